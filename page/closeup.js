// The chosen band's spectrogram, and its amplitude and frequency under it, on one axis of time.
import { clipped, INK, penOf, SHADE, ticks } from "./axes.js";
import { ACCENT, Bitmap, contrast, FAMILY_COLOURS, palette } from "./colours.js";
import { canvas, make, setText } from "./dom.js";
import { changed, renewWith } from "./frames.js";
import { watchGestures } from "./gestures.js";
import { clamp, keptWithin } from "./numbers.js";
import { player } from "./player.js";
import { across } from "./raster.js";
import { isServed } from "./server.js";
import { closeupOf } from "./sheets.js";
import { shiftAt } from "./store.js";
import { withPrefix } from "./text.js";

/** @typedef {{ box: Rectangle, from: number, to: number, y(value: number): number }} Plot */
const LEFT = 44;
const RANGE_DB = 55;
const SHARPEN_MS = 120; // after the last zoom or pan

const bitmap = new Bitmap();
const plots = make("canvas"); // without the cursors, which move in every frame
const plotWidth = () => Math.max(1, canvas("own").clientWidth - LEFT - 12);
const wantedLines = () => clamp(Math.round(plotWidth() * devicePixelRatio), 512, 2048);
/** @type {(hz: number) => string} */
const signed = (hz) => (hz < 0 ? "−" : "+") + withPrefix(Math.abs(hz), "Hz");

class Close {
  /** @type {Closeup | null} sharper, of what is in view */ part = null;
  /** @type {number | null} */ pointer = null;
  /** @type {number | null} */ mark = null;
  timer = 0;

  /** @param {Band} band @param {Closeup} whole */
  constructor(band, whole) {
    this.band = band;
    this.whole = whole;
    this.peakDb = whole.spectrogram.peakDb;
    /** @type {Pair} the seconds in view */
    this.span = [0, band.length];
  }

  get seconds() {
    return this.span[1] - this.span[0];
  }

  /** @param {number} x */
  time(x) {
    return this.span[0] + (this.seconds * (x - LEFT)) / plotWidth();
  }

  /** @param {number} time */
  x(time) {
    return LEFT + (plotWidth() * (time - this.span[0])) / this.seconds;
  }

  /** @param {number} start @param {number} end */
  show(start, end) {
    const span = (this.span = keptWithin(start, end, 0, this.band.length, 24 / (this.whole.high - this.whole.low)));
    changed("closeup");
    clearTimeout(this.timer);
    if (!isServed) return;
    this.timer = setTimeout(async () => {
      const part = await closeupOf(this.band, wantedLines(), span).catch(() => null); // it stays coarse
      if (this.span === span) this.part = part;
      changed("closeup");
    }, SHARPEN_MS);
  }

  /** @param {number} factor @param {number} x */
  zoom(factor, x = this.pointer ?? LEFT + plotWidth() / 2) {
    const still = this.time(x);
    this.show(still + (this.span[0] - still) * factor, still + (this.span[1] - still) * factor);
  }

  /** @param {number} right pixels */
  pan(right) {
    const earlier = (right * this.seconds) / plotWidth();
    this.show(this.span[0] - earlier, this.span[1] - earlier);
  }

  /** @param {number | null} x */
  point(x) {
    this.pointer = x;
    changed("cursors");
  }

  /** At the edge, the plots move instead.
   * @param {number} pixels */
  nudge(pixels) {
    const wanted = (this.pointer ?? LEFT + plotWidth() / 2) + pixels;
    const x = clamp(wanted, LEFT, LEFT + plotWidth());
    if (x !== wanted) this.pan(x - wanted);
    this.point(x);
  }

  /** @param {number} x */
  setMark(x = this.pointer ?? LEFT) {
    this.mark = clamp(this.time(x), ...this.span);
    player.seek(this.band, this.mark);
    changed("cursors");
  }

  reset() {
    this.mark = null;
    this.show(0, this.band.length);
  }

  /** @param {number} time */
  sharpest(time) {
    return this.part?.spectrogram.holds(time) ? this.part : this.whole;
  }

  /** The least and greatest amplitude, as shares of the peak, and frequency, from the band's own.
   * @param {number} time */
  traces(time) {
    const { spectrogram: { start, step, lines }, traces, peak, swing: [low, high] } = this.sharpest(time);
    const at = 4 * clamp(Math.floor((time - start) / step), 0, lines.length - 1);
    const amplitude = [0, 1].map((i) => (traces[at + i] * peak) / 255 / this.whole.peak);
    const frequency = [2, 3].map((i) => low + ((high - low) * (traces[at + i] - 1)) / 254 - this.band.frequency);
    return { amplitude, frequency: traces[at + 2] ? frequency : null };
  }

