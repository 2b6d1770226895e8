// The emitters, each with a strip of when it was on.
import { openEmitter, select } from "./actions.js";
import { penOf, timeTicks } from "./axes.js";
import { isDated, timeWriter } from "./clock.js";
import { FAMILY_COLOURS } from "./colours.js";
import { frequencyColumn, signalColumn, timeColumn } from "./columns.js";
import { element, make } from "./dom.js";
import { passes } from "./filters.js";
import { state } from "./state.js";
import { emitterOf, folder } from "./store.js";
import { lengthText } from "./text.js";

const ROOM_FOR_TIMES = 760; // pixels
/** @type {WeakMap<Emitter, Activity>} so that a row stays the same object */
const activities = new WeakMap();

function items() {
  /** @type {Set<Activity>} */
  const found = new Set();
  for (const band of state.shown) {
    const emitter = emitterOf(band);
    if (!emitter) continue;
    const fresh = { id: emitter.id, emitter, count: 0, secondsOn: 0, latest: band };
    const activity = activities.get(emitter) ?? fresh;
    if (!found.has(activity)) activities.set(emitter, Object.assign(activity, fresh));
    found.add(activity);
    activity.count++;
    activity.secondsOn += band.length;
    if (band.start > activity.latest.start) activity.latest = band;
  }
  return [...found];
}

function activityTitle() {
  const { end } = folder.whole;
  if (element("scroller").clientWidth < ROOM_FOR_TIMES) return "Activity";
  const [from, to] = [0, end].map(timeWriter(end, -1));
  return !isDated() || (!folder.isGrowing && end < 120) ? `Activity, ${lengthText(end)}` : folder.isGrowing ? `Since ${from}` : `${from} to ${to}`;
}

/** Over the whole run. It is higher where the emitter was on for longer.
 * @type {(emitter: Emitter, canvas: HTMLCanvasElement) => void} */
function drawStrip(emitter, canvas) {
  const [{ clientWidth: width, clientHeight: height }, duration, pen] = [canvas, folder.whole.end, penOf(canvas)];
  const seconds = new Float64Array(Math.ceil(width / 2));
  const step = duration / seconds.length;
  for (const { start, end } of [...emitter.bands].filter(passes)) {
    for (let at = Math.floor(start / step); at * step < end; at++) seconds[at] += Math.min(end, (at + 1) * step) - Math.max(start, at * step);
  }
  pen.fillStyle = "#1b2236";
  pen.fillRect(0, 0, width, height);
  pen.fillStyle = "#313b57";
  for (const { at } of timeTicks(0, duration, Math.max(2, width / 40))) pen.fillRect(Math.round((width * at) / duration), 0, 1, height);
  pen.fillStyle = FAMILY_COLOURS[emitter.family];
  const most = Math.min(Math.max(...seconds), step); // bands may overlap
  seconds.forEach((on, at) => on > 0 && pen.fillRect(2 * at, height, 2, -Math.round(height * (0.3 + 0.7 * Math.min(on / most, 1)))));
}

/** @type {Listing<Activity>} */
export const emitterList = {
  sortBy: "frequency",
  order: 1,
  items,
  isSelected: ({ emitter }) => emitter === state.marked,
  select({ emitter, latest }) {
    state.marked = emitter;
    select(latest);
  },
  open: ({ emitter, latest }) => openEmitter(emitter, latest),
  drawn: (drawn, canvases) => drawn.forEach(({ emitter }, i) => drawStrip(emitter, canvases[i])),
  columns: () => ({
    frequency: frequencyColumn(({ emitter }) => emitter.frequency),
    signal: signalColumn(({ emitter: { signal, system, family } }) => ({ signal, system, family })),
    activity: { title: activityTitle(), chars: 8, grows: 0.6, order: -1, key: (each) => each.secondsOn, cell: () => [make("canvas")] },
    count: { title: "Bands", chars: 5.5, order: -1, key: (each) => each.count, cell: (each) => String(each.count) },
    period: {
      title: "Every", chars: 6, isSpare: true, key: ({ emitter }) => emitter.period ?? Infinity,
      cell: ({ emitter }) => (emitter.period ? lengthText(emitter.period) : ""),
    },
    snr: { title: "SNR", chars: 5.5, isSpare: true, order: -1, key: (each) => each.latest.snr, cell: (each) => `${Math.round(each.latest.snr)} dB` },
    last: { ...timeColumn("Last", (/** @type {Activity} */ each) => each.latest.start), order: -1, isSpare: true },
  }),
};
