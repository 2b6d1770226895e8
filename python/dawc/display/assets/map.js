// Draws the waterfall, the spectrum above it and the bands on it.
const MOST_OUTLINES = 2000; // with more in view, each band is a spot
const MOST_NAMED = 300;
const MOST_DETAILED = 24; // with no more in view, bands can be drawn from their own samples
const OPEN_GRACE_MS = 1500; // a band is described between its end and its listing

const mapBitmap = new Bitmap();
const openBands = new Map();
const details = new Map(); // each band's close-up, or null while that is asked for
let mapPointer = null;

function takeOpenBands(rows) {
  const now = performance.now();
  for (const [id, start, low, high] of rows) {
    const band = { id, start, end: folder.run.cut, ...placed(low, high), frequency: (low + high) / 2, seenAt: now };
    openBands.set(id, { ...band, family: "other", isOpen: true });
  }
  for (const { id, seenAt } of openBands.values()) {
    if (folder.bands.has(id) || now > seenAt + OPEN_GRACE_MS) openBands.delete(id);
  }
}

// Where times and frequencies lie on the canvas.
class MapFrame {
  constructor() {
    const { clientWidth, clientHeight } = element("map");
    this.spectrumHeight = clientHeight > 300 ? 64 : 36;
    this.left = clock.isKnown && state.view.end - state.view.start < 10 ? 84 : 60;
    this.top = this.spectrumHeight + 22;
    this.width = Math.max(1, clientWidth - this.left - 8);
    this.height = Math.max(1, clientHeight - this.top);
    // On whole pixels, or a moving picture would shimmer.
    const { start, end } = state.view;
    const pixel = (end - start) / this.height;
    const early = state.isFollowing ? end - Math.floor(end / pixel) * pixel : 0;
    this.view = { ...state.view, start: start - early, end: end - early };
  }

  x(place) {
    return this.left + (this.width * (place - this.view.low)) / (this.view.high - this.view.low);
  }

  y(time) {
    return this.top + (this.height * (this.view.end - time)) / (this.view.end - this.view.start);
  }

  shares(x, y) {
    return [(x - this.left) / this.width, (y - this.top) / this.height];
  }

  rectangle({ start, end, low, high }) {
    return [this.x(low), this.y(end), this.x(high) - this.x(low), this.y(start) - this.y(end)];
  }

  // Calls `put` with each of `count` pixels across and its level, for a line from `low` to `high`.
  spread(line, low, high, count, put) {
    const each = line.length / (high - low);
    across(line, (this.view.low - low) * each, ((this.view.high - this.view.low) * each) / count, count, put);
  }
}

// The levels between two times, and the places of their ends.
function waterfallLine(from, to) {
  const middle = (from + to) / 2;
  const raster = [waterfall.recent, waterfall.overview].find((each) => each?.start <= middle && middle <= each.end);
  const [, low, high] = folder.stretches[indexAt(folder.stretches, middle, ([start]) => start)];
  return raster && [raster.strongest(from, to), low, high];
}

function detailOf(band) {
  if (!details.has(band)) {
    if (details.size > 4 * MOST_DETAILED) details.delete(details.keys().next().value);
    details.set(band, null);
    // If it fails, the band keeps its outline.
    closeupOf(band, 512).then((closeup) => details.set(band, closeup) && soon(drawMap), () => {});
  }
  return details.get(band);
}

function paintWaterfall(pen, frame, seen) {
  const { view } = frame;
  const sharpness = state.isFollowing ? 1 : Math.min(devicePixelRatio, 2);
  const [width, height] = [Math.round(frame.width * sharpness), Math.round(frame.height * sharpness)];
  const [pixels, colours, step] = [mapBitmap.cleared(width, height), contrast.palette, (view.end - view.start) / height];
  const paint = (row, found) => found && frame.spread(...found, width, (x, level) => (pixels[row * width + x] = colours[level]));
  for (let row = 0; row < height; row++) paint(row, waterfallLine(view.end - (row + 1) * step, view.end - row * step));

  const finest = waterfall.recent?.start <= view.start ? waterfall.recent : waterfall.overview ?? waterfall.recent;
  const isCoarse = !finest || finest.step > 4 * step * sharpness || (folder.whole.high - folder.whole.low) / finest.columns > (8 * (view.high - view.low)) / frame.width;
  const detailed = isCoarse && !state.isFollowing && seen.length <= MOST_DETAILED ? seen : [];
  for (const band of [...detailed].sort((a, b) => b.high - b.low - (a.high - a.low))) {
    const closeup = detailOf(band);
    const [first, last] = [band.end, band.start].map((time) => clamp(Math.round((view.end - time) / step), 0, height));
    const { low, high } = closeup ? placed(closeup.low, closeup.high) : {};
    for (let row = first; closeup && row < last; row++) {
      const time = view.end - row * step - band.start;
      paint(row, [closeup.spectrogram.strongest(time - step, time), low, high]);
    }
  }
  if (seen.length > MOST_OUTLINES) {
    const [white, each] = [pixelOf([255, 255, 255]), width / (view.high - view.low)];
    for (const { start, end, low, high } of seen) {
      const [x, row] = [((low + high) / 2 - view.low) * each, (view.end - (start + end) / 2) / step];
      if (0 <= x && x < width && row >= 0) pixels[(row | 0) * width + (x | 0)] = white;
    }
  }
  mapBitmap.draw(pen, frame.left, frame.top, frame.width, frame.height);
}

