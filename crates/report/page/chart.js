// What the plot and the timeline share: SVG, a time axis, dragging to zoom, and a tip under the pointer.

/* global SECOND, MINUTE, HOUR, DAY, make, offsetAt */
/* exported draw, roundTicks, timeChart */

const AXIS_HEIGHT = 36;
const TICK_STEPS = [
  ...[1, 2, 5, 10, 15, 30].map((count) => count * SECOND),
  ...[1, 2, 5, 10, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14].map((count) => count * DAY),
];
/** The epoch fell on a Thursday, and weeks start on Monday. */
const FIRST_MONDAY = 4 * DAY;

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function draw(tag, attributes, ...children) {
  const drawn = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) drawn.setAttribute(name, String(value));
  drawn.append(...children);
  return drawn;
}

/**
 * At most about `count` round numbers within a range.
 * @param {number} low @param {number} high @param {number} count
 */
function roundTicks(low, high, count) {
  const least = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  const first = Math.ceil(low / step);
  const ticks = Array.from({ length: count + 1 }, (_, index) => (first + index) * step + 0);
  return ticks.filter((tick) => tick <= high);
}

/**
 * Round times on the zone's clock, each with one or two lines of text.
 * @param {Span} span @param {number} count
 */
function timeTicks([from, to], count) {
  const [first, last] = [from + offsetAt(from), to + offsetAt(to)];
  const step = TICK_STEPS.find((each) => each >= (to - from) / count);
  const clocks = [];
  if (step === undefined) {
    const least = (to - from) / count / (30 * DAY);
    const months = [1, 2, 3, 6].find((each) => each >= least) ?? 12 * Math.ceil(least / 12);
    const date = new Date(first);
    for (date.setUTCMonth(0, 1), date.setUTCHours(0, 0, 0, 0); +date <= last; date.setUTCMonth(date.getUTCMonth() + months)) {
      if (+date >= first) clocks.push(+date);
    }
  } else {
    const start = Math.ceil((first - FIRST_MONDAY) / step) * step + FIRST_MONDAY;
    for (let clock = start; clock <= last; clock += step) clocks.push(clock);
  }
  let previous = "";
  const ticks = clocks.map((clock) => {
    const [weekday, day, month, year, time] = new Date(clock).toUTCString().replace(",", "").split(" ");
    const [near, far] = step === undefined ? [month, year]
      : step >= DAY ? [`${weekday} ${Number(day)}`, `${month} ${year}`]
      : [time.slice(0, step < MINUTE ? 8 : 5), `${weekday} ${Number(day)} ${month} ${year}`];
    const lines = far === previous ? [near] : [near, far];
    previous = far;
    return { time: clock - offsetAt(clock - offsetAt(clock)), lines };
  });
  // Two dates side by side would overlap.
  if (ticks[1]?.lines.length === 2 && ticks[1].lines[1].length > 8) ticks[0].lines.pop();
  return ticks;
}

/**
 * Empties `box`, and draws a time axis in it beneath an area of this height.
 * @param {HTMLElement} box
 * @param {{span: Span, left: number, height: number, tipAt(time: number, y: number): [number, string],
 *   onZoom(span: Span | null): void}} chart `tipAt` gives the time that it describes, and the words.
 */
function timeChart(box, { span, left, height, tipAt, onZoom }) {
  const [from, to] = span;
  const width = Math.max(box.clientWidth - left - 8, 100);
  /** @param {number} time */
  const x = (time) => left + ((time - from) / (to - from)) * width;
  const svg = draw("svg", { width: left + width + 8, height: height + AXIS_HEIGHT, role: "img" });
  for (const { time, lines } of timeTicks(span, Math.max(width / 90, 2))) {
    svg.append(draw("path", { class: "grid", d: `M${x(time)},0V${height + 4}` }), ...lines.map((line, row) => {
      const reach = line.length * 3.5;
      const place = Math.min(Math.max(x(time), reach), left + width + 8 - reach);
      return draw("text", { x: place, y: height + 17 + 14 * row, "text-anchor": "middle" }, line);
    }));
  }
  const [layer, cursor] = [draw("g", {}), draw("path", { class: "cursor" })];
  const dragged = draw("rect", { class: "dragged", height });
  const tip = make("div", { class: "tip", hidden: "" });
  svg.append(layer, dragged, cursor);
  box.replaceChildren(svg, tip);
  box.dataset.span = span.join(" ");

  /** @type {number | null} */
  let anchor = null;
  /** @param {PointerEvent} event */
  const timeOf = ({ clientX }) => {
    const share = (clientX - svg.getBoundingClientRect().left - left) / width;
    return from + Math.min(Math.max(share, 0), 1) * (to - from);
  };
  const letGo = () => {
    anchor = null;
    dragged.setAttribute("width", "0");
  };
  svg.onpointerdown = (event) => {
    if (event.button !== 0) return;
    anchor = timeOf(event);
    svg.setPointerCapture(event.pointerId);
  };
  svg.onpointermove = (event) => {
    const now = timeOf(event);
    const [time, words] = tipAt(now, event.clientY - svg.getBoundingClientRect().top);
    const place = Math.min(Math.max(x(time), left), left + width);
    cursor.setAttribute("d", `M${place},0V${height}`);
    Object.assign(tip, { hidden: false, textContent: words });
    tip.style.cssText = place > left + width / 2 ? `right:${box.clientWidth - place + 10}px` : `left:${place + 10}px`;
    if (anchor === null) return;
    dragged.setAttribute("x", String(x(Math.min(anchor, now))));
    dragged.setAttribute("width", String(Math.abs(x(now) - x(anchor))));
  };
  svg.onpointerup = (event) => {
    const [start, end] = [anchor ?? timeOf(event), timeOf(event)].sort((a, b) => a - b);
    letGo();
    if (x(end) - x(start) > 4) onZoom([Math.round(start), Math.round(Math.max(end, start + SECOND))]);
  };
  svg.onpointercancel = letGo;
  svg.onpointerleave = () => {
    tip.hidden = true;
    cursor.removeAttribute("d");
  };
  svg.ondblclick = () => onZoom(null);
  return { layer, x, width };
}
