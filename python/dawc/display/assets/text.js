// Numbers and names as people read and type them. Whatever comes from the folder goes into the page
// as textContent, never as markup.
const element = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

function make(tag, properties, attributes = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

function setText(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text;
}

const PREFIXES = [[1e9, "G"], [1e6, "M"], [1e3, "k"], [1, ""], [1e-3, "m"], [1e-6, "µ"]];

function withPrefix(value, unit, digits = 3) {
  const rounded = +value.toPrecision(digits);
  const fits = ([size]) => Math.abs(rounded) >= size && (unit === "s" ? size <= 1 : size >= 1);
  const [size, prefix] = PREFIXES.find(fits) ?? [1, ""];
  return `${+(rounded / size).toPrecision(digits)} ${prefix}${unit}`;
}

function lengthText(seconds) {
  if (seconds >= 5400) return `${(seconds / 3600).toFixed(1)} h`;
  return seconds >= 600 ? `${Math.round(seconds / 60)} min` : withPrefix(seconds, "s");
}

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

// With the decimals that show a ten-thousandth of the radio's span.
const megahertz = (hz) => (hz / 1e6).toFixed(clamp(Math.ceil(Math.log10(1e10 / folder.rate)), 0, 12));

function signalText({ signal, kind }) {
  if (kind === "overload") return "Overload";
  const capitals = (word) => (/^(carrier|chirp|pulse|noise)$/.test(word) ? word[0].toUpperCase() + word.slice(1) : word.toUpperCase());
  return signal.replace(/^\S+/, capitals);
}

// A comma is a decimal point, unless there is a point too. `units` maps what may follow the number
// to its size, and has "" for nothing. Gives null for an empty text, and NaN for one that is unclear.
function typedNumber(text, units) {
  const bare = text.toLowerCase().replace(/[\s'’]/g, "").replace("−", "-");
  if (!bare) return null;
  const [, digits, unit] = bare.match(/^([-+]?[\d.,]+(?:e[-+]?\d+)?)([a-zµ]*)$/) ?? [];
  const grouped = digits?.match(/^([-+]?\d{1,3}(?:,\d{3})+)\.(\d*)$|^([-+]?\d{1,3}(?:\.\d{3})+),(\d*)$/);
  const plain = grouped ? `${(grouped[1] ?? grouped[3]).replace(/[.,]/g, "")}.${grouped[2] ?? grouped[4]}` : digits?.replace(",", ".");
  return Object.hasOwn(units, unit) ? Number(plain) * units[unit] : NaN;
}
