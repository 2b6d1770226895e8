// The bands on the waterfall, and what the pointer does there.
import { listenAt, pick } from "./actions.js";
import { clipped, decimalsOf, penOf, SHADE } from "./axes.js";
import { timeWriter } from "./clock.js";
import { contrast, FAMILY_COLOURS } from "./colours.js";
import { canvas, element, setText } from "./dom.js";
import { changed, renewWith } from "./frames.js";
import { watchGestures } from "./gestures.js";
import { MapFrame } from "./map_frame.js";
import { drawSpectrum, MOST_OUTLINES, paintWaterfall } from "./map_picture.js";
import { clamp, overlaps } from "./numbers.js";
import { decibelsOf } from "./raster.js";
import { isDial, state } from "./state.js";
import { folder, frequencyAt, hasRadio } from "./store.js";
import { megahertz, signalText } from "./text.js";
import { pan, setFollowing, showAll, zoom, zoomBy } from "./view.js";
import { lineAt } from "./waterfall.js";

const MOST_NAMED = 300;
const FINGERTIP = 10; // pixels

/** @type {Pair | null} */
let pointer = null;

/** @type {(frame: MapFrame, bands: Iterable<Band>) => Band[]} */
const inView = (frame, bands) => [...bands].filter((band) => overlaps(band, frame.view));

/** @type {(pen: Pen, frame: MapFrame, band: Band, margin: number) => void} */
function outline(pen, frame, band, margin) {
  const [x, y, width, height] = frame.rectangle(band).map(Math.round);
  // What passes the spectrum's edge comes back in at the other.
  const turn = folder.panels.length ? 0 : Number(band.high > folder.whole.high) - Number(band.low < folder.whole.low);
  for (const left of turn ? [x, x - turn * frame.rectangle(folder.whole)[2]] : [x]) {
    pen.strokeRect(left - margin - 0.5, y - margin - 0.5, width + 2 * margin + 1, height + 2 * margin + 1);
  }
}

/** @type {(band: Band) => string} */
function shortName(band) {
  if (band.family === "ghost") return "Ghost";
  const system = band.system.length <= 16 && band.system.replace(/^an? /, "");
  return system || signalText(band).replace(/ ±\S+ \S+| (CTCSS|DCS).*/g, "") || (band.isOpen ? megahertz(band.frequency) : `Band ${band.id}`);
}

/** Each goes beside its band, unless it would cover another name or a band.
 * @type {(pen: Pen, frame: MapFrame, bands: Band[]) => void} */
function drawNames(pen, frame, bands) {
  const taken = bands.map((band) => frame.rectangle(band));
  pen.textAlign = "left";
  for (const band of bands) {
    const [[x, y, width, height], name] = [frame.rectangle(band), shortName(band)];
    const [size, top] = [pen.measureText(name).width + 8, Math.round(Math.max(y + Math.min(height, 15) / 2 - 8, frame.top + 1))];
    const left = Math.round(x + width + 4 + size <= frame.left + frame.width ? x + width + 4 : x - size - 4);
    const isTaken = taken.some(([x2, y2, width2, height2]) => left < x2 + width2 && x2 < left + size && top < y2 + height2 && y2 < top + 15);
    if (left < frame.left || isTaken) continue;
    taken.push([left, top, size, 15]);
    pen.fillStyle = SHADE;
    pen.beginPath();
    pen.roundRect(left, top, size, 15, 4);
    pen.fill();
    pen.fillStyle = FAMILY_COLOURS[band.family];
    pen.fillText(name, left + 4, top + 8);
  }
}

/** @type {(pen: Pen, frame: MapFrame, bands: Band[]) => void} */
function drawBands(pen, frame, bands) {
  const focus = state.tab === "bands" ? state.emitter : state.marked;
  for (const band of bands) {
    pen.strokeStyle = FAMILY_COLOURS[band.family];
    pen.globalAlpha = focus && band.emitter !== focus.id && !band.isOpen ? 0.35 : 0.85;
    pen.setLineDash(band.isOpen ? [3, 3] : []);
    outline(pen, frame, band, 1);
  }
  pen.setLineDash([]);
  pen.globalAlpha = 1;
  if (bands.length <= MOST_NAMED) drawNames(pen, frame, bands.sort((a, b) => a.id - b.id));
  Object.assign(pen, { lineWidth: 2, strokeStyle: "#fff" });
  if (state.chosen && !isDial(state.chosen)) outline(pen, frame, state.chosen, 3.5);
}

