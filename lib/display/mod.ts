/** Charts, summaries, reports and progress bars, for terminals, notebooks and browsers. @module */
export { Chart, chart, type ChartSpec, type PlotOptions, restyle } from "./chart.ts";
export { choiceChart, CHOSEN_MARK, numberAxis } from "./chart-parts.ts";
export { formatDateWithin, formatNumber, formatWithin } from "./numbers.ts";
export { type ProgressBar, progressBar } from "./progress.ts";
export { fitBundle, renderReport, type Reportable } from "./report.ts";
export { grid, shownNote, thinIndices } from "./sampling.ts";
export { Summary, type SummaryContent } from "./summary.ts";
export type { SummaryTable } from "./tables.ts";
export { escapeHtml, printable } from "./text.ts";
export { COLORS, INK, MUTED } from "./theme.ts";
