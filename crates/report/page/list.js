// Lists measures, each with its worst episode and a strip that shows when its episodes were.

/* global breakable, counted, draw, element, lengthText, make, numberText */
/* exported STATE_NAMES, listMeasures, markCurrent, worstIn */

/** @type {Record<State, string>} */
const STATE_NAMES = {
  firing: "firing", pending: "pending", paused: "paused", warming: "warming up", normal: "normal", silent: "silent",
};
const STRIP_WIDTH = 300;

/** @param {Outline[]} episodes @param {Span} span */
function within(episodes, [from, to]) {
  return episodes.filter(([start, end]) => start <= to && (end ?? Infinity) >= from);
}

/**
 * The most severe of the episodes that touch a span.
 * @param {Outline[]} episodes @param {Span} span
 * @returns {Outline | undefined}
 */
function worstIn(episodes, span) {
  return within(episodes, span).sort((a, b) => b[2] - a[2])[0];
}

/** @param {Outline} episode @param {number} now */
function outlineText([start, end, , value, expected], now) {
  const figures = [
    value !== null && numberText(value, expected),
    value !== null && expected !== null && `expected ${numberText(expected, value)}`,
    end !== start && `${end === null ? "open " : ""}for ${lengthText((end ?? now) - start)}`,
  ];
  return figures.filter(Boolean).join(", ");
}

/** @param {Outline[]} episodes @param {Span} span */
function strip(episodes, [from, to]) {
  const x = (/** @type {number} */ time) => Math.min(Math.max((time - from) / (to - from), 0), 1) * (STRIP_WIDTH - 2);
  const marks = new Map(episodes.map(([start, end]) => [Math.round(x(start)), Math.max(x(end ?? to) - x(start), 0) + 2]));
  return draw("svg", { viewBox: `0 0 ${STRIP_WIDTH} 1`, preserveAspectRatio: "none" },
    ...[...marks].map(([place, width]) => draw("rect", { x: place, width, height: 1 })));
}

/** @param {Listing} listing @param {Span} span @param {number} now */
function listItem({ id, name, episodes, state }, span, now) {
  const link = make("a", { href: `#${id}`, "data-id": id }, breakable(name));
  const seen = within(episodes, span);
  const open = state === "firing" ? seen.filter(([, end]) => end === null) : [];
  const worst = worstIn(open.length > 0 ? open : seen, span);
  const words = [worst && outlineText(worst, now), seen.length > 1 && counted(seen.length, "episode")];
  const badge = state && state !== "normal" ? [make("span", { class: `state ${state}` }, STATE_NAMES[state]), " "] : [];
  link.append(make("small", {}, ...badge, words.filter(Boolean).join("; ")));
  if (worst) link.append(strip(seen, span));
  return make("li", {}, link);
}

/** @param {Overview} overview @param {Filter} filter */
function listMeasures({ measures, matchCount, span }, filter) {
  const focused = document.activeElement?.closest("#measures a")?.getAttribute("href");
  element("measures").replaceChildren(...measures.map((listing) => listItem(listing, filter.span ?? span, span[1])));
  [...element("measures").querySelectorAll("a")].find((link) => link.getAttribute("href") === focused)?.focus({ preventScroll: true });
  element("list-note").textContent = [
    counted(matchCount, "measure"),
    filter.state && ` ${STATE_NAMES[filter.state]}`,
    filter.span && " with an episode in the chosen times",
    matchCount > 1 && ", worst first",
    matchCount > measures.length && `. The first ${measures.length} are listed`,
    ".",
  ].filter(Boolean).join("");
}

/** @param {string | undefined} id */
function markCurrent(id) {
  for (const link of element("measures").querySelectorAll("a")) link.ariaCurrent = link.dataset.id === id ? "true" : null;
}
