// Fills in what surrounds a measure's plot: its name and state, its table of episodes, and its learned week.

/* global STATE_NAMES, breakable, counted, element, lengthText, make, numberText, shortTime, timeText */
/* exported describeMeasure, filterEpisodes */

const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

/** @param {View} view @param {number} now */
function latestText({ time, value, expected }, now) {
  const row = time.length - 1;
  const comparison = expected[row] === null ? "" : `, expected ${numberText(expected[row], value[row])}`;
  return `. At ${shortTime(time[row], now)} it was ${numberText(value[row], expected[row])}${comparison}.`;
}

/** @param {Standing} standing @param {View[]} views @param {number} now */
function standingLine({ node, state, until }, views, now) {
  const view = views.find((each) => each.node === node);
  const end = until === null ? "" : ` until ${state === "warming" ? "at least " : ""}${shortTime(until, now)}`;
  return make("p", {}, `${node}: `, make("b", { class: state }, STATE_NAMES[state]), end, view ? latestText(view, now) : "");
}

/** @param {Episode} episode @param {string} address @param {number} now */
function episodeRow({ node, start, end, why, remark, worst }, address, now) {
  const length = end === null
    ? make("td", { class: "firing" }, `${lengthText(now - start)}, open`)
    : make("td", {}, end > start ? lengthText(end - start) : "");
  return make(
    "tr", { "data-node": node },
    make("td", {}, make("a", { href: address }, timeText(start))),
    length,
    make("td", { class: "node" }, node),
    make("td", { class: "number" }, worst ? numberText(worst.value, worst.expected) : ""),
    make("td", { class: "number" }, worst ? numberText(worst.expected, worst.value) : ""),
    make("td", {}, why, remark ? make("span", { class: "note" }, ` (${remark})`) : ""),
  );
}

function nodeFilter() {
  return /** @type {HTMLSelectElement} */ (element("node-filter"));
}

/** @param {Episode[]} episodes */
function offerNodes(episodes) {
  const [names, chosen] = [["", ...new Set(episodes.map(({ node }) => node))], nodeFilter().value];
  // Replacing the options would close the list under the reader's hand.
  if (String(names) === String([...nodeFilter().options].map(({ value }) => value))) return;
  nodeFilter().replaceChildren(...names.map((name) => make("option", { value: name }, name || "All nodes")));
  nodeFilter().value = names.includes(chosen) ? chosen : "";
}

function filterEpisodes() {
  const { value } = nodeFilter();
  for (const row of element("episodes").querySelectorAll("tr")) row.hidden = value !== "" && row.dataset.node !== value;
}

/** @param {string} node @param {(number | null)[]} hours From Monday 00:00. */
function weekMap(node, hours) {
  const known = hours.filter((value) => value !== null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const clock = (/** @type {number} */ hour) => `${String(hour).padStart(2, "0")}:00`;
  const cells = DAYS.flatMap((day, row) => [make("span", {}, day), ...hours.slice(row * 24, (row + 1) * 24).map((value, hour) => {
    if (value === null) return make("span", {});
    const style = `background: color-mix(in oklab, var(--value) ${8 + (92 * (value - low)) / (high - low || 1)}%, var(--paper))`;
    return make("span", { style, title: `${day} ${clock(hour)}: ${numberText(value)}` });
  })]);
  const labels = Array.from({ length: 24 }, (_, hour) => make("span", {}, hour % 3 === 0 ? clock(hour) : ""));
  return [
    make("h3", {}, `The week as ${node} expects it`),
    make("p", { class: "note" }, `From ${numberText(low, high)} (faint) to ${numberText(high, low)} (strong).`),
    make("div", { class: "week" }, ...cells, make("span", {}), ...labels),
  ];
}

/**
 * @param {string} id @param {Measure} measure @param {Source} source @param {number} now
 * @param {number} chosen The position of the episode that the address names, or -1.
 */
function describeMeasure(id, measure, source, now, chosen) {
  const { name, views, episodes, unlisted = 0, standings = [] } = measure;
  element("measure").replaceChildren(breakable(name));
  element("standing").replaceChildren(...standings.map((standing) => standingLine(standing, views, now)));
  element("plot-note").textContent = source.describe(measure);
  element("plot").hidden = element("reset").hidden = element("plot-legend").hidden = views.length === 0;

  const rows = episodes.map((episode, position) => episodeRow(episode, source.addressOf(id, episode, position), now));
  rows[chosen]?.setAttribute("aria-current", "true");
  element("episodes").replaceChildren(...(source.isLive ? rows.reverse() : rows));
  offerNodes(episodes);
  filterEpisodes();
  element("episode-list").hidden = episodes.length === 0;
  element("episode-list").classList.toggle("one-node", views.length === 1);
  element("episodes-note").textContent = episodes.length === 0 ? "No episodes."
    : unlisted > 0 ? `Not listed: ${counted(unlisted, "later episode")}.` : "";
  element("weeks").replaceChildren(...views.flatMap(({ node, week }) => (week ? weekMap(node, week) : [])));
}
