// Paints the waterfall and the spectrum above it.
import { ACCENT, Bitmap, contrast, pixelOf } from "./colours.js";
import { changed } from "./frames.js";
import { clamp } from "./numbers.js";
import { decibelsOf } from "./raster.js";
import { closeupOf } from "./sheets.js";
import { state } from "./state.js";
import { folder, placed } from "./store.js";
import { lineAt, waterfall } from "./waterfall.js";

/** @typedef {import("./map_frame.js").MapFrame} MapFrame */
export const MOST_OUTLINES = 2000; // with more in view, each band is a spot
const MOST_DETAILED = 24; // with no more in view, bands can be drawn from their own samples

const bitmap = new Bitmap();
/** @type {Map<Band, Closeup | null>} null while it is asked for */
const details = new Map();

/** @type {(band: Band) => Closeup | null | undefined} */
function detailOf(band) {
  if (!details.has(band)) {
    if (details.size > 4 * MOST_DETAILED) details.delete(details.keys().next().value);
    details.set(band, null);
    // If it fails, the band keeps its outline.
    closeupOf(band, 512).then((closeup) => details.set(band, closeup) && changed("map"), () => {});
  }
  return details.get(band);
}

/** Whether the view is zoomed in past the waterfall's detail.
 * @type {(frame: MapFrame) => boolean} */
function isCoarse({ view, width, height }) {
  const finest = waterfall.recent?.holds(view.start) ? waterfall.recent : waterfall.overview ?? waterfall.recent;
  const span = folder.panels.length ? folder.whole.high - folder.whole.low : folder.rate;
  return !finest || finest.step > (4 * (view.end - view.start)) / height || span / finest.columns > (8 * (view.high - view.low)) / width;
}

/** @type {(pen: Pen, frame: MapFrame, seen: Band[]) => void} */
export function paintWaterfall(pen, frame, seen) {
  const { view } = frame;
  const sharpness = state.isFollowing ? 1 : Math.min(devicePixelRatio, 2);
  const [width, height] = [Math.round(frame.width * sharpness), Math.round(frame.height * sharpness)];
  const [pixels, colours] = [bitmap.cleared(width, height), contrast.palette];
  const [step, each] = [(view.end - view.start) / height, width / (view.high - view.low)];
  for (let row = 0; row < height; row++) {
    const line = lineAt(view.end - (row + 1) * step, view.end - row * step);
    if (line) frame.spread(line, width, (x, level) => (pixels[row * width + x] = colours[level]));
  }
  const detailed = !state.isFollowing && seen.length <= MOST_DETAILED && isCoarse(frame) ? [...seen] : [];
  for (const band of detailed.sort((a, b) => b.high - b.low - (a.high - a.low))) {
    const closeup = detailOf(band);
    const [first, last] = [band.end, band.start].map((time) => clamp(Math.round((view.end - time) / step), 0, height));
    // Beyond its edges a band's file holds only its filter's skirts.
    const [from, to] = [band.low, band.high].map((place) => (place - view.low) * each);
    for (let row = first; closeup && row < last; row++) {
      const time = view.end - row * step - band.start;
      const line = { levels: closeup.spectrogram.strongest(time - step, time), ...placed(closeup) };
      frame.spread(line, width, (x, level) => from <= x && x < to && (pixels[row * width + x] = colours[level]));
    }
  }
  const white = pixelOf([255, 255, 255]);
  for (const { start, end, low, high } of seen.length > MOST_OUTLINES ? seen : []) {
    const [x, row] = [((low + high) / 2 - view.low) * each, (view.end - (start + end) / 2) / step];
    if (0 <= x && x < width && row >= 0) pixels[(row | 0) * width + (x | 0)] = white;
  }
  bitmap.draw(pen, frame.box);
}

/** Of the newest lines while live, and otherwise the peak of all that is in view.
 * @type {(pen: Pen, frame: MapFrame) => void} */
export function drawSpectrum(pen, frame) {
  const { view, left, width, spectrumHeight } = frame;
  const from = state.isFollowing ? view.end - 0.1 : view.start;
  const [levels, parts] = [new Uint8Array(width), state.isFollowing ? 1 : 16];
  for (let part = 0; part < parts; part++) {
    const [start, end] = [part, part + 1].map((n) => from + ((view.end - from) * n) / parts);
    const line = lineAt(start, end);
    if (line) frame.spread(line, width, (x, level) => (levels[x] = Math.max(levels[x], level)));
  }
  const outline = new Path2D();
  levels.forEach((level, x) => {
    const share = level && clamp((decibelsOf(level) - contrast.low) / (contrast.high + 6 - contrast.low), 0, 1);
    outline.lineTo(left + x + 0.5, spectrumHeight - (spectrumHeight - 6) * share);
  });
  const fill = pen.createLinearGradient(0, 0, 0, spectrumHeight);
  fill.addColorStop(0, `${ACCENT}b0`);
  fill.addColorStop(1, `${ACCENT}18`);
  Object.assign(pen, { strokeStyle: ACCENT, fillStyle: fill, lineJoin: "bevel" });
  pen.stroke(outline);
  outline.lineTo(left + width, spectrumHeight + 1);
  outline.lineTo(left, spectrumHeight + 1);
  pen.fill(outline);
}
