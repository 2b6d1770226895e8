// Where times and frequencies lie on the waterfall's canvas, and its axes.
import { INK, SHADE, ticks, timeTicks } from "./axes.js";
import { heardParts, isDated } from "./clock.js";
import { canvas } from "./dom.js";
import { clamp } from "./numbers.js";
import { across } from "./raster.js";
import { state } from "./state.js";
import { folder } from "./store.js";
import { lengthText } from "./text.js";

const LEAST_BREAK = 0.1; // seconds
const LEAST_SCAN_BREAK = 60; // a scan's retunes are no breaks, but add up between its dates
const BREAK_COLOUR = "#ffc078";

export class MapFrame {
  constructor() {
    const [{ clientWidth, clientHeight }, { start, end }] = [canvas("map"), state.view];
    this.spectrumHeight = clientHeight > 300 ? 64 : 36;
    this.left = isDated() && end - start < 10 ? 84 : 60;
    this.top = this.spectrumHeight + 22;
    this.width = Math.max(1, clientWidth - this.left - 8);
    this.height = Math.max(1, clientHeight - this.top);
    /** @type {Rectangle} */
    this.box = [this.left, this.top, this.width, this.height];
    // On whole pixels, or a moving picture would shimmer.
    const pixel = (end - start) / this.height;
    const early = state.isFollowing ? end - Math.floor(end / pixel) * pixel : 0;
    this.view = { ...state.view, start: start - early, end: end - early };
  }

  /** @param {number} place */
  x(place) {
    return this.left + (this.width * (place - this.view.low)) / (this.view.high - this.view.low);
  }

  /** @param {number} time */
  y(time) {
    return this.top + (this.height * (this.view.end - time)) / (this.view.end - this.view.start);
  }

  /** Its shares of the plot from the left and the top, and what is there.
   * @param {number} x @param {number} y */
  at(x, y) {
    const [right, down, { start, end, low, high }] = [(x - this.left) / this.width, (y - this.top) / this.height, this.view];
    return { right, down, place: low + right * (high - low), time: end - down * (end - start) };
  }

  /** @param {Box} box @returns {Rectangle} */
  rectangle({ start, end, low, high }) {
    return [this.x(low), this.y(end), this.x(high) - this.x(low), this.y(start) - this.y(end)];
  }

  /** Calls `put` with each of `count` pixels across, and its level.
   * @param {Span & { levels: Uint8Array }} line @param {number} count @param {(x: number, level: number) => void} put */
  spread({ levels, low, high }, count, put) {
    const each = levels.length / (high - low);
    across(levels, (this.view.low - low) * each, ((this.view.high - this.view.low) * each) / count, count, put);
  }

  /** Where the radio heard nothing. */
  breaks() {
    const least = folder.panels.length ? LEAST_SCAN_BREAK : LEAST_BREAK;
    return heardParts(this.view.start, this.view.end).filter(({ missed }) => missed > least);
  }

  /** @param {Pen} pen */
  drawFrequencies(pen) {
    const { view, left, top, width, height } = this;
    Object.assign(pen, { fillStyle: INK, textAlign: "right" });
    pen.fillText("MHz", left - 10, top - 11);
    pen.textAlign = "center";
    let free = left - 4;
    for (const panel of folder.panels.length ? folder.panels : [{ low: -Infinity, high: Infinity, shift: 0 }]) {
      const [low, high] = [Math.max(panel.low, view.low + panel.shift), Math.min(panel.high, view.high + panel.shift)];
      const edge = this.x(panel.low - panel.shift);
      if (edge > left + 1 && edge < left + width) pen.fillRect(Math.round(edge) - 1, 0, 2, top + height);
      for (const { at, label } of ticks(low, high, Math.max(((width / 52) * (high - low)) / (view.high - view.low), 2), 1e6)) {
        const [x, half] = [this.x(at - panel.shift), pen.measureText(label).width / 2];
        pen.fillRect(Math.round(x), top - 4, 1, 4);
        if (x - half < free || x + half > left + width + 8) continue;
        pen.fillText(label, x, top - 11);
        free = x + half + 8;
      }
    }
  }

  /** @param {Pen} pen */
  drawTimes(pen) {
    const { view, left, top, width, height } = this;
    Object.assign(pen, { fillStyle: INK, textAlign: "right" });
    for (const { at, label } of timeTicks(Math.max(view.start, 0), view.end, Math.max(3, height / 44))) {
      pen.fillText(label, left - 7, clamp(this.y(at), top + 6, top + height - 6), left - 9);
      pen.fillRect(left - 4, Math.round(this.y(at)), 4, 1);
    }
    let free = Infinity;
    for (const { time, missed } of this.breaks()) {
      const [y, words] = [Math.round(this.y(time)), `${lengthText(missed)} not heard`];
      pen.fillStyle = BREAK_COLOUR;
      for (let x = left; x < left + width - 4; x += 8) pen.fillRect(x, y, 4, 1);
      if (y > free) continue;
      const size = pen.measureText(words).width + 8;
      pen.fillStyle = SHADE;
      pen.fillRect(left + width - size, y + 1, size, 15);
      pen.fillStyle = BREAK_COLOUR;
      pen.fillText(words, left + width - 4, y + 9);
      free = y - 16;
    }
  }
}
