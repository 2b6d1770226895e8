// Which bands are listed, outlined and scanned.
import { element, input, setPressed, setText } from "./dom.js";
import { changed } from "./frames.js";
import { overlaps } from "./numbers.js";
import { state } from "./state.js";
import { DECIBELS, HERTZ, megahertzDecimals, typedNumber } from "./text.js";

const SECONDS = { "": 1e-3, us: 1e-6, µs: 1e-6, ms: 1e-3, s: 1, min: 60 };
/** @type {Record<string, string>} */
const OTHER_NAMES = { gfsk: "fsk", msk: "fsk", gmsk: "fsk", ask: "ook", nfm: "fm", wfm: "fm", usb: "ssb", lsb: "ssb", sound: "voice" };
export const TEXT_FIELDS = ["signal", "low", "high", "shortest", "longest", "snr", "search"];
export const BOXES = ["inView", "ghosts"];

export const filters = {
  low: -Infinity, high: Infinity, shortest: -Infinity, longest: Infinity, snr: -Infinity, ghosts: false, inView: false,
  /** @type {string[]} any will do */ signals: [],
  /** @type {string[]} all must be in a message */ words: [],
};
/** @type {(() => void)[]} */
export const filterWatchers = [];

export function readFilters() {
  /** @type {string[]} */
  const misread = [];
  /** @type {(id: string, units: Record<string, number>, absent: number) => number} */
  const limit = (id, units, absent) => {
    const value = typedNumber(input(id).value, units);
    input(id).setAttribute("aria-invalid", String(Number.isNaN(value)));
    if (Number.isNaN(value)) misread.push(input(id).value);
    return value === null || Number.isNaN(value) ? absent : value;
  };
  const signals = input("signal").value.toLowerCase().split(/[,;]/).map((words) => words.trim());
  Object.assign(filters, {
    low: limit("low", HERTZ, -Infinity), high: limit("high", HERTZ, Infinity), snr: limit("snr", DECIBELS, -Infinity),
    shortest: limit("shortest", SECONDS, -Infinity), longest: limit("longest", SECONDS, Infinity),
    signals: signals.filter(Boolean).map((words) => (Object.hasOwn(OTHER_NAMES, words) ? OTHER_NAMES[words] : words)),
    words: input("search").value.toLowerCase().split(/\s+/).filter(Boolean),
    ghosts: input("ghosts").checked, inView: input("inView").checked,
  });
  setText("misread", misread.length ? `“${misread[0]}” is not a number, so it is left out.` : "");
  changed("items", "address");
  for (const watcher of filterWatchers) watcher();
}

/** A modulation is matched whole, so that fsk leaves out 4fsk.
 * @type {(band: Band, words: string) => boolean} */
function isMeant({ signal, family, system, decoder }, words) {
  if (`${signal || "unknown"} `.toLowerCase().startsWith(`${words} `) || family === words) return true;
  return words.length > 3 && `${system} ${decoder}`.toLowerCase().includes(words);
}

/** A band passes if it touches the frequencies. Its figures count as the list shows them.
 * @type {(band: Band) => boolean} */
export function passes(band) {
  const { low, high, shortest, longest, snr, ghosts, signals, inView } = filters;
  if (low > -Infinity || high < Infinity) {
    const reach = Math.max(band.bandwidth, 1e6 / 10 ** megahertzDecimals()) / 2;
    if (band.frequency + reach < low || band.frequency - reach > high) return false;
  }
  if (shortest > -Infinity || longest < Infinity) {
    const length = +band.length.toPrecision(3);
    if ((length < shortest * (1 - 1e-9) && !band.isOpen) || length > longest * (1 + 1e-9)) return false;
  }
  return (
    (Math.round(band.snr) >= snr || band.family === "overload") && (ghosts || band.family !== "ghost") &&
    (!signals.length || signals.some((words) => isMeant(band, words))) && (!inView || overlaps(band, state.view))
  );
}

/** Nothing is kept out by a filter that cannot be seen.
 * @type {(isShown: boolean) => void} */
export function showFilters(isShown) {
  element("filters").hidden = !isShown;
  setPressed("filterButton", isShown);
  if (!isShown) /** @type {HTMLFormElement} */ (element("filters")).reset();
  readFilters();
}

export function watchFilters() {
  element("filters").oninput = element("search").oninput = readFilters;
  element("filters").onsubmit = (event) => event.preventDefault();
  element("filterButton").onclick = () => {
    showFilters(element("filters").hidden);
    input("signal").focus();
  };
}
