// Fills the page, and follows its address: `#2` is the third measure, and `#2/5` its sixth alert.

/* global Plotly, counted, drawMeasure, drawWeek, zoom, timeText, rowAt */

const LISTED_MEASURES = 200;
/** How many rows a followed alert shows on each side. */
const CONTEXT_ROWS = 72;

/** @param {string} id */
function element(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Text is only ever appended as text, so no name can become markup.
 * @param {string} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 */
function make(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** @param {string} id */
function data(id) {
  return JSON.parse(element(id).textContent ?? "");
}

/** @type {Index} */
const index = data("index");
const filter = /** @type {HTMLInputElement} */ (element("filter"));
const nodeFilter = /** @type {HTMLSelectElement} */ (element("node-filter"));
/** @type {{number: number, measure: Measure} | undefined} */
let shown;

/** @param {number} number */
function nameOf(number) {
  return index.measures[number].name ?? "(alerts of no one measure)";
}

function listMeasures() {
  const wanted = filter.value.toLowerCase();
  const found = [...index.measures.keys()].filter((number) => nameOf(number).toLowerCase().includes(wanted));
  element("measures").replaceChildren(...found.slice(0, LISTED_MEASURES).map((number) => {
    const { fires } = index.measures[number];
    const link = make("a", { href: `#${number}` }, nameOf(number), make("b", {}, fires ? String(fires) : ""));
    if (number === shown?.number) link.setAttribute("aria-current", "true");
    return make("li", {}, link);
  }));
  const more = found.length - LISTED_MEASURES;
  element("more-measures").textContent = more > 0 ? `Search to find ${more.toLocaleString("en")} more.` : "";
}

/** @param {number} number @param {Measure} measure */
function listAlerts(number, { alerts, unlisted }) {
  element("alerts").replaceChildren(...alerts.map((alert, position) => make(
    "tr",
    { class: alert.clears ? "clear" : "fire", "data-node": alert.node },
    make("td", {}, make("a", { href: `#${number}/${position}` }, timeText(alert.time))),
    make("td", {}, alert.node),
    make("td", { class: "number" }, alert.value === null ? "" : String(Number(alert.value.toPrecision(7)))),
    make("td", {}, alert.clears ? "cleared" : alert.detail),
  )));
  const nodes = [...new Set(alerts.map((alert) => alert.node))];
  nodeFilter.replaceChildren(...["All nodes", ...nodes].map((name) => make("option", { value: name }, name)));
  nodeFilter.hidden = nodes.length < 2;
  const empty = alerts.length === 0 ? "No alerts." : "";
  element("alerts-note").textContent = unlisted > 0 ? `Not listed: ${counted(unlisted, "later alert")}.` : empty;
}

function filterAlerts() {
  for (const row of element("alerts").querySelectorAll("tr")) {
    row.hidden = nodeFilter.selectedIndex > 0 && row.dataset.node !== nodeFilter.value;
  }
}

/** @param {View[]} views */
function describePlot(views) {
  if (views.length === 0) return "There are no rows to plot.";
  const { rows, time } = views.reduce((a, b) => (b.rows > a.rows ? b : a));
  const thinned = time.length < rows
    ? `, drawn as ${counted(time.length, "point")} that keep the highs and lows`
    : "";
  return `${counted(rows, "row")}${thinned}. Drag to zoom; double-click to show all.`;
}

/** @param {number} number */
async function showMeasure(number) {
  /** @type {Measure} */
  const measure = data(`measure-${number}`);
  shown = { number, measure };
  element("measure").textContent = nameOf(number);
  element("plot-note").textContent = describePlot(measure.views);
  listMeasures();
  listAlerts(number, measure);

  for (const old of document.querySelectorAll(".js-plotly-plot")) Plotly.purge(old);
  element("weeks").replaceChildren();
  element("plot").hidden = element("reset").hidden = measure.views.length === 0;
  if (measure.views.length > 0) await drawMeasure(element("plot"), measure, index.nodes);
  for (const { node, week } of measure.views) {
    if (week === null) continue;
    const plot = make("div", {});
    element("weeks").append(make("h3", {}, `The week as ${index.nodes[node].name} expects it`), plot);
    await drawWeek(plot, week);
  }
}

/** @param {Measure} measure @param {number} position */
async function showAlert({ views, alerts }, position) {
  const row = element("alerts").children[position];
  element("alerts").querySelector("[aria-current]")?.removeAttribute("aria-current");
  row?.setAttribute("aria-current", "true");
  row?.scrollIntoView({ block: "nearest" });
  if (views.length === 0) return;
  if (row === undefined) return zoom(element("plot"), views);

  const { time, node } = alerts[position];
  const view = views.find((each) => index.nodes[each.node].name === node) ?? views[0];
  const step = (view.time[view.time.length - 1] - view.time[0]) / view.rows;
  // In a gap of the data, reach as far as the nearest row.
  const reach = Math.max(CONTEXT_ROWS * step, Math.abs(view.time[rowAt(view, time)] - time));
  return zoom(element("plot"), views, [time - reach, time + reach]);
}

async function followAddress() {
  const [number, position] = location.hash.slice(1).split("/").map((part) => Number.parseInt(part, 10));
  const wanted = number in index.measures ? number : 0;
  if (wanted !== shown?.number) await showMeasure(wanted);
  if (shown) await showAlert(shown.measure, position);
}

function start() {
  document.title = element("title").textContent = index.title;
  const left = index.measureCount - index.measures.filter(({ name }) => name !== null).length;
  element("summary").textContent =
    `${counted(index.fires, "alert")} on ${counted(index.measureCount, "measure")}. Times are in ${index.zone}.` +
    (left > 0 ? ` The ${counted(left, "measure")} with the fewest alerts are left out.` : "");
  element("chooser").hidden = index.measures.length < 2;
  if (index.measures.length === 0) {
    element("plot-note").textContent = describePlot([]);
    return;
  }

  filter.addEventListener("input", listMeasures);
  nodeFilter.addEventListener("change", filterAlerts);
  element("reset").addEventListener("click", () => shown && zoom(element("plot"), shown.measure.views));
  // A link to the alert that is already in the address raises no `hashchange`.
  element("alerts").addEventListener("click", ({ target }) => {
    if (target instanceof HTMLAnchorElement && target.hash === location.hash) followAddress();
  });
  addEventListener("hashchange", followAddress);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
    shown = undefined;
    followAddress();
  });
  followAddress();
}

start();
