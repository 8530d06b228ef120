// Keeps the timeline, the list and the plot in step with the reader and with the page's address.

/* global SECOND, MINUTE, HOUR, counted, describeMeasure, drawPlot, drawTimeline, element, filterEpisodes,
   largestBurst, lengthText, listMeasures, make, markCurrent, rowAt, setZone, timeText */
/* exported Page */

/** How many rows a followed episode shows on each side. */
const CONTEXT_ROWS = 72;
/** Fewer episodes than this that begin together are no news. */
const LEAST_BURST = 3;

class Page {
  /** @type {Filter} */
  filter = { words: "", state: null, span: null };
  /** @type {Overview | undefined} */
  overview;
  /** @type {{id: string, measure: Measure, chosen: number} | undefined} */
  shown;
  /**
   * What the plot shows, if not all. An end of infinity follows the newest row.
   * @type {Span | null}
   */
  zoom = null;
  /** Counts the requests of each kind, so that a slow answer cannot replace a later one. */
  asked = { overview: 0, measure: 0 };

  /** @param {Source} source */
  constructor(source) {
    this.source = source;
    const search = /** @type {HTMLInputElement} */ (element("filter"));
    search.addEventListener("input", () => this.narrow({ words: search.value }));
    element("reset").addEventListener("click", () => this.zoomPlot(null));
    element("widen").addEventListener("click", () => this.narrow({ span: null }));
    element("node-filter").addEventListener("change", filterEpisodes);
    // A link to what is already in the address raises no `hashchange`.
    element("columns").addEventListener("click", ({ target }) => {
      if (target instanceof Element && target.closest("a")?.hash === location.hash) this.followAddress();
    });
    addEventListener("hashchange", () => this.followAddress());
    addEventListener("resize", () => this.drawCharts());
  }

  /** The end of the data. */
  get now() {
    const lastRows = this.shown?.measure.views.map(({ time }) => time[time.length - 1]) ?? [];
    return Math.max(this.overview?.span[1] ?? 0, ...lastRows);
  }

  /** Loads everything again, and leaves the reader's choices as they are. */
  async refresh() {
    await this.loadOverview();
    await (this.shown ? this.loadMeasure(this.shown.id) : this.followAddress());
    this.drawCharts();
  }

  /** @param {Partial<Filter>} change */
  async narrow(change) {
    this.filter = { ...this.filter, ...change };
    if (change.span !== undefined) this.zoom = change.span;
    await this.loadOverview();
    this.drawCharts();
  }

  async loadOverview() {
    const [number, filter] = [(this.asked.overview += 1), this.filter];
    const overview = await this.source.overview(filter);
    if (number !== this.asked.overview) return;
    this.overview = overview;
    setZone(overview.zone);
    element("columns").hidden = false;
    element("chooser").hidden = overview.measureCount < 2 && filter.words === "";
    element("across").hidden = overview.measureCount < 2 || overview.timeline.length === 0;
    element("widen").hidden = filter.span === null;
    listMeasures(overview, filter);
    markCurrent(this.shown?.id);
    this.pointOutBurst(overview);
  }

  /** @param {Overview} overview */
  pointOutBurst({ timeline, span }) {
    // Whoever has just been paged cares more for the last hour than for a greater outage before it.
    const latest = this.source.isLive && !this.filter.span ? largestBurst(timeline, [span[1] - HOUR, Infinity]) : null;
    const isNews = latest !== null && latest.count >= LEAST_BURST;
    const { count, first, last } = isNews ? latest : largestBurst(timeline, this.filter.span ?? span);
    const when = last > first ? `within ${lengthText(last - first)} from` : "at";
    const link = make("a", { href: "" }, `${counted(count, "episode")} began ${when} ${timeText(first)}`);
    link.addEventListener("click", (event) => {
      event.preventDefault();
      const reach = Math.max(30 * MINUTE, (span[1] - span[0]) / 20);
      this.narrow({ span: [Math.max(first - reach, span[0]), Math.min(last + reach, span[1])] });
    });
    element("burst").replaceChildren(count >= LEAST_BURST ? link : "");
  }

  /**
   * False means that the reader has asked for something else meanwhile.
   * @param {string} id
   */
  async loadMeasure(id) {
    const number = (this.asked.measure += 1);
    const measure = await this.source.measure(id);
    if (number !== this.asked.measure) return false;
    const { isWanted } = this.source.readAddress(location.hash.slice(1));
    this.shown = { id, measure, chosen: measure.episodes.findIndex(isWanted) };
    describeMeasure(id, measure, this.source, this.now, this.shown.chosen);
    markCurrent(id);
    return true;
  }

  async followAddress() {
    const id = this.source.readAddress(location.hash.slice(1)).id || this.overview?.measures[0]?.id;
    // A refresh must not bring back the measure that is being left.
    this.shown = undefined;
    if (id === undefined) element("plot-note").textContent = "There are no measures to plot.";
    if (id === undefined || !(await this.loadMeasure(id))) return;
    this.zoomPlot(this.openingSpan());
    const list = element("episode-list");
    const row = list.querySelector("[aria-current]");
    if (row instanceof HTMLElement && row.offsetTop + row.offsetHeight > list.scrollTop + list.clientHeight) {
      list.scrollTop = row.offsetTop - list.clientHeight / 2;
    }
    if (element("measure").getBoundingClientRect().top < 0) element("measure").scrollIntoView();
  }

  /**
   * Around the chosen episode, or else the times chosen for all measures, or else around one that fires now.
   * @returns {Span | null}
   */
  openingSpan() {
    if (this.shown === undefined) return null;
    const { measure: { views, episodes }, chosen } = this.shown;
    const firing = this.source.isLive && !this.filter.span ? episodes.find(({ end }) => end === null) : undefined;
    const episode = episodes[chosen] ?? firing;
    if (episode === undefined || views.length === 0) return this.filter.span;
    const view = views.find(({ node }) => node === episode.node) ?? views[0];
    const [start, end] = [episode.start, episode.end ?? this.now];
    const from = Math.min(view.time[Math.max(rowAt(view, start) - CONTEXT_ROWS, 0)], start - (end - start) / 2);
    const to = Math.max(view.time[Math.min(rowAt(view, end) + CONTEXT_ROWS, view.time.length - 1)], end);
    return [Math.max(from, Math.min(view.time[0], start)), to >= view.time[view.time.length - 1] ? Infinity : to];
  }

  /** @param {Span | null} span */
  zoomPlot(span) {
    this.zoom = span;
    this.drawCharts();
  }

  drawCharts() {
    /** @type {(from: number, to: number) => Span} */
    const widened = (from, to) => (to - from >= SECOND ? [from, to] : [to - MINUTE, to]);
    let inPlot = null;
    if (this.shown?.measure.views.length) {
      const { views, episodes } = this.shown.measure;
      const isOpen = episodes.some(({ end }) => end === null);
      const last = isOpen ? this.now : Math.max(...views.map(({ time }) => time[time.length - 1]), episodes.at(-1)?.end ?? 0);
      const [from, to] = this.zoom ?? [Math.min(...views.map(({ time }) => time[0])), last];
      inPlot = widened(from, to === Infinity ? last : to);
      drawPlot(element("plot"), this.shown.measure, inPlot, this.now, (span) => this.zoomPlot(span));
    }
    if (this.overview && !element("across").hidden) {
      const span = widened(...(this.filter.span ?? this.overview.span));
      drawTimeline(element("timeline"), this.overview.timeline, span, inPlot, (chosen) => this.narrow({ span: chosen }));
    }
  }
}
