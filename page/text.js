// Numbers and names as people read and type them.
import { clamp } from "./numbers.js";
import { folder } from "./store.js";

/** @type {[number, string][]} */
const PREFIXES = [[1e9, "G"], [1e6, "M"], [1e3, "k"], [1, ""], [1e-3, "m"], [1e-6, "µ"]];
export const HERTZ = { "": 1e6, hz: 1, k: 1e3, khz: 1e3, m: 1e6, mhz: 1e6, g: 1e9, ghz: 1e9 };
export const DECIBELS = { "": 1, db: 1 };

/** @type {(value: number, unit: string, digits?: number) => string} */
export function withPrefix(value, unit, digits = 3) {
  const rounded = +value.toPrecision(digits);
  const [size, prefix] = PREFIXES.find(([each]) => Math.abs(rounded) >= each && (unit === "s" ? each <= 1 : each >= 1)) ?? [1, ""];
  return `${+(rounded / size).toPrecision(digits)} ${prefix}${unit}`;
}

/** @type {(seconds: number) => string} */
export function lengthText(seconds) {
  if (seconds >= 5400) return `${(seconds / 3600).toFixed(1)} h`;
  return seconds >= 600 ? `${Math.round(seconds / 60)} min` : withPrefix(seconds, "s");
}

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

// Those that show a ten-thousandth of the radio's span.
export const megahertzDecimals = () => clamp(Math.ceil(Math.log10(1e10 / folder.rate)), 0, 12);

/** @type {(hz: number) => string} */
export const megahertz = (hz) => (hz / 1e6).toFixed(megahertzDecimals());

/** @type {(named: { signal?: string, isOverload?: boolean }) => string} */
export function signalText({ signal = "", isOverload }) {
  if (isOverload) return "Overload";
  const isWord = /^(carrier|chirp|pulse|noise)\b/.test(signal);
  return signal.replace(isWord ? /^./ : /^\S+/, (letters) => letters.toUpperCase());
}

/** A comma is a decimal point, unless there is a point too. `units` maps what may follow the number
 * to its size, and has "" for nothing. Gives null for an empty text, and NaN for one that is unclear.
 * @type {(text: string, units: Record<string, number>) => number | null} */
export function typedNumber(text, units) {
  const bare = text.toLowerCase().replace(/[\s'’]/g, "").replace("−", "-");
  if (!bare) return null;
  const [, digits = "", unit = "?"] = bare.match(/^([-+]?[\d.,]+(?:e[-+]?\d+)?)([a-zµ]*)$/) ?? [];
  const grouped = digits.match(/^([-+]?\d{1,3}(?:,\d{3})+)\.(\d*)$|^([-+]?\d{1,3}(?:\.\d{3})+),(\d*)$/);
  const plain = grouped ? `${(grouped[1] ?? grouped[3]).replace(/[.,]/g, "")}.${grouped[2] ?? grouped[4]}` : digits.replace(",", ".");
  return Object.hasOwn(units, unit) ? Number(plain) * units[unit] : NaN;
}
