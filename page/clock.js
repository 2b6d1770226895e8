// The input's seconds as the viewer's time of day. The two part wherever samples are missing.
import { indexAt } from "./numbers.js";

const SAME_SECONDS = 0.05;
const MOST_POINTS = 20000; // a scan adds one for nearly every band
const DAY = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric" });
export const FULL_DAY = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });

/** @type {Dated[]} */
let points = [];
/** @type {(time: number) => number} */
const pointAt = (time) => indexAt(points, time, (point) => point.time);

export const isDated = () => points.length > 0;

/** @type {(dated: Dated) => void} */
export function noteDate({ time, date }) {
  if (isDated() && Math.abs(dateAt(time) - date) < SAME_SECONDS) return;
  const index = pointAt(time);
  points.splice(index + Number(points[index]?.time <= time), 0, { time, date });
  if (points.length > MOST_POINTS) points = points.filter((_, i) => i % 2 === 0 || i > MOST_POINTS / 2);
}

/** @type {(time: number) => number} */
export function dateAt(time) {
  const point = points[pointAt(time)];
  return point.date + time - point.time;
}

/** The unbroken parts of that stretch, each with the seconds that were not heard before it.
 * @type {(start: number, end: number) => (Dated & { end: number, missed: number })[]} */
export function heardParts(start, end) {
  const parts = points.slice(pointAt(start), pointAt(end) + 1);
  return parts.map((point, i) => {
    const [time, before] = [i ? point.time : start, parts[i - 1] ?? point];
    const missed = point.date - before.date - (point.time - before.time);
    return { time, date: point.date + time - point.time, end: parts[i + 1]?.time ?? end, missed };
  });
}

/** @type {(date: number) => string} */
export const dayOf = (date) => DAY.format(date * 1e3);

/** With `decimals` under 0 it has no seconds.
 * @type {(date: number, decimals?: number) => string} */
export function timeOfDay(date, decimals = 0) {
  const [whole, fraction] = (decimals > 0 ? date.toFixed(decimals) : String(Math.floor(date + 1e-5))).split(".");
  const moment = new Date(Number(whole) * 1e3);
  const parts = [moment.getHours(), moment.getMinutes(), moment.getSeconds()].slice(0, decimals < 0 ? 2 : 3);
  return parts.map((part) => String(part).padStart(2, "0")).join(":") + (fraction ? `.${fraction}` : "");
}

/** In an input that lasts until `end`. It names the day if that has several.
 * @type {(end: number, decimals?: number) => (time: number) => string} */
export function timeWriter(end, decimals = 0) {
  if (!isDated()) return (time) => `${time.toFixed(Math.max(decimals, end < 1 ? 5 : end < 1e3 ? 3 : 1))} s`;
  const hasDays = dayOf(dateAt(0)) !== dayOf(dateAt(end));
  return (time) => (hasDays ? `${dayOf(dateAt(time))} ` : "") + timeOfDay(dateAt(time), decimals);
}