  // The spectrogram ends at the band's edges, as its file holds only its filter's skirts beyond them.
  panels() {
    const [{ whole, band }, room] = [this, canvas("own").clientHeight - 38];
    const [tall, short] = [Math.round(0.54 * room), Math.round(0.23 * room)];
    const [least, most] = whole.swing.map((hz) => hz - band.frequency);
    const [low, high] = [band.low, band.high].map((place) => clamp(place + shiftAt(band.frequency), whole.low, whole.high));
    /** @type {(top: number, height: number, from: number, to: number) => Plot} */
    const panel = (top, height, from, to) => ({
      box: [LEFT, top, plotWidth(), height], from, to, y: (value) => top + (height * (to - value)) / (to - from),
    });
    return {
      spectrogram: panel(6, tall, low - band.frequency, high - band.frequency),
      amplitude: panel(tall + 12, short, 0, 1.3),
      frequency: panel(tall + short + 18, short, least, most + 0.15 * (most - least)),
    };
  }

  /** @param {Pen} pen @param {Plot} plot */
  paintSpectrogram(pen, { box, from, to }) {
    const [width, height] = [box[2], box[3]].map((size) => Math.max(1, Math.round(size * Math.min(devicePixelRatio, 2))));
    const [pixels, step] = [bitmap.cleared(width, height), this.seconds / width];
    const darkest = Math.max(this.peakDb - RANGE_DB, 0) + contrast.low + 3;
    const colours = palette(darkest, Math.max(this.peakDb + contrast.high - contrast.usualHigh, darkest + 10));
    for (let x = 0; x < width; x++) {
      const time = this.span[0] + x * step;
      const { spectrogram, low, high } = this.sharpest(time + step / 2);
      const each = spectrogram.columns / (high - low);
      const [first, columns] = [(from + this.band.frequency - low) * each, ((to - from) * each) / height];
      across(spectrogram.strongest(time, time + step), first, columns, height, (y, level) => {
        pixels[(height - 1 - y) * width + x] = colours[level];
      });
    }
    bitmap.draw(pen, box);
  }

  /** Each line's range is joined to the next, so a slow trace is a line and a fast one a ribbon.
   * @param {Pen} pen @param {Plot} plot @param {"amplitude" | "frequency"} name @param {string} colour */
  drawTrace(pen, { box, y }, name, colour) {
    pen.fillStyle = "#090c14";
    pen.fillRect(...box);
    pen.fillStyle = colour;
    const pixel = 1 / devicePixelRatio;
    clipped(pen, box, () => {
      /** @type {number[] | undefined} */
      let before;
      for (let x = LEFT; x < LEFT + box[2]; x += pixel) {
        const now = this.traces(this.time(x + pixel / 2))[name]?.map(y);
        if (now) {
          const [bottom, top] = [Math.max(now[0], before?.[1] ?? 0), Math.min(now[1], before?.[0] ?? Infinity)];
          pen.fillRect(x, top - 0.6, pixel, bottom - top + 1.2);
        }
        before = now;
      }
    });
  }

  /** @param {Pen} pen */
  draw(pen) {
    const { spectrogram, amplitude, frequency } = this.panels();
    const [hertz, named] = spectrogram.to - spectrogram.from > 3e3 ? [1e3, "kHz"] : [1, "Hz"];
    this.paintSpectrogram(pen, spectrogram);
    this.drawTrace(pen, amplitude, "amplitude", FAMILY_COLOURS.voice);
    this.drawTrace(pen, frequency, "frequency", FAMILY_COLOURS.data);
    drawScale(pen, spectrogram, `Spectrogram, ${named}`, hertz);
    drawScale(pen, amplitude, "Amplitude", 1);
    drawScale(pen, frequency, `Frequency, ${named}`, hertz);
    const [size, unit] = this.span[1] < 1 ? [1e-3, "ms"] : [1, "s"];
    const bottom = frequency.y(frequency.from);
    Object.assign(pen, { textAlign: "center", fillStyle: INK });
    for (const { at, label } of ticks(...this.span, Math.max(3, plotWidth() / 64), size)) {
      pen.fillText(label, this.x(at), bottom + 12);
      pen.fillRect(Math.round(this.x(at)), bottom, 1, 3);
    }
    pen.fillText(unit, 14, bottom + 12);
  }

