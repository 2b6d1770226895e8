// Rasters of levels, as levels.py packs them.
import { clamp } from "./numbers.js";

const LEAST_DB = -8;
const STEPS_A_DB = 3;

/** @type {(level: number) => number} */
export const decibelsOf = (level) => (level & ~1) / STEPS_A_DB + LEAST_DB;

/** @type {(text: string) => Promise<Uint8Array>} */
export async function unpacked(text) {
  const coded = atob(text);
  const bytes = new Uint8Array(coded.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = coded.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

// Lines of `step` seconds from `start`, each from the lowest frequency to the highest.
export class Raster {
  /** @type {Uint8Array[]} */
  lines = [];

  /** @param {PackedRaster} packed */
  constructor({ start, step, columns }) {
    this.start = start;
    this.step = step;
    this.columns = columns;
  }

  /** @param {PackedRaster} packed */
  static async of(packed) {
    return new Raster(packed).extend(await unpacked(packed.levels));
  }

  /** @param {Uint8Array} levels */
  extend(levels) {
    for (let at = 0; at < levels.length; at += this.columns) this.lines.push(levels.subarray(at, at + this.columns));
    return this;
  }

  /** @param {number} count */
  keepLatest(count) {
    this.start += this.step * this.lines.splice(0, this.lines.length - count).length;
  }

  get end() {
    return this.start + this.step * this.lines.length;
  }

  /** @param {number} time */
  holds(time) {
    return this.start <= time && time <= this.end;
  }

  get peakDb() {
    let peak = 0;
    for (const line of this.lines) for (let i = 0; i < line.length; i++) if (line[i] > peak) peak = line[i];
    return decibelsOf(peak);
  }

  /** The greatest level of each column between two times, so that no brief signal is lost from sight.
   * @param {number} from @param {number} to */
  strongest(from, to) {
    const last = this.lines.length - 1;
    const first = clamp(Math.round((from - this.start) / this.step - (to - from < this.step ? 0.5 : 0)), 0, last);
    const end = Math.min(Math.round((to - this.start) / this.step), last + 1);
    if (end <= first + 1 || to - from < this.step) return this.lines[first];
    const most = this.lines[first].slice();
    for (let n = first + 1; n < end; n++) {
      const line = this.lines[n];
      for (let i = 0; i < line.length; i++) if (line[i] > most[i]) most[i] = line[i];
    }
    return most;
  }
}

/** Calls `put` with each of `count` pixels and the greatest level in it. `first` is the column at
 * their start and `each` the columns in one.
 * @type {(line: Uint8Array, first: number, each: number, count: number, put: (pixel: number, level: number) => void) => void} */
export function across(line, first, each, count, put) {
  const [from, to] = [Math.max(0, Math.ceil(-first / each - 0.5)), Math.min(count, (line.length - first) / each - 0.5)];
  for (let pixel = from; pixel < to; pixel++) {
    const middle = first + (pixel + 0.5) * each;
    let level = line[middle | 0];
    const end = Math.min(middle + each / 2 - 0.5, line.length);
    for (let i = Math.max(0, Math.ceil(middle - each / 2 - 0.5)); i < end; i++) if (line[i] > level) level = line[i];
    put(pixel, level);
  }
}
