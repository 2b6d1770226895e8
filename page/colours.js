// The colours that levels are drawn in, and the scale that sets their contrast.
import { element, input, make, setText } from "./dom.js";
import { changed } from "./frames.js";
import { clamp } from "./numbers.js";
import { decibelsOf } from "./raster.js";

const STOPS = [[4, 7, 22], [10, 24, 84], [16, 78, 168], [24, 160, 206], [120, 220, 170], [250, 228, 80], [255, 140, 50], [255, 244, 235]];
const UNHEARD = [17, 22, 36];
const LEAST_RANGE_DB = 4;
export const FAMILY_COLOURS = { voice: "#63f0ae", data: "#ffc857", other: "#c9d2e8", ghost: "#ff82ff", overload: "#ff7b72" };
export const ACCENT = "#4fd8ff";
export const contrast = { low: -3, high: 42, usualHigh: 42, hasDecibels: true, palette: new Uint32Array(256) };

/** @type {(colour: number[]) => number} */
export const pixelOf = ([red, green, blue]) => (255 << 24) | (blue << 16) | (green << 8) | red;

/** @type {(share: number) => number[]} */
export function colourAt(share) {
  const place = clamp(share, 0, 0.9999) * (STOPS.length - 1);
  const [from, to] = STOPS.slice(Math.floor(place));
  return from.map((part, i) => part + (to[i] - part) * (place % 1));
}

/** A pixel for each level. Stale ones are dimmed.
 * @type {(low: number, high: number) => Uint32Array} */
export function palette(low, high) {
  return Uint32Array.from({ length: 256 }, (_, level) => {
    const colour = colourAt((decibelsOf(level) - low) / (high - low));
    return pixelOf(level < 2 ? UNHEARD : colour.map((part, i) => (level & 1 ? 0.55 * part + 0.45 * UNHEARD[i] : part)));
  });
}

// Pixels to be set one by one, and then drawn at any size.
export class Bitmap {
  canvas = make("canvas");
  image = new ImageData(1, 1);

  /** @param {number} width @param {number} height */
  cleared(width, height) {
    if (this.image.width !== width || this.image.height !== height) {
      Object.assign(this.canvas, { width, height });
      this.image = new ImageData(width, height);
    }
    return new Uint32Array(this.image.data.buffer).fill(pixelOf(UNHEARD));
  }

  /** @param {Pen} pen @param {Rectangle} box */
  draw(pen, box) {
    this.canvas.getContext("2d")?.putImageData(this.image, 0, 0);
    pen.drawImage(this.canvas, ...box);
  }
}

export function showContrast() {
  const [{ low, high }, { min, max }] = [contrast, input("lowDb")];
  [input("lowDb").valueAsNumber, input("highDb").valueAsNumber] = [low, high];
  const stops = STOPS.map((colour, i) => {
    const db = low + ((high - low) * i) / (STOPS.length - 1);
    return `rgb(${colour}) ${(100 * (db - Number(min))) / (Number(max) - Number(min))}%`;
  });
  element("ramp").style.background = `linear-gradient(to right, ${stops})`;
  setText("lowText", contrast.hasDecibels ? String(low) : "");
  setText("highText", contrast.hasDecibels ? `${high} dB` : "");
  contrast.palette = palette(low, high);
  changed("map", "closeup");
}

export function watchContrast() {
  input("lowDb").oninput = () => {
    contrast.low = Math.min(input("lowDb").valueAsNumber, contrast.high - LEAST_RANGE_DB);
    showContrast();
  };
  input("highDb").oninput = () => {
    contrast.high = Math.max(input("highDb").valueAsNumber, contrast.low + LEAST_RANGE_DB);
    showContrast();
  };
  showContrast();
}