  /** @param {number} time */
  measures(time) {
    const { amplitude, frequency } = this.traces(time);
    const level = 20 * Math.log10(Math.max(amplitude[1], 1 / 510) * this.whole.peak);
    const parts = [withPrefix(time, "s", 5), `${level.toFixed(1)} dBFS`];
    if (frequency) {
      const [low, high] = frequency;
      parts.push(signed((low + high) / 2) + (high > low ? ` ±${withPrefix((high - low) / 2, "Hz", 2)}` : ""));
    }
    const apart = this.mark !== null && Math.abs(this.x(time) - this.x(this.mark)) > 1 && Math.abs(time - this.mark);
    return parts.join(" · ") + (apart ? `\n${withPrefix(apart, "s", 4)} from the mark, or ${withPrefix(1 / apart, "Hz", 4)}` : "");
  }
}

/** @type {(pen: Pen, plot: Plot, title: string, unit: number) => void} */
function drawScale(pen, { box: [left, top, , height], from, to, y }, title, unit) {
  Object.assign(pen, { textAlign: "right", fillStyle: INK });
  for (const { at, label } of ticks(from, to, Math.max(height / 30, 3), unit)) {
    pen.fillText(label, left - 6, clamp(y(at), top + 4, top + height - 4));
    pen.fillRect(left - 3, Math.round(y(at)), 3, 1);
  }
  Object.assign(pen, { textAlign: "left", fillStyle: SHADE });
  pen.fillRect(left, top, pen.measureText(title).width + 8, 15);
  pen.fillStyle = "#c4cce0";
  pen.fillText(title, left + 4, top + 8);
}

/** @type {{ wanted: Band | null, close: Close | null }} */
export const own = { wanted: null, close: null };

export function clearCloseup() {
  Object.assign(own, { wanted: null, close: null });
}

/** @type {(band: Band) => Promise<void>} */
export async function loadCloseup(band) {
  own.wanted = band;
  changed("closeup");
  const whole = await closeupOf(band, wantedLines());
  if (own.wanted === band) own.close = new Close(band, whole);
  changed("closeup");
}

function drawCloseup() {
  const pen = penOf(canvas("own"));
  if (!own.close || !canvas("own").clientWidth) return setText("cursor", "");
  own.close.draw(pen);
  Object.assign(plots, { width: pen.canvas.width, height: pen.canvas.height }).getContext("2d")?.drawImage(pen.canvas, 0, 0);
  drawCursors();
}

function drawCursors() {
  const [{ clientWidth, clientHeight }, { close }] = [canvas("own"), own];
  if (!close || !clientWidth || !plots.width) return;
  const pen = penOf(canvas("own"));
  const pointed = close.pointer === null ? null : clamp(close.time(close.pointer), ...close.span);
  pen.drawImage(plots, 0, 0, clientWidth, clientHeight);
  for (const [colour, time] of Object.entries({ "#ff82ff": close.mark, "#fff": pointed, [ACCENT]: player.placeIn(close.band) })) {
    pen.fillStyle = colour;
    if (time !== null && close.span[0] <= time && time <= close.span[1]) pen.fillRect(close.x(time) - 0.6, 6, 1.2, clientHeight - 26);
  }
  setText("cursor", pointed === null ? "Point to measure, and scroll or pinch to zoom." : close.measures(pointed));
}

/** While it has the focus.
 * @type {Record<string, (close: Close, isFast: boolean) => void>} */
const KEYS = {
  ArrowLeft: (close, isFast) => close.nudge(isFast ? -40 : -4),
  ArrowRight: (close, isFast) => close.nudge(isFast ? 40 : 4),
  "+": (close) => close.zoom(0.5),
  "=": (close) => close.zoom(0.5),
  "-": (close) => close.zoom(2),
  0: (close) => close.reset(),
  Enter: (close) => close.setMark(),
};

export function watchCloseup() {
  renewWith("closeup", drawCloseup);
  renewWith("cursors", drawCursors);
  watchGestures(canvas("own"), {
    hover: (x) => own.close?.point(x),
    leave: () => own.close?.point(null),
    pan: (right) => own.close?.pan(right),
    zoom: (factor, _, x) => own.close?.zoom(factor, x),
    click: (x) => own.close?.setMark(x),
  });
  canvas("own").ondblclick = () => own.close?.reset();
  canvas("own").onkeydown = (event) => {
    if (!own.close || event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(KEYS, event.key)) return;
    event.preventDefault();
    KEYS[event.key](own.close, event.shiftKey);
  };
}
