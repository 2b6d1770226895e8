// The folder as the page knows it.
import { noteDate } from "./clock.js";
import { isServed } from "./server.js";

const OPEN_GRACE_MS = 1500; // a band is described between its end and its listing
/** @type {Record<string, Family>} */
const FAMILIES = { am: "voice", fm: "voice", ssb: "voice", "": "other", carrier: "other", noise: "other" };

export const folder = {
  title: "", folder: "", quotedFolder: "", rate: 1, duration: 0, isDescribed: false, isGrowing: false,
  /** @type {string[]} */ warnings: [],
  /** @type {string[]} */ trouble: [],
  /** @type {Stretch[]} */ stretches: [],
  /** @type {Panel[]} */ panels: [],
  /** @type {Map<number, Band>} */ bands: new Map(),
  /** @type {Map<number, Band>} */ open: new Map(),
  /** @type {Map<number, Emitter>} */ emitters: new Map(),
  /** @type {Run | null} */ run: null,
  whole: { start: 0, end: 1, low: 0, high: 1 },
};
let reach = 0;

export const hasRadio = () => ["listening", "silent", "suspended"].includes(folder.run?.phase ?? "");

/** @type {(signal?: string) => Family} */
export const familyOf = (signal = "") => FAMILIES[signal.split(" ")[0]] ?? "data";

/** A scan's spans lie side by side. A frequency's *place* is lower by its span's shift.
 * @type {(hz: number) => number} */
export function shiftAt(hz) {
  const { panels } = folder;
  return panels.find(({ high }, i) => !(hz > (high + panels[i + 1]?.low) / 2))?.shift ?? 0;
}

/** @type {(place: number) => number | undefined} */
export function frequencyAt(place) {
  const panel = folder.panels.find(({ low, high, shift }) => low <= place + shift && place + shift <= high);
  return folder.panels.length ? panel && place + panel.shift : place;
}

/** @type {(span: Span) => Span} */
export function placed({ low, high }) {
  const shift = shiftAt((low + high) / 2);
  return { low: low - shift, high: high - shift };
}

/** @type {(row: EmitterRow, isListed: boolean) => Emitter} */
function takeEmitter({ id, frequency, period, signal = "", system = "", decoder = "" }, isListed) {
  const known = folder.emitters.get(id);
  if (known?.isListed && !isListed) return known;
  const fields = { id, frequency, period, signal, system, decoder, family: familyOf(signal), isListed };
  const emitter = Object.assign(known ?? { bands: new Set() }, fields);
  folder.emitters.set(id, emitter);
  return emitter;
}

/** @type {(heading: Heading) => void} */
export function takeHeading({ emitters, dates, ...rest }) {
  Object.assign(folder, rest);
  const listed = new Set(emitters.map((row) => takeEmitter(row, true)));
  for (const emitter of folder.emitters.values()) {
    emitter.isListed = listed.has(emitter);
    freeIfUnused(emitter);
  }
  dates.forEach(noteDate);
  folder.whole.low = folder.stretches.reduce((least, { low }) => Math.min(least, low), Infinity);
  folder.whole.high = folder.stretches.reduce((most, { high }) => Math.max(most, high), -Infinity);
  extendTo(folder.duration);
}

/** @type {(emitter: Emitter) => void} */
function freeIfUnused({ id, isListed, bands }) {
  if (!isListed && !bands.size) folder.emitters.delete(id);
}

/** @type {(time: number) => void} */
export function extendTo(time) {
  reach = Math.max(reach, time);
  folder.whole.end = reach || 1;
}

/** A band that was `known` while it was on stays the same object.
 * @param {Row} row @param {number} index @param {Band} [known] @returns {Band} */
export function bandOf(row, index, known) {
  const { id, start, end, snr, frequency, bandwidth, isOverload, ghostOf, file, emitter, date, number } = row;
  const { signal = "", system = "", decoder = "" } = row;
  const { low, high } = placed(row);
  /** @type {Band} */
  const fields = {
    id, index, start, end, length: end - start, low, high, snr, frequency, bandwidth, isOverload, ghostOf, file,
    emitter, date, number, signal, system, decoder, messages: [], isOpen: false, seenAt: 0,
    family: isOverload ? "overload" : ghostOf === undefined ? familyOf(signal) : "ghost",
  };
  const band = known ? Object.assign(known, fields) : fields;
  if (row.messages) band.messages = row.messages.map((said) => ({ ...said, id, band }));
  return band;
}

/** @type {(rows: Row[]) => void} */
export function takeRows(rows) {
  rows.forEach((row, index) => {
    const band = bandOf(row, index, folder.open.get(row.id));
    // The parts of a band that was cut off share an id. On disk each has a place of its own.
    const key = isServed ? band.id : index;
    dropBand(key);
    folder.open.delete(band.id);
    folder.bands.set(key, band);
    if (band.date !== undefined) noteDate({ time: band.start, date: band.date });
    if (band.emitter !== undefined) takeEmitter({ ...row, id: band.emitter, period: null }, false).bands.add(band);
    folder.isDescribed ||= band.emitter !== undefined;
    extendTo(band.end);
  });
}

/** @type {(run: Run | null) => void} */
export function takeOpenBands(run) {
  const now = performance.now();
  for (const row of run?.open.filter(({ id }) => !folder.bands.has(id)) ?? []) {
    const band = bandOf({ ...row, end: (hasRadio() ? run?.heard : run?.cut) ?? row.end }, -1, folder.open.get(row.id));
    folder.open.set(row.id, Object.assign(band, { isOpen: true, seenAt: now }));
  }
  for (const { id, seenAt } of folder.open.values()) if (now > seenAt + OPEN_GRACE_MS) folder.open.delete(id);
}

/** The narrowest.
 * @type {(hz: number) => Band | undefined} */
export function openBandAt(hz) {
  const place = hz - shiftAt(hz);
  const found = [...folder.open.values()].filter(({ low, high }) => low <= place && place <= high);
  return found.sort((a, b) => a.high - a.low - (b.high - b.low))[0];
}

/** @type {(band: Band) => Emitter | undefined} */
export const emitterOf = (band) => folder.emitters.get(band.emitter ?? -1);

/** @type {(key: number) => void} */
function dropBand(key) {
  const band = folder.bands.get(key);
  const emitter = band && emitterOf(band);
  if (emitter?.bands.delete(/** @type {Band} */ (band))) freeIfUnused(emitter);
  folder.bands.delete(key);
}

/** The server numbers finished bands as they are listed, and they are dropped in that order.
 * @type {(oldest: number) => number} */
export function dropBefore(oldest) {
  const before = folder.bands.size;
  for (const [key, { number }] of folder.bands) {
    if (number === undefined) continue;
    if (number >= oldest) break;
    dropBand(key);
  }
  return before - folder.bands.size;
}
