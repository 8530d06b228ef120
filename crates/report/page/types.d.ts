// The data that `src/page.rs` writes, and the part of plotly.js that the page calls.

interface ReportNode {
  name: string;
  kind: string;
}

interface Index {
  title: string;
  zone: string;
  nodes: ReportNode[];
  /** Most alerts first. One without a name holds the alerts of no one measure. */
  measures: { name: string | null; fires: number }[];
  measureCount: number;
  fires: number;
}

/** One node's view of a measure. It has at least one row. */
interface View {
  node: number;
  rows: number;
  time: number[];
  value: number[];
  expected: (number | null)[];
  lower: (number | null)[];
  upper: (number | null)[];
  week: (number | null)[] | null;
}

interface Alert {
  time: number;
  node: string;
  clears: boolean;
  value: number | null;
  detail: string;
}

interface Measure {
  views: View[];
  alerts: Alert[];
  unlisted: number;
}

interface Plot {
  on(event: string, listener: (change: Record<string, any>) => void): void;
}

declare const Plotly: {
  newPlot(plot: Element, traces: object[], layout: object, options: object): Promise<Plot>;
  relayout(plot: Element, change: object): Promise<void>;
  purge(plot: Element): void;
};
