// Draws a measure: one panel for each node, with its values, its band and its episodes.

/* global draw, numberText, roundTicks, timeChart, timeText */
/* exported drawPlot, rowAt */

const TITLE_HEIGHT = 22;
/** Up to this many rows in sight are each marked with a dot. */
const MOST_DOTS = 80;

/**
 * The first row at or after a time, or else the last.
 * @param {View} view @param {number} time
 */
function rowAt(view, time) {
  let [low, high] = [0, view.time.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (view.time[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * The rows of a span and one on each side. Of many, each small step in time keeps its highest and its lowest.
 * @param {View} view @param {Span} span @param {number} steps
 */
function rowsInSight(view, [from, to], steps) {
  const [first, last] = [Math.max(rowAt(view, from) - 1, 0), rowAt(view, to)];
  /** @param {number} row */
  const stepOf = (row) => Math.floor(((view.time[row] - from) / (to - from)) * steps);
  const rows = [];
  for (let start = first, end = first; start <= last; start = end) {
    let [low, high] = [start, start];
    for (; end <= last && stepOf(end) === stepOf(start); end += 1) {
      if (view.value[end] < view.value[low]) low = end;
      if (view.value[end] >= view.value[high]) high = end;
    }
    rows.push(...new Set([Math.min(low, high), Math.max(low, high)]));
  }
  return rows;
}

/**
 * A range that holds the values, and as much of the band as does not flatten them.
 * @param {View} view @param {number[]} rows
 */
function valueRange(view, rows) {
  /** @param {(number | null)[][]} columns */
  const extent = (...columns) => {
    const known = columns.flatMap((column) => rows.map((row) => column[row])).filter((y) => y !== null);
    return [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))];
  };
  const [low, high] = extent(view.value, view.expected);
  const [lowest, highest] = extent(view.value, view.expected, view.lower, view.upper);
  const reach = 4 * (high - low) || Infinity;
  const [bottom, top] = [Math.max(lowest, low - reach), Math.min(highest, high + reach)];
  const margin = Math.max((top - bottom) / 20, Math.abs(top) * 1e-13) || 1;
  return top > bottom ? [bottom - margin, top + margin] : [bottom - (Math.abs(top) / 10 || 1), top + (Math.abs(top) / 10 || 1)];
}

/**
 * Splits rows where the data has a gap, and leaves out those that lack a figure.
 * @param {View} view @param {number[]} rows @param {number} longestStep @param {(number | null)[][]} columns
 */
function stretches(view, rows, longestStep, ...columns) {
  /** @type {number[][]} */
  const found = [];
  let previous = -1;
  for (const row of rows) {
    if (columns.some((column) => column[row] === null)) {
      previous = -1;
      continue;
    }
    if (previous < 0 || view.time[row] - view.time[previous] > longestStep) found.push([]);
    found[found.length - 1].push(row);
    previous = row;
  }
  return found;
}

/**
 * A panel's band, lines and episodes, in the coordinates that `x` and `y` give.
 * @param {View} view @param {number[]} rows @param {Episode[]} episodes
 * @param {{x(time: number): number, y(value: number): number, longestStep: number, now: number}} scale
 */
function panelShapes(view, rows, episodes, { x, y, longestStep, now }) {
  /** @param {number[]} some @param {(number | null)[]} column */
  const places = (some, column) => some.map((row) => `${x(view.time[row]).toFixed(1)},${y(column[row] ?? 0).toFixed(1)}`);
  /** @param {string} name @param {(number | null)[]} column */
  const line = (name, column) => draw("path", {
    class: name,
    d: stretches(view, rows, longestStep, column).map((some) => `M${places(some, column).join("L")}h0`).join(""),
  });
  const band = stretches(view, rows, longestStep, view.lower, view.upper).map((some) =>
    `M${[...places(some, view.upper), ...places(some, view.lower).reverse()].join("L")}Z`);
  const shading = episodes.map(({ start, end }) => `M${x(start)},0h${Math.max(x(end ?? now) - x(start), 2)}v2000H${x(start)}Z`);
  const dots = rows.length > MOST_DOTS ? [] : places(rows, view.value).map((place) => `M${place}h0`);
  return [
    draw("path", { class: "episode", d: shading.join("") }),
    draw("path", { class: "band", d: band.join("") }),
    line("limit", view.lower), line("limit", view.upper), line("expected", view.expected), line("value", view.value),
    draw("path", { class: "dots", d: dots.join("") }),
    ...episodes.flatMap(({ worst }) => (worst ? [draw("circle", { class: "alert", cx: x(worst.time), cy: y(worst.value), r: 4.5 })] : [])),
  ];
}

/**
 * The time of the row nearest to a time, and what there is to say of it.
 * @param {View} view @param {Episode[]} episodes @param {number} time
 * @returns {[number, string]}
 */
function describeRow(view, episodes, time) {
  const after = rowAt(view, time);
  const row = after > 0 && time - view.time[after - 1] < view.time[after] - time ? after - 1 : after;
  const [at, expected, lower, upper] = [view.time[row], view.expected[row], view.lower[row], view.upper[row]];
  const episode = episodes.findLast(({ start, end }) => start <= at && at <= (end ?? Infinity));
  const lines = [
    timeText(at),
    `value ${numberText(view.value[row], expected)}`,
    expected !== null && `expected ${numberText(expected, view.value[row])}`,
    lower !== null && `lower limit ${numberText(lower, upper)}`,
    upper !== null && `upper limit ${numberText(upper, lower)}`,
    episode?.why,
  ];
  return [at, lines.filter(Boolean).join("\n")];
}

/**
 * @param {HTMLElement} box
 * @param {Measure} measure It has at least one view.
 * @param {Span} span
 * @param {number} now How far an open episode has come.
 * @param {(span: Span | null) => void} onZoom
 */
function drawPlot(box, { views, episodes }, span, now, onZoom) {
  const panelHeight = views.length === 1 ? 330 : 210;
  const height = panelHeight - TITLE_HEIGHT;
  const panels = views.map((view) => {
    const rows = rowsInSight(view, span, box.clientWidth);
    const [low, high] = valueRange(view, rows);
    const ticks = roundTicks(low, high, Math.round(height / 36));
    const labels = ticks.map((tick, index) => numberText(tick, ticks[index === 0 ? 1 : index - 1]));
    const own = episodes.filter(({ node, start, end }) => node === view.node && start <= span[1] && (end ?? now) >= span[0]);
    return { view, rows, low, high, ticks, labels, own };
  });
  const left = 14 + 7.5 * Math.max(3, ...panels.flatMap(({ labels }) => labels.map((label) => label.length)));
  const { layer, x, width } = timeChart(box, {
    span, left, onZoom, height: panelHeight * views.length,
    tipAt(time, y) {
      const { view, own } = panels[Math.min(Math.max(Math.floor(y / panelHeight), 0), views.length - 1)];
      return describeRow(view, own, time);
    },
  });
  panels.forEach(({ view, rows, low, high, ticks, labels, own }, index) => {
    const top = index * panelHeight + TITLE_HEIGHT;
    // Browsers draw nothing at coordinates that are very far out.
    const near = (/** @type {number} */ place) => Math.min(Math.max(place, -1e6), 1e6);
    const y = (/** @type {number} */ value) => near(((high - value) / (high - low)) * height);
    const longestStep = Math.max(view.longestStep, (3 * (span[1] - span[0])) / width);
    const shapes = panelShapes(view, rows, own, { x: (time) => near(x(time) - left), y, longestStep, now });
    layer.append(
      draw("rect", { x: 0, y: top - TITLE_HEIGHT, width: "100%", height: TITLE_HEIGHT, fill: "var(--paper)" }),
      draw("text", { x: left, y: top - 6 }, draw("tspan", { class: "title" }, view.node), ` ${view.kind}`),
      ...ticks.flatMap((tick, rank) => [
        draw("path", { class: "grid", d: `M${left - 4},${top + y(tick)}h${width + 4}` }),
        draw("text", { x: left - 8, y: top + y(tick) + 4, "text-anchor": "end" }, labels[rank]),
      ]),
      // An inner `svg` clips what lies outside it.
      draw("svg", { x: left, y: top, width: width + 5, height }, ...shapes),
    );
  });
}
