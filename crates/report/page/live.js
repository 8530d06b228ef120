// Starts the live page, which asks its server. `#load/host%3Ddb` is a measure, and `@TIME` after that its episode.

/* global MINUTE, SECOND, Page, element, setZone, showStatus, timeText */

const REFRESH_INTERVAL = 5 * SECOND;
const PATIENCE = 30 * SECOND;
/** Each path has its own, since one proxy may stand before several servers. */
const TOKEN_KEY = `nodebrain-lite token ${location.pathname}`;

/** A request that failed, of which the reader has been told. */
class Unanswered extends Error {}

/** The token is kept in the browser, so that the next alert's link opens at once. */
const token = {
  value: "",
  /** @param {string} [value] With none, it is loaded. */
  keep(value) {
    this.value = value ?? "";
    try {
      if (value === undefined) this.value = localStorage.getItem(TOKEN_KEY) ?? "";
      else if (value === "") localStorage.removeItem(TOKEN_KEY);
      else localStorage.setItem(TOKEN_KEY, value);
    } catch {
      // Storage is turned off, so the token lasts as long as the page.
    }
    element("sign-out").hidden = this.value === "";
  },
};

function askForToken() {
  if (element("sign-in").hidden) element("wrong-token").hidden = token.value === "";
  token.keep("");
  for (const id of ["status", "trouble", "across", "columns"]) element(id).hidden = true;
  element("sign-in").hidden = false;
  element("token").focus();
}

/** @param {string} path @param {Record<string, string>} query */
async function request(path, query) {
  try {
    const response = await fetch(`page/${path}?${new URLSearchParams(query)}`, {
      headers: token.value ? { authorization: `Bearer ${token.value}` } : {},
      signal: AbortSignal.timeout(PATIENCE),
    });
    if (response.ok) return await response.json();
    if (response.status !== 401) throw new Error(`${response.status} ${(await response.text()).slice(0, 200).trim()}`);
    askForToken();
  } catch (error) {
    element("trouble").textContent = `The server does not answer, so what is shown is out of date. ${error}`;
    element("trouble").hidden = false;
    document.title = "No answer: nodebrain-lite";
  }
  throw new Unanswered();
}

/** Lets one overview be asked for at a time, since each has the server look at every measure. */
let lastOverview = Promise.resolve();

/** @type {Source} */
const server = {
  isLive: true,

  overview(filter) {
    const answer = lastOverview.then(async () => {
      if (filter !== livePage.filter) throw new Unanswered();
      const { words, state, span } = filter;
      /** @type {LiveOverview} */
      const overview = await request("overview", {
        words, ...(state && { state }), ...(span && { from: String(span[0]), to: String(span[1]) }),
      });
      setZone(overview.zone);
      showStatus(overview, state, (chosen) => livePage.narrow({ state: chosen }));
      return overview;
    });
    lastOverview = answer.then(() => {}, () => {});
    return answer;
  },

  measure: (id) => request("measure", { id }),

  readAddress(hash) {
    const [, id, start] = /^(.*?)(?:@(-?\d+))?$/s.exec(hash) ?? [];
    return { id, isWanted: (episode) => episode.start <= Number(start) && Number(start) <= (episode.end ?? Infinity) };
  },

  addressOf: (id, { start }) => `#${id}@${start}`,

  describe({ views, standings = [], episodes }) {
    if (views.length > 0) {
      const [{ thinnedUntil, stride = 1 }] = views;
      const thinned = stride > 1 ? `There is room for one sample in ${stride} or fewer, except after an alert. `
        : thinnedUntil ? `Before ${timeText(thinnedUntil)}, about one sample in 16 is kept. ` : "";
      return `${thinned}Drag to zoom; double-click to show all.`;
    }
    if (standings.length > 0) return "There are no samples to plot yet.";
    return episodes.length > 0 ? "There are no samples to plot." : "The server has had no sample of this measure since it started.";
  },
};

const livePage = new Page(server);

let nextRefresh = 0;

async function keepFresh() {
  try {
    const isInUse = document.querySelector(".chart:active") !== null || getSelection()?.isCollapsed === false;
    if (!isInUse && element("sign-in").hidden) await livePage.refresh();
  } finally {
    clearTimeout(nextRefresh);
    nextRefresh = setTimeout(keepFresh, document.hidden ? MINUTE : REFRESH_INTERVAL);
  }
}

function startLive() {
  const field = /** @type {HTMLInputElement} */ (element("token"));
  addEventListener("unhandledrejection", (event) => event.reason instanceof Unanswered && event.preventDefault());
  document.addEventListener("visibilitychange", () => document.hidden || keepFresh());
  element("sign-in").addEventListener("submit", (event) => {
    event.preventDefault();
    // A header can hold nothing else, and neither can the server's token.
    token.keep(field.value.trim().replace(/[^!-~]/g, "?"));
    field.value = "";
    element("sign-in").hidden = true;
    livePage.refresh();
  });
  element("sign-out").addEventListener("click", () => {
    token.keep("");
    location.reload();
  });
  token.keep();
  keepFresh();
}

startLive();
