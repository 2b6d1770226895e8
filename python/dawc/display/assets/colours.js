// Rasters of levels, as levels.py packs them, and the colours that they are drawn in.
const LEAST_DB = -8;
const STEPS_A_DB = 3;
const STOPS = [[4, 7, 22], [10, 24, 84], [16, 78, 168], [24, 160, 206], [120, 220, 170], [250, 228, 80], [255, 140, 50], [255, 244, 235]];
const UNHEARD = [17, 22, 36];
const FAMILY_COLOURS = { voice: "#63f0ae", data: "#ffc857", other: "#c9d2e8", ghost: "#ff82ff", overload: "#ff7b72" };
const ACCENT = "#4fd8ff";
const contrast = { low: -3, high: 42, usualHigh: 42 };

const decibelsOf = (level) => (level & ~1) / STEPS_A_DB + LEAST_DB;
const pixelOf = ([red, green, blue]) => (255 << 24) | (blue << 16) | (green << 8) | red;

// A pixel for each level. Stale ones are dimmed.
function palette(low, high) {
  return Uint32Array.from({ length: 256 }, (_, level) => {
    const place = clamp((decibelsOf(level) - low) / (high - low), 0, 0.9999) * (STOPS.length - 1);
    const [from, to] = STOPS.slice(Math.floor(place));
    const colour = from.map((part, i) => part + (to[i] - part) * (place % 1));
    return pixelOf(level < 2 ? UNHEARD : colour.map((part, i) => (level & 1 ? 0.55 * part + 0.45 * UNHEARD[i] : part)));
  });
}

async function unpacked(text) {
  const coded = atob(text);
  const bytes = new Uint8Array(coded.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = coded.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

// Lines of `step` seconds from `start`, each from the lowest frequency to the highest.
class Raster {
  static async of({ start, step, columns, levels }) {
    return Object.assign(new Raster(), { start, step, columns, lines: [] }).extend(await unpacked(levels));
  }

  extend(levels) {
    for (let at = 0; at < levels.length; at += this.columns) this.lines.push(levels.subarray(at, at + this.columns));
    return this;
  }

  keepLatest(count) {
    this.start += this.step * this.lines.splice(0, this.lines.length - count).length;
  }

  get end() {
    return this.start + this.step * this.lines.length;
  }

  get peakDb() {
    let peak = 0;
    for (const line of this.lines) for (let i = 0; i < line.length; i++) if (line[i] > peak) peak = line[i];
    return decibelsOf(peak);
  }

  // The greatest level of each column between two times, so that no brief signal is lost from sight.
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

// Calls `put` with each of `count` pixels and the greatest level in it. `first` is the column at
// their start and `each` the columns in one.
function across(line, first, each, count, put) {
  const [from, to] = [Math.max(0, Math.ceil(-first / each - 0.5)), Math.min(count, (line.length - first) / each - 0.5)];
  for (let pixel = from; pixel < to; pixel++) {
    const middle = first + (pixel + 0.5) * each;
    let level = line[middle | 0];
    const end = Math.min(middle + each / 2 - 0.5, line.length);
    for (let i = Math.max(0, Math.ceil(middle - each / 2 - 0.5)); i < end; i++) if (line[i] > level) level = line[i];
    put(pixel, level);
  }
}

// Pixels to be set one by one, and then drawn at any size.
class Bitmap {
  canvas = make("canvas");

  cleared(width, height) {
    if (this.image?.width !== width || this.image.height !== height) {
      Object.assign(this.canvas, { width, height });
      this.image = new ImageData(width, height);
    }
    return new Uint32Array(this.image.data.buffer).fill(pixelOf(UNHEARD));
  }

  draw(pen, ...box) {
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
    pen.drawImage(this.canvas, ...box);
  }
}

function showContrast() {
  const [low, high] = [element("lowDb"), element("highDb")];
  [low.value, high.value] = [contrast.low, contrast.high];
  const share = (db) => (100 * (db - low.min)) / (low.max - low.min);
  const stop = (colour, i) => `rgb(${colour}) ${share(contrast.low + ((contrast.high - contrast.low) * i) / (STOPS.length - 1))}%`;
  element("ramp").style.background = `linear-gradient(to right, ${STOPS.map(stop)})`;
  setText("lowText", waterfall.hasDecibels ? String(contrast.low) : "");
  setText("highText", waterfall.hasDecibels ? `${contrast.high} dB` : "");
  contrast.palette = palette(contrast.low, contrast.high);
  soon(drawMap, drawCloseup);
}

function watchContrast() {
  element("lowDb").oninput = ({ target }) => {
    contrast.low = Math.min(+target.value, contrast.high - 4);
    showContrast();
  };
  element("highDb").oninput = ({ target }) => {
    contrast.high = Math.max(+target.value, contrast.low + 4);
    showContrast();
  };
  showContrast();
}