// Of the newest lines while live, and otherwise the peak of all that is in view.
function drawSpectrum(pen, frame) {
  const { view, left, width, spectrumHeight } = frame;
  const from = state.isFollowing ? view.end - 0.1 : view.start;
  const [levels, parts] = [new Uint8Array(width), state.isFollowing ? 1 : 16];
  for (let part = 0; part < parts; part++) {
    const [start, end] = [part, part + 1].map((n) => from + ((view.end - from) * n) / parts);
    const found = waterfallLine(start, end);
    if (found) frame.spread(...found, width, (x, level) => (levels[x] = Math.max(levels[x], level)));
  }
  const height = (level) => (level ? clamp((decibelsOf(level) - contrast.low) / (contrast.high + 6 - contrast.low), 0, 1) : 0);
  const outline = new Path2D();
  levels.forEach((level, x) => outline.lineTo(left + x + 0.5, spectrumHeight - (spectrumHeight - 6) * height(level)));
  const fill = pen.createLinearGradient(0, 0, 0, spectrumHeight);
  fill.addColorStop(0, `${ACCENT}b0`);
  fill.addColorStop(1, `${ACCENT}18`);
  Object.assign(pen, { strokeStyle: ACCENT, fillStyle: fill, lineJoin: "bevel" });
  pen.stroke(outline);
  outline.lineTo(left + width, spectrumHeight + 1);
  outline.lineTo(left, spectrumHeight + 1);
  pen.fill(outline);
}

function drawMapAxes(pen, frame) {
  const { view, left, top, width, height } = frame;
  Object.assign(pen, { fillStyle: INK, textAlign: "center" });
  let free = left - 4;
  for (const [from, to, shift] of folder.panels.length ? folder.panels : [[-Infinity, Infinity, 0]]) {
    const [low, high] = [Math.max(from, view.low + shift), Math.min(to, view.high + shift)];
    const most = Math.max(((width / 52) * (high - low)) / (view.high - view.low), 2);
    for (const [hz, label] of ticks(low, high, most, 1e6)) {
      const [x, half] = [frame.x(hz - shift), pen.measureText(label).width / 2];
      pen.fillRect(Math.round(x), top - 4, 1, 4);
      if (x - half < free || x + half > left + width + 8) continue;
      pen.fillText(label, x, top - 11);
      free = x + half + 8;
    }
  }
  pen.textAlign = "right";
  pen.fillText("MHz", left - 10, top - 11);
  for (const [time, label] of timeTicks(Math.max(view.start, 0), view.end, Math.max(3, height / 44))) {
    pen.fillText(label, left - 7, clamp(frame.y(time), top + 6, top + height - 6), left - 9);
    pen.fillRect(left - 4, Math.round(frame.y(time)), 4, 1);
  }
}

function outline(pen, frame, band, margin) {
  const [x, y, width, height] = frame.rectangle(band);
  const box = [Math.round(x) - margin - 0.5, Math.round(y) - margin - 0.5, Math.round(width) + 2 * margin + 1, Math.round(height) + 2 * margin + 1];
  pen.strokeRect(...box);
  // What passes the spectrum's edge comes back in at the other.
  const turn = !folder.panels.length && (band.high > folder.whole.high) - (band.low < folder.whole.low);
  if (turn) pen.strokeRect(box[0] - turn * frame.rectangle(folder.whole)[2], ...box.slice(1));
}

function shortName(band) {
  if (band.isOpen) return megahertz(band.frequency);
  if (band.kind === "ghost") return "Ghost";
  return (band.system.length <= 16 && band.system.replace(/^an? /, "")) || signalText(band).replace(/ ±\S+ \S+| (CTCSS|DCS).*/g, "") || `Band ${band.id}`;
}

