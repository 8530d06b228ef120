// Starts a report, whose data is in the page. `#2` is the third measure, and `#2/5` its sixth episode.

/* global Page, counted, element, worstIn */

const LISTED_MEASURES = 200;

/** @param {string} id */
function embedded(id) {
  return JSON.parse(element(id).textContent ?? "");
}

/** @type {ReportIndex} */
const index = embedded("index");

/** @type {Source} */
const report = {
  isLive: false,

  async overview({ words, span }) {
    const wanted = words.toLowerCase().split(/\s+/);
    const ranked = index.measures
      .filter(({ name }) => wanted.every((word) => name.toLowerCase().includes(word)))
      .map((listing) => ({ listing, severity: worstIn(listing.episodes, span ?? index.span)?.[2] ?? 0 }))
      .filter(({ severity }) => span === null || severity > 0)
      .sort((a, b) => b.severity - a.severity);
    const measures = ranked.slice(0, LISTED_MEASURES).map(({ listing }) => listing);
    return { ...index, measures, measureCount: index.measures.length, matchCount: ranked.length };
  },

  measure: async (id) => embedded(`measure-${id}`),

  readAddress(hash) {
    const [number, wanted] = hash.split("/").map((part) => Number.parseInt(part, 10));
    return { id: number in index.measures ? String(number) : "", isWanted: (_, position) => position === wanted };
  },

  addressOf: (id, _, position) => `#${id}/${position}`,

  describe({ views }) {
    if (views.length === 0) return "There are no rows to plot.";
    const { rows = 0, time } = views.reduce((a, b) => ((b.rows ?? 0) > (a.rows ?? 0) ? b : a));
    const thinned = time.length < rows ? `, drawn as ${counted(time.length, "point")} that keep the highs and lows` : "";
    return `${counted(rows, "row")}${thinned}. Drag to zoom; double-click to show all.`;
  },
};

function startReport() {
  const { title, timeline, measureCount, abnormalCount, leftOut, zone } = index;
  const episodes = counted(timeline.reduce((sum, [, began]) => sum + began, 0), "episode");
  const share = measureCount > 1 && abnormalCount > 0 ? `${abnormalCount.toLocaleString("en")} of ` : "";
  document.title = element("title").textContent = title;
  element("summary").textContent = `${episodes} on ${share}${counted(measureCount, "measure")}. Times are in ${zone.name}.`
    + (leftOut > 0 ? ` The ${counted(leftOut, "calmest measure")} cannot be plotted.` : "");
  new Page(report).refresh();
}

startReport();
