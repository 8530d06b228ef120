// The data that the report and the server write. Times are milliseconds since 1970.

/** From a time to a time. */
type Span = [number, number];

type State = "firing" | "pending" | "paused" | "warming" | "normal" | "silent";

interface Zone {
  name: string;
  /** Each offset from UTC, after the time from which it holds. */
  offsets: [number, number][];
}

/** A time, and how many episodes began and ended then. */
type Change = [number, number, number];

/** An episode's start, end, severity, worst value and expected value. */
type Outline = [number, number | null, number, number | null, number | null];

interface Listing {
  id: string;
  name: string;
  episodes: Outline[];
  state?: State;
}

/** What the list is narrowed to. */
interface Filter {
  words: string;
  state: State | null;
  /** Only measures that were in an episode then. */
  span: Span | null;
}

interface Overview {
  zone: Zone;
  span: Span;
  timeline: Change[];
  measureCount: number;
  /** The first of those that pass the filter, worst first. */
  measures: Listing[];
  matchCount: number;
}

interface ReportIndex extends Omit<Overview, "matchCount"> {
  title: string;
  abnormalCount: number;
  leftOut: number;
}

interface Incident {
  time: number;
  cause: string;
}

interface LiveOverview extends Overview {
  /** By the machine's clock. */
  now: number;
  states: Partial<Record<State, number>>;
  /** When the last of the measures that can say so will have warmed up. */
  warmUntil: number | null;
  sources: { name: string; place: string; isUp: boolean; lastSamples: number | null; lastError: Incident | null }[];
  receivers: {
    name: string; sent: number; queued: number; dropped: number; stalledSeconds: number; lastError: Incident | null;
  }[];
  drops: Record<string, number>;
  troubles: string[];
}

/** One node's view of a measure. It has at least one row. */
interface View {
  node: string;
  kind: string;
  longestStep: number;
  time: number[];
  value: number[];
  expected: (number | null)[];
  lower: (number | null)[];
  upper: (number | null)[];
  /** In a report, how many rows there were before thinning. */
  rows?: number;
  /** On the live page, until when few samples are kept, and one in how many of the later ones is. */
  thinnedUntil?: number | null;
  stride?: number;
  week?: (number | null)[] | null;
}

interface Episode {
  node: string;
  start: number;
  end: number | null;
  why: string;
  remark: string | null;
  worst: { time: number; value: number; expected: number | null } | null;
}

/** What a node says of a measure now. */
interface Standing {
  node: string;
  state: State;
  until: number | null;
}

interface Measure {
  name: string;
  views: View[];
  /** In order of their starts. */
  episodes: Episode[];
  unlisted?: number;
  standings?: Standing[];
}

/** What differs between the report and the live page. */
interface Source {
  overview(filter: Filter): Promise<Overview>;
  measure(id: string): Promise<Measure>;
  /** The measure that an address names, and how to find its episode. */
  readAddress(hash: string): { id: string; isWanted(episode: Episode, position: number): boolean };
  addressOf(id: string, episode: Episode, position: number): string;
  /** The note under a plot. */
  describe(measure: Measure): string;
  isLive: boolean;
}
