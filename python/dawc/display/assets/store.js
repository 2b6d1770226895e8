// The folder as the page knows it, and what the viewer has chosen.
const folder = {
  rate: 1, duration: 0, stretches: [], panels: [], warnings: [], trouble: [],
  bands: new Map(), emitters: new Map(), isDescribed: false, isGrowing: false, run: null,
  whole: { start: 0, end: 1, low: 0, high: 1 },
};
const state = { view: null, isFollowing: false, tab: "emitters", emitter: null, marked: null, chosen: null, shown: [] };

const FAMILIES = { am: "voice", fm: "voice", ssb: "voice", "": "other", carrier: "other", noise: "other" };
const familyOf = (signal) => FAMILIES[signal.split(" ")[0]] ?? "data";

// A scan's spans lie side by side. A frequency's *place* is lower by its span's shift.
function shiftAt(hz) {
  const { panels } = folder;
  return panels.find(([, high], i) => !(hz > (high + panels[i + 1]?.[0]) / 2))?.[2] ?? 0;
}

function frequencyAt(place) {
  const panel = folder.panels.find(([low, high, shift]) => low <= place + shift && place + shift <= high);
  return folder.panels.length ? panel && place + panel[2] : place;
}

function placed(low, high) {
  const shift = shiftAt((low + high) / 2);
  return { low: low - shift, high: high - shift };
}

function emitterOf(id) {
  if (!folder.emitters.has(id)) folder.emitters.set(id, { id, bands: new Set(), period: null });
  return folder.emitters.get(id);
}

function takeHeading({ emitters, dates, ...rest }) {
  Object.assign(folder, rest);
  for (const [id, frequency, period, signal, system] of emitters) {
    Object.assign(emitterOf(id), { frequency, period, signal, system, family: familyOf(signal), isListed: true });
  }
  for (const [time, date] of dates) clock.note(time, date);
  folder.whole.low = folder.stretches.reduce((least, [, low]) => Math.min(least, low), Infinity);
  folder.whole.high = folder.stretches.reduce((most, [, , high]) => Math.max(most, high), -Infinity);
  extendTo(folder.duration);
}

function extendTo(time) {
  folder.reach = Math.max(folder.reach ?? 0, time);
  folder.whole.end = folder.reach || 1;
}

// The rows are as content.py makes them. Gives their bands.
function takeRows(rows) {
  return rows.map((row, index) => {
    const [id, start, end, from, to, snr, overload, ghostOf, file, frequency, bandwidth, emitter, date, signal, system, decoder, message, number] = row;
    const kind = overload ? "overload" : ghostOf === null ? "band" : "ghost";
    const family = kind === "band" ? familyOf(signal) : kind;
    const { low, high } = placed(from, to);
    const band = {
      id, index, start, end, length: end - start, low, high, snr, kind, family, ghostOf, file,
      frequency, bandwidth, emitter, date, signal, system, decoder, message, number,
    };
    // The parts of a band that was cut off share an id. On disk each has a place of its own.
    const key = isServed ? id : index;
    dropBand(key);
    folder.bands.set(key, band);
    if (date !== null) clock.note(start, date);
    if (emitter !== null) {
      const sender = emitterOf(emitter);
      sender.bands.add(band);
      if (!sender.isListed) Object.assign(sender, { frequency, signal, system, family });
    }
    folder.isDescribed ||= emitter !== null;
    extendTo(end);
    return band;
  });
}

function dropBand(key) {
  const band = folder.bands.get(key);
  folder.emitters.get(band?.emitter)?.bands.delete(band);
  folder.bands.delete(key);
}

// The server numbers finished bands as they are listed, and they are dropped in that order.
function dropBefore(oldest) {
  const before = folder.bands.size;
  for (const [key, { number }] of folder.bands) {
    if (number >= oldest) break;
    if (number !== null) dropBand(key);
  }
  return before - folder.bands.size;
}

function overlaps(a, b) {
  return a.start <= b.end && b.start <= a.end && a.low <= b.high && b.low <= a.high;
}

// Each job is done once before the next frame, however often it is asked for.
const dueJobs = new Set();

function soon(...jobs) {
  if (!dueJobs.size) {
    requestAnimationFrame(() => {
      const due = [...dueJobs];
      dueJobs.clear();
      for (const job of due) job();
    });
  }
  for (const job of jobs) dueJobs.add(job);
}
