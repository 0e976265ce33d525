// The progress bar of a long fit, in a terminal or a notebook.
import { type Broadcast, notebookBroadcast, terminalWriter } from "../platform/streams.ts";
import { escapeHtml, printable } from "./text.ts";
import { COLORS } from "./theme.ts";

/** A bar that shows how far a long computation has got. */
export interface ProgressBar {
  /** Reports the share of the work done, from 0 to 1. Cheap enough to call on every iteration. */
  update(fraction: number): void;
  /** Takes the bar away. */
  close(): void;
}

/** Somewhere to draw a bar. */
export interface Surface {
  draw(label: string, fraction: number): void;
  erase(): void;
}

const QUIET_MILLISECONDS = 1000;
const REDRAW_MILLISECONDS = 150;
const BAR_CELLS = 24;

/** A bar for the notebook or the terminal. It is silent for the first second, and when output is piped. */
export function progressBar(
  label: string,
  findSurface: () => Surface | undefined = currentSurface,
  now: () => number = () => performance.now(),
): ProgressBar {
  let nextDraw = now() + QUIET_MILLISECONDS;
  let surface: Surface | undefined;
  return {
    update(fraction) {
      if (now() < nextDraw) return;
      surface ??= findSurface();
      nextDraw = surface ? now() + REDRAW_MILLISECONDS : Infinity;
      surface?.draw(label, Math.min(1, Math.max(0, fraction || 0)));
    },
    close() {
      surface?.erase();
      surface = undefined;
      nextDraw = Infinity;
    },
  };
}

function currentSurface(): Surface | undefined {
  const broadcast = notebookBroadcast();
  if (broadcast) return notebookSurface(broadcast);
  const write = terminalWriter();
  return write && terminalSurface(write);
}

function percent(fraction: number): string {
  return `${Math.floor(100 * fraction)}%`;
}

/** Redraws one line in place. */
export function terminalSurface(write: (text: string) => void): Surface {
  return {
    draw(label, fraction) {
      const bar = "█".repeat(Math.round(BAR_CELLS * fraction)).padEnd(BAR_CELLS, "░");
      // A line that wraps cannot be redrawn, so keep it within 80 columns.
      write(`\r${printable(label).slice(0, 48)} ${bar} ${percent(fraction)}\x1b[K`);
    },
    erase: () => write("\r\x1b[K"),
  };
}

/** Updates one output of the running cell in place. */
export function notebookSurface(broadcast: Broadcast): Surface {
  const transient = { display_id: crypto.randomUUID() };
  let type = "display_data";
  const send = (data: Record<string, string>) => {
    // Not awaited, since fits are synchronous; and a lost frame must not fail the fit.
    Promise.resolve(broadcast(type, { data, metadata: {}, transient })).catch(() => {});
    type = "update_display_data";
  };
  return {
    draw: (label, fraction) =>
      send({
        "text/html": `${escapeHtml(label)} <progress value="${fraction.toFixed(3)}" max="1" ` +
          `style="width:16em;height:0.9em;vertical-align:middle;accent-color:${COLORS[0]}"></progress> ${
            percent(fraction)
          }`,
        "text/plain": `${printable(label)} ${percent(fraction)}`,
      }),
    erase: () => send({ "text/plain": "" }),
  };
}
