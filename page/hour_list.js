// How busy each emitter was, hour by hour, as dawc survey counts it.
import { openEmitter } from "./actions.js";
import { penOf } from "./axes.js";
import { dayOf, timeOfDay } from "./clock.js";
import { colourAt } from "./colours.js";
import { frequencyColumn, signalColumn } from "./columns.js";
import { make } from "./dom.js";
import { changed } from "./frames.js";
import { asked, embedded } from "./server.js";
import { state } from "./state.js";
import { folder } from "./store.js";

const HOUR = 3600;
const RENEW_MS = 20000;
const DECADES = 4; // of duty that the colours span

/** @type {Hours} */
let hours = embedded?.hours ?? { start: 0, isDated: false, rows: [] };
let [askedAt, marked] = [-Infinity, -1];

function items() {
  if (!embedded && performance.now() > askedAt + RENEW_MS) {
    askedAt = performance.now();
    asked("api/hours").then((/** @type {Hours | null} */ found) => {
      hours = found ?? hours;
      changed("items");
    }, () => {}); // the header tells of a lost server
  }
  // The survey has emitters whose bands were dropped, and no filter can judge those.
  const shown = new Set(state.shown.map((band) => band.emitter));
  return hours.rows.filter(({ id }) => shown.has(id) || !folder.emitters.get(id)?.bands.size);
}

/** @type {(hour: number, withDay?: boolean) => string} */
function hourText(hour, withDay = false) {
  const date = hours.start + hour * HOUR;
  return hours.isDated ? (withDay ? `${dayOf(date)} ` : "") + timeOfDay(date, -1) : `${date / HOUR} h`;
}

/** @type {(duty: number) => string} */
const percent = (duty) => `${duty && duty < 1e-4 ? "<0.01" : +(100 * duty).toPrecision(2)}%`;

/** @type {(row: HourRow) => number} */
const busiest = ({ duties }) => Math.max(0, ...duties.map(Number));

/** @type {(row: HourRow, canvas: HTMLCanvasElement) => void} */
function drawHours({ duties }, canvas) {
  const [pen, height, each] = [penOf(canvas), canvas.clientHeight, canvas.clientWidth / duties.length];
  pen.textAlign = "center";
  duties.forEach((duty, hour) => {
    if (duty === null) return;
    const share = duty && Math.max(1 + Math.log10(duty) / DECADES, 0.15);
    pen.fillStyle = duty ? `rgb(${colourAt(share)})` : "#252d42";
    pen.fillRect(hour * each, 0, each - Number(each > 4), height);
    pen.fillStyle = share > 0.4 ? "#04202b" : "#e6eaf3";
    if (each > 44) pen.fillText((each > 100 ? `${hourText(hour)} · ` : "") + percent(duty), (hour + 0.5) * each, height / 2 + 1);
  });
  const row = canvas.closest(".row");
  if (!(row instanceof HTMLElement)) return;
  canvas.onpointermove = ({ offsetX }) => {
    const hour = Math.floor(offsetX / each);
    const duty = duties[hour] ?? null;
    row.title = `From ${hourText(hour, true)}: ${duty === null ? "not listened to" : `on for ${percent(duty)} of the time`}`;
  };
}

/** @type {Listing<HourRow>} */
export const hourList = {
  sortBy: "frequency",
  order: 1,
  items,
  isSelected: ({ id }) => id === marked,
  select: ({ id }) => (marked = id),
  open({ id }) {
    const emitter = folder.emitters.get((marked = id));
    const latest = [...(emitter?.bands ?? [])].at(-1);
    if (emitter && latest) openEmitter(emitter, latest);
  },
  drawn: (drawn, canvases) => drawn.forEach((row, i) => drawHours(row, canvases[i])),
  columns: () => ({
    frequency: frequencyColumn((row) => row.frequency),
    signal: { ...signalColumn((/** @type {HourRow} */ { signal, system }) => ({ signal, system })), grows: 0.45 },
    hours: {
      title: `${hourText(0, true)} to ${hourText(hours.rows[0]?.duties.length ?? 1, true)}`,
      chars: 24, grows: 1, order: -1, key: busiest, cell: () => [make("canvas")],
    },
    most: { title: "Most", chars: 7, isSpare: true, order: -1, key: busiest, cell: (row) => percent(busiest(row)) },
  }),
};
