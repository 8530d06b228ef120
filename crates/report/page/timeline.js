// Draws how many episodes began, and how many were under way, over all measures.

/* global SECOND, MINUTE, HOUR, DAY, counted, draw, lengthText, timeChart, timeText */
/* exported drawTimeline, largestBurst */

const TIMELINE_HEIGHT = 64;
const BAR_LENGTHS = [SECOND, 5 * SECOND, 15 * SECOND, MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR, 3 * HOUR, 6 * HOUR, DAY];
/** Episodes that begin within this long of the first are taken to have begun together. */
const TOGETHER = 5 * MINUTE;

/**
 * The most episodes that began together within a span, and the times of the first and the last of them.
 * @param {Change[]} changes @param {Span} span
 */
function largestBurst(changes, [from, to]) {
  const starts = changes.filter(([time, began]) => began > 0 && from - SECOND < time && time <= to);
  let largest = { count: 0, first: from, last: from };
  let [first, count] = [0, 0];
  for (const [time, began] of starts) {
    for (count += began; time - starts[first][0] > TOGETHER; first += 1) count -= starts[first][1];
    if (count >= largest.count) largest = { count, first: starts[first][0], last: time };
  }
  return largest;
}

/**
 * For each stretch of `length` from `start`: how many episodes began in it, and the most that were open at once.
 * @param {Change[]} changes @param {number} start @param {number} length @param {number} count
 */
function bars(changes, start, length, count) {
  let [next, open] = [0, 0];
  for (; next < changes.length && changes[next][0] < start; next += 1) open += changes[next][1] - changes[next][2];
  return Array.from({ length: count }, (_, index) => {
    const bar = { time: start + index * length, began: 0, open };
    for (; next < changes.length && changes[next][0] < bar.time + length; next += 1) {
      const [, began, ended] = changes[next];
      open += began - ended;
      bar.began += began;
      bar.open = Math.max(bar.open, open);
    }
    return bar;
  });
}

/**
 * @param {HTMLElement} box
 * @param {Change[]} changes
 * @param {Span} span
 * @param {Span | null} inPlot The part to mark as that which the plot shows.
 * @param {(span: Span | null) => void} onZoom
 */
function drawTimeline(box, changes, span, inPlot, onZoom) {
  const [from, to] = span;
  const shortest = ((to - from) * 1.5) / Math.max(box.clientWidth, 100);
  const length = BAR_LENGTHS.find((each) => each >= shortest) ?? Math.ceil(shortest / DAY) * DAY;
  const start = Math.floor(from / length) * length;
  const all = bars(changes, start, length, Math.floor((to - start) / length) + 1);
  const most = Math.max(2, ...all.map(({ began, open }) => Math.max(began, open)));
  const left = 14 + 7.5 * Math.max(3, most.toLocaleString("en").length);
  const { layer, x, width } = timeChart(box, {
    span, left, onZoom, height: TIMELINE_HEIGHT,
    tipAt(time) {
      // A bar is thin, so the pointer finds the tallest one near it.
      const near = all.filter((bar) => Math.abs(bar.time + length / 2 - time) <= 2 * length);
      const bar = near.reduce((a, b) => (b.began > a.began ? b : a), all[Math.floor((time - start) / length)]);
      const began = `${counted(bar.began, "episode")} began within ${lengthText(length)}`;
      return [bar.time + length / 2, `${timeText(bar.time)}\n${began}\n${bar.open.toLocaleString("en")} under way`];
    },
  });
  // Heights go by the square root, so that a few episodes stay visible beside thousands.
  const tall = (/** @type {number} */ count) => Math.max(Math.sqrt(count / most) * (TIMELINE_HEIGHT - 8), 2);
  /** @param {"began" | "open"} part @param {string} name @param {number} thickness */
  const columns = (part, name, thickness) => draw("path", {
    class: name,
    d: all.filter((bar) => bar[part] > 0).map((bar) =>
      `M${x(bar.time) - left},${TIMELINE_HEIGHT}v${-tall(bar[part])}h${thickness}V${TIMELINE_HEIGHT}Z`).join(""),
  });
  const barWidth = x(from + length) - x(from);
  const shapes = [columns("open", "ongoing", barWidth), columns("began", "began", Math.min(Math.max(barWidth, 2), 6))];
  if (inPlot !== null) {
    const [first, last] = inPlot.map((time) => x(Math.min(Math.max(time, from), to)));
    layer.append(draw("rect", { class: "in-plot", x: first, y: TIMELINE_HEIGHT + 2, width: last - first, height: 2 }));
  }
  for (const tick of most < 8 ? [0, most] : [0, Math.round(most / 4), most]) {
    const y = TIMELINE_HEIGHT - (tick && tall(tick));
    layer.append(
      draw("path", { class: "grid", d: `M${left - 4},${y}h${width + 4}` }),
      draw("text", { x: left - 8, y: y + 4, "text-anchor": "end" }, tick.toLocaleString("en")),
    );
  }
  layer.append(draw("svg", { x: left, width: width + 6, height: TIMELINE_HEIGHT }, ...shapes));
}
