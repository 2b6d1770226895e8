// Canvases at the screen's own resolution, and the marks along their axes.
import { dayOf, heardParts, isDated, timeOfDay } from "./clock.js";
import { clamp } from "./numbers.js";

export const INK = "#96a0b8";
export const SHADE = "#090c14c8"; // behind words on a picture
const FONT = "11px system-ui, sans-serif";
const DAY = 86400;
const CLOCK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY];

/** Clears it, and gives a pen that counts in CSS pixels.
 * @type {(canvas: HTMLCanvasElement) => Pen} */
export function penOf(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = /** @type {Pen} */ (canvas.getContext("2d"));
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  return Object.assign(pen, { fillStyle: INK, font: FONT, textBaseline: "middle", lineWidth: 1 });
}

/** @type {(pen: Pen, box: Rectangle, draw: () => void) => void} */
export function clipped(pen, box, draw) {
  pen.save();
  pen.beginPath();
  pen.rect(...box);
  pen.clip();
  draw();
  pen.restore();
}

/** @type {(least: number) => number} */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least * 0.999) ?? 10);
}

/** @type {(step: number) => number} */
export const decimalsOf = (step) => clamp(-Math.floor(Math.log10(step) + 1e-9), 0, 20);

/** @type {(step: number, low: number, high: number) => number[]} */
function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.min(Math.floor(high / step) - first + 1, 100) }, (_, i) => (first + i) * step);
}

/** Up to `most` round values, each with its label in that unit.
 * @type {(low: number, high: number, most: number, unit?: number) => { at: number, label: string }[]} */
export function ticks(low, high, most, unit = 1) {
  if (!(high > low)) return [];
  const step = roundStep((high - low) / most);
  return multiples(step, low, high).map((at) => ({ at, label: (at / unit).toFixed(decimalsOf(step / unit)) }));
}

/** The same at round times of the viewer's day, if the input has a date. Each was heard.
 * @type {(start: number, end: number, most: number) => { at: number, label: string }[]} */
export function timeTicks(start, end, most) {
  if (!isDated() || !(end > start)) return ticks(start, end, most).map(({ at, label }) => ({ at, label: `${label} s` }));
  const least = (end - start) / most;
  const step = least < 1 ? roundStep(least) : CLOCK_STEPS.find((each) => each >= least) ?? DAY * roundStep(least / DAY);
  let latest = -Infinity;
  return heardParts(start, end).flatMap(({ time, date, end: until }) => {
    const local = date - 60 * new Date(date * 1e3).getTimezoneOffset();
    return multiples(step, local, local + until - time).flatMap((each) => {
      const [at, then] = [time + each - local, date + each - local];
      if (at < latest + least / 2) return [];
      latest = at;
      return { at, label: step >= 60 && each % DAY === 0 ? dayOf(then) : timeOfDay(then, step < 60 ? decimalsOf(step) : -1) };
    });
  });
}