// Each goes beside its band, unless it would cover another name or a band.
function drawNames(pen, frame, bands) {
  const taken = bands.map((band) => frame.rectangle(band));
  const meets = ([x, y, width, height]) => ([x2, y2, width2, height2]) => x < x2 + width2 && x2 < x + width && y < y2 + height2 && y2 < y + height;
  pen.textAlign = "left";
  for (const band of bands) {
    const [[x, y, width, height], name] = [frame.rectangle(band), shortName(band)];
    const [size, row] = [pen.measureText(name).width + 8, Math.round(Math.max(y + Math.min(height, 15) / 2 - 8, frame.top + 1))];
    const right = frame.left + frame.width;
    const box = [Math.round(x + width + 4 + size <= right ? x + width + 4 : x - size - 4), row, size, 15];
    if (box[0] < frame.left || taken.some(meets(box))) continue;
    taken.push(box);
    pen.fillStyle = "#090c14c8";
    pen.beginPath();
    pen.roundRect(...box, 4);
    pen.fill();
    pen.fillStyle = FAMILY_COLOURS[band.family];
    pen.fillText(name, box[0] + 4, row + 8);
  }
}

function drawMap() {
  if (!state.view) return;
  const [frame, pen] = [new MapFrame(), penOf(element("map"))];
  if (folder.run && Math.max(frame.view.start, 0) < waterfall.recent?.start) renewOverview();
  const seen = state.shown.filter((band) => overlaps(band, frame.view));
  const open = [...openBands.values()].filter((band) => overlaps(band, frame.view));
  paintWaterfall(pen, frame, seen);
  drawSpectrum(pen, frame);
  drawMapAxes(pen, frame);
  clipped(pen, [frame.left, frame.top, frame.width, frame.height], () => {
    const focus = state.tab === "bands" ? state.emitter : state.marked;
    for (const band of [...(seen.length > MOST_OUTLINES ? [] : seen), ...open]) {
      pen.strokeStyle = FAMILY_COLOURS[band.family];
      pen.globalAlpha = focus && band.emitter !== focus.id ? 0.35 : 0.85;
      pen.setLineDash(band.isOpen ? [3, 3] : []);
      outline(pen, frame, band, 1);
    }
    pen.setLineDash([]);
    pen.globalAlpha = 1;
    if (seen.length <= MOST_NAMED) drawNames(pen, frame, [...seen.sort((a, b) => a.id - b.id), ...open]);
    Object.assign(pen, { lineWidth: 2, strokeStyle: "#fff" });
    if (state.chosen) outline(pen, frame, state.chosen, 3.5);
  });
  showReadout(frame, seen);
}

// The smallest band under the pointer, or else the nearest within a fingertip.
function bandAt(frame, bands, atX, atY) {
  let [best, least] = [null, Infinity];
  for (const band of bands) {
    const [x, y, width, height] = frame.rectangle(band);
    const away = Math.max(0, x - atX, atX - x - width, y - atY, atY - y - height);
    const cost = 10 * away + Math.sqrt(width * height);
    if (away <= 10 && cost < least) [best, least] = [band, cost];
  }
  return best;
}

function showReadout(frame, seen) {
  const [right, down] = mapPointer ? frame.shares(...mapPointer) : [-1, -1];
  const { start, end, low, high } = frame.view;
  const [place, time] = [low + right * (high - low), end - down * (end - start)];
  if (right < 0 || right > 1 || down < 0 || time < 0) return setText("readout", "");
  const pixel = (end - start) / frame.height;
  const [found, hz, band] = [waterfallLine(time - pixel / 2, time + pixel / 2), frequencyAt(place), bandAt(frame, seen, ...mapPointer)];
  let level = 0;
  if (found) frame.spread(...found, frame.width, (x, each) => x === Math.floor(right * frame.width) && (level = each));
  const parts = [
    hz !== undefined && `${megahertz(hz)} MHz`,
    timeText(time, clamp(decimalsOf(pixel), 0, 6), spansDays()),
    level && waterfall.hasDecibels && `${Math.round(decibelsOf(level))} dB${level & 1 ? " when last heard" : ""}`,
    band && `band ${band.id} ${signalText(band)}`,
  ];
  setText("readout", parts.filter(Boolean).join(" · "));
  element("map").style.cursor = band ? "pointer" : "";
}

function watchMap() {
  const point = (...at) => {
    mapPointer = at.length ? at : null;
    soon(drawMap);
  };
  const framed = (act) => (...values) => state.view && act(new MapFrame(), ...values);
  watchGestures(element("map"), {
    hover: point,
    leave: point,
    pan: framed((frame, right, down) => pan(right / frame.width, down / frame.height)),
    zoom: framed((frame, inFrequency, inTime, x, y) => {
      const [right, down] = frame.shares(x, y);
      zoom(right < 0 ? 1 : inFrequency, down < 0 ? 1 : inTime, right, down);
    }),
    click: framed((frame, x, y) => {
      const band = bandAt(frame, state.shown.filter((each) => overlaps(each, frame.view)), x, y);
      if (band) pick(band, { isPlayed: band.family === "voice" });
    }),
  });
  element("closer").onclick = () => zoom(0.5, 0.5);
  element("further").onclick = () => zoom(2, 2);
  element("whole").onclick = showAll;
  element("follow").onclick = () => setFollowing(!state.isFollowing);
}
