// The top of the live page: how many measures are in each state, and the health of sources and receivers.

/* global MINUTE, SECOND, STATE_NAMES, counted, element, lengthText, make, shortTime, timeText */
/* exported showStatus */

/** A source that has given nothing for this long is worth a second look. */
const QUIET = 10 * MINUTE;

/** @param {LiveOverview} overview @param {State | null} chosen @param {(state: State | null) => void} onChoice */
function showStates({ states, warmUntil, span }, chosen, onChoice) {
  const focused = document.activeElement?.closest("#states button")?.id;
  const order = /** @type {State[]} */ (["firing", "pending", "paused", "warming", "normal", ...(states.silent ? ["silent"] : [])]);
  element("states").replaceChildren(...order.map((state) => {
    const until = state === "warming" && warmUntil !== null ? ` until at least ${shortTime(warmUntil, span[1])}` : "";
    const button = make(
      "button",
      { type: "button", id: `only-${state}`, class: (states[state] ?? 0) > 0 ? state : "none", "aria-pressed": String(state === chosen) },
      make("b", {}, (states[state] ?? 0).toLocaleString("en")), ` ${STATE_NAMES[state]}${until}`,
    );
    button.addEventListener("click", () => onChoice(state === chosen ? null : state));
    return button;
  }));
  if (focused) element(focused).focus({ preventScroll: true });
}

/** @param {LiveOverview} overview */
function healthRows({ now, sources, receivers }) {
  const ofSources = sources.map(({ name, place, isUp, lastSamples, lastError }) => {
    const age = lastSamples === null ? null : now - lastSamples;
    const [mood, state] = !isUp ? ["bad", "down"]
      : age === null ? ["silent", "no samples"]
      : age > QUIET ? ["pending", `quiet for ${lengthText(age)}`] : ["good", "up"];
    return { name, place, mood, state, lastError, traffic: age === null ? "" : `last samples ${lengthText(age)} ago` };
  });
  const ofReceivers = receivers.map(({ name, sent, queued, dropped, stalledSeconds, lastError }) => {
    const [mood, state] = stalledSeconds > 0 ? ["bad", `stalled for ${lengthText(stalledSeconds * SECOND)}`]
      : dropped > 0 ? ["pending", `${counted(dropped, "alert")} lost`] : ["good", "ok"];
    const traffic = Object.entries({ sent, queued, dropped }).map(([word, count]) => `${count.toLocaleString("en")} ${word}`);
    return { name, place: "", mood, state, lastError, traffic: traffic.join(", ") };
  });
  return [...ofSources, ...ofReceivers];
}

/** @param {LiveOverview} overview */
function showHealth(overview) {
  const rows = healthRows(overview);
  element("health-summary").replaceChildren(...rows.flatMap(({ name, mood, state }) =>
    [make("span", {}, `${name} `, make("b", { class: mood }, state)), " "]));
  element("health-rows").replaceChildren(...rows.map(({ name, place, mood, state, traffic, lastError }) => make(
    "tr", {},
    make("td", {}, `${name} ${place}`),
    make("td", { class: mood }, state),
    make("td", {}, traffic),
    make("td", {}, lastError ? `${lengthText(overview.now - lastError.time)} ago: ${lastError.cause}` : ""),
  )));
  const drops = Object.entries(overview.drops).map(([reason, count]) => `${count.toLocaleString("en")} ${reason}`);
  element("drops").textContent = drops.length > 0 ? `Samples dropped since the start: ${drops.join(", ")}.` : "";
}

/** @param {LiveOverview} overview @param {State | null} chosen @param {(state: State | null) => void} onChoice */
function showStatus(overview, chosen, onChoice) {
  const { now, span, states, zone, measureCount, sources, troubles } = overview;
  const lag = now - span[1] > QUIET ? `, which is ${lengthText(now - span[1])} ago` : "";
  document.title = `${states.firing ? `${states.firing} firing: ` : ""}nodebrain-lite`;
  element("summary").textContent = `${counted(measureCount, "measure")} at ${timeText(span[1])} ${zone.name}${lag}.`;
  element("status").hidden = false;
  showStates(overview, chosen, onChoice);
  showHealth(overview);
  const down = sources.flatMap(({ name, isUp, lastError }) => (!isUp && lastError ? [`${name} is down: ${lastError.cause}`] : []));
  element("trouble").textContent = [...down, ...troubles].join("\n");
  element("trouble").hidden = down.length + troubles.length === 0;
}
