// Elements, names, numbers and times, as both pages write them.

/* exported element, make, breakable, counted, numberText, lengthText, setZone, offsetAt, timeText, shortTime */

const [SECOND, MINUTE, HOUR, DAY] = [1_000, 60_000, 3_600_000, 86_400_000];

/** @type {Zone} */
let zone = { name: "UTC", offsets: [[0, 0]] };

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

/**
 * A name that breaks between its words.
 * @param {string} name
 */
function breakable(name) {
  const words = name.split(/(?<=[._=/:,;])(?!\d+\b)|(?<=\p{Ll})(?=\p{Lu})/u);
  return make("bdi", {}, ...words.flatMap((word) => [word, make("wbr", {})]));
}

/** @param {number} count @param {string} noun */
function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * Four digits, or as many as tell a number from another that it is compared with.
 * @param {number | null} number
 * @param {number | null} [other]
 */
function numberText(number, other = null) {
  if (number === null) return "";
  const size = Math.abs(number);
  const closeness = other === null || other === number ? 1 : size / Math.abs(number - other);
  const needed = Math.min(Math.max(4, Math.ceil(Math.log10(closeness)) + 1), 15);
  if (size >= 1e15 || (size > 0 && size < 1e-5)) return Number(number.toPrecision(needed)).toExponential();
  const whole = Math.floor(Math.log10(size)) + 1;
  if (whole > 6 && needed < 7) {
    const thousands = Math.floor((whole - 1) / 3);
    return `${Number((number / 1000 ** thousands).toPrecision(needed))}${"MGT"[thousands - 2]}`;
  }
  return number.toLocaleString("en", { maximumSignificantDigits: Math.max(needed, whole) });
}

/**
 * Its two largest units, such as `3h 45m`.
 * @param {number} length
 */
function lengthText(length) {
  const parts = [length / DAY, (length % DAY) / HOUR, (length % HOUR) / MINUTE, (length % MINUTE) / SECOND];
  const first = parts.findIndex((part) => part >= 1);
  if (first < 0) return "0s";
  const shown = parts.map((part, index) => (part >= 1 ? `${Math.floor(part)}${"dhms"[index]}` : ""));
  return shown.slice(first, first + (first === 2 && parts[2] >= 10 ? 1 : 2)).join(" ").trim();
}

/** @param {Zone} chosen */
function setZone(chosen) {
  zone = chosen;
}

/** @param {number} time */
function offsetAt(time) {
  return (zone.offsets.findLast(([from]) => from <= time) ?? zone.offsets[0])[1];
}

/**
 * The time in the page's zone, whatever the reader's own.
 * @param {number} time
 */
function timeText(time) {
  return new Date(time + offsetAt(time)).toISOString().replace("T", " ").replace(/\.\d+Z$/, "");
}

/**
 * To the minute, and without the date on the same day as `now`.
 * @param {number} time
 * @param {number} now
 */
function shortTime(time, now) {
  const [day, clock] = timeText(time).split(" ");
  return `${timeText(now).startsWith(day) ? "" : `${day} `}${clock.slice(0, 5)}`;
}
