/** Series colours that stay apart under colour blindness: Okabe and Ito's palette, then some of Paul Tol's. */
export const COLORS: readonly string[] = Object.freeze([
  "#0072b2",
  "#d55e00",
  "#009e73",
  "#cc79a7",
  "#e69f00",
  "#56b4e9",
  "#332288",
  "#999933",
  "#882255",
  "#777777",
]);

/** The colour of text, and of a line that stands for the whole model. */
export const INK = "#1f2933";

/** The colour of data shown behind a fit. */
export const MUTED = "#b8c2cc";

/** The typeface of charts and reports. */
export const FONT = "Helvetica Neue, Helvetica, Arial, Liberation Sans, sans-serif";

/** The size of a panel that sets none, in pixels. */
export const PANEL_SIZE = { width: 560, height: 300 };

const SOFT_INK = "#52606d";
const guideText = {
  labelColor: SOFT_INK,
  labelFontSize: 11,
  titleColor: INK,
  titleFontSize: 12,
  titleFontWeight: 400,
};

/** The Vega-Lite configuration under every chart. */
export const THEME: Record<string, unknown> = {
  // A chart brings its own paper, so it reads the same in light and dark notebooks.
  background: "#ffffff",
  padding: 14,
  font: FONT,
  // No thousands separator: a year must not read 1,975.
  locale: { number: { decimal: ".", thousands: "", grouping: [3], currency: ["", ""] } },
  view: { continuousWidth: PANEL_SIZE.width, continuousHeight: PANEL_SIZE.height, stroke: null },
  title: {
    anchor: "start",
    color: INK,
    fontSize: 14,
    fontWeight: 600,
    offset: 12,
    subtitleColor: SOFT_INK,
    subtitleFontSize: 11.5,
    subtitlePadding: 5,
  },
  axis: { ...guideText, domainColor: "#9aa5b1", tickColor: "#9aa5b1", gridColor: "#edf0f3", titlePadding: 8 },
  axisQuantitative: { tickCount: 6 },
  legend: { ...guideText, symbolOpacity: 1 },
  header: { ...guideText, labelColor: INK, labelFontSize: 12 },
  range: {
    category: COLORS,
    heatmap: { scheme: "viridis" },
    ramp: { scheme: "blues" },
    diverging: { scheme: "blueorange" },
  },
  // A label on every mark would triple the size of the SVG; the title and axes keep theirs.
  mark: { color: COLORS[0], aria: false },
  line: { strokeWidth: 2, strokeJoin: "round" },
  point: { filled: true, size: 30 },
  rule: { color: SOFT_INK },
  text: { color: INK },
};