export function drawMap() {
  if (!state.hasView) return;
  const [frame, pen] = [new MapFrame(), penOf(canvas("map"))];
  const [seen, open] = [inView(frame, state.shown), inView(frame, folder.open.values())];
  paintWaterfall(pen, frame, seen);
  drawSpectrum(pen, frame);
  frame.drawFrequencies(pen);
  frame.drawTimes(pen);
  clipped(pen, frame.box, () => drawBands(pen, frame, [...(seen.length > MOST_OUTLINES ? [] : seen), ...open]));
  const dial = state.chosen && isDial(state.chosen) && frame.x(state.chosen.low);
  pen.fillStyle = "#ff7b72";
  if (dial && dial >= frame.left) pen.fillRect(dial - 0.75, 0, 1.5, frame.top + 12);
  showReadout(frame, [...seen, ...open]);
}

/** The smallest band under the pointer, or else the nearest within a fingertip.
 * @type {(frame: MapFrame, bands: Band[], x: number, y: number) => Band | undefined} */
function bandAt(frame, bands, atX, atY) {
  let [best, least] = [-1, Infinity];
  bands.forEach((band, index) => {
    const [x, y, width, height] = frame.rectangle(band);
    const away = Math.max(0, x - atX, atX - x - width, y - atY, atY - y - height);
    const cost = 10 * away + Math.sqrt(width * height);
    if (away <= FINGERTIP && cost < least) [best, least] = [index, cost];
  });
  return bands[best];
}

/** @type {(frame: MapFrame, seen: Band[]) => void} */
function showReadout(frame, seen) {
  const { right, down, place, time } = frame.at(...(pointer ?? [0, 0]));
  if (!pointer || right < 0 || right > 1 || down < 0 || time < 0) return setText("readout", "");
  const pixel = (frame.view.end - frame.view.start) / frame.height;
  const [line, hz, band] = [lineAt(time - pixel / 2, time + pixel / 2), frequencyAt(place), bandAt(frame, seen, ...pointer)];
  let level = 0;
  if (line) frame.spread(line, frame.width, (x, each) => x === Math.floor(right * frame.width) && (level = each));
  const parts = [
    hz !== undefined && `${megahertz(hz)} MHz`,
    timeWriter(folder.whole.end, clamp(decimalsOf(pixel), 0, 6))(time),
    level && contrast.hasDecibels && `${Math.round(decibelsOf(level))} dB${level & 1 ? " when last heard" : ""}`,
    band ? `band ${band.id} ${signalText(band)}` : hasRadio() && "click to listen here",
  ];
  setText("readout", parts.filter(Boolean).join(" · "));
  canvas("map").style.cursor = band ? "pointer" : "";
}

/** Above the waterfall, on the spectrum, it is a click on what is on now.
 * @type {(x: number, y: number) => void} */
function click(x, y) {
  const frame = new MapFrame();
  const { right, down, place } = frame.at(x, y);
  const bands = inView(frame, [...(down < 0 ? [] : state.shown), ...folder.open.values()]);
  const [band, hz] = [bandAt(frame, bands, x, Math.max(y, frame.top)), frequencyAt(place)];
  if (band) pick(band, true);
  else if (hasRadio() && right >= 0 && hz !== undefined) listenAt(hz);
}

export function watchMap() {
  /** @type {(at: Pair | null) => void} */
  const point = (at) => {
    pointer = at;
    changed("map");
  };
  renewWith("map", drawMap);
  watchGestures(canvas("map"), {
    hover: (x, y) => point([x, y]),
    leave: () => point(null),
    click,
    pan(right, down, isVertical) {
      const { width, height } = new MapFrame();
      if (state.hasView) pan(right / width, down / height, isVertical);
    },
    zoom(inFrequency, inTime, x, y) {
      const { right, down } = new MapFrame().at(x, y);
      if (state.hasView) zoom(right < 0 ? 1 : inFrequency, down < 0 ? 1 : inTime, right, down);
    },
  });
  element("closer").onclick = () => zoomBy(0.5);
  element("further").onclick = () => zoomBy(2);
  element("whole").onclick = showAll;
  element("follow").onclick = () => setFollowing(!state.isFollowing);
}
