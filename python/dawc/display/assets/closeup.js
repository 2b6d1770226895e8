// The chosen band's spectrogram, and its amplitude and frequency under it, on one axis of time.
const OWN_LEFT = 44;
const CLOSEUP_RANGE_DB = 55;
const SHARPEN_MS = 120; // after the last zoom or pan

// `span` is the seconds in view, `whole` the close-up of all of the band, and `part` a sharper one.
const own = { band: null, span: [0, 1], whole: null, part: null, pointer: null, mark: null, timer: 0 };
const ownBitmap = new Bitmap();
const ownPlots = make("canvas"); // without the cursors, which move in every frame
const ownWidth = () => Math.max(1, element("own").clientWidth - OWN_LEFT - 12);
const ownLines = () => clamp(Math.round(ownWidth() * devicePixelRatio), 512, 2048);
const ownTime = (x) => own.span[0] + ((own.span[1] - own.span[0]) * (x - OWN_LEFT)) / ownWidth();
const ownX = (time) => OWN_LEFT + (ownWidth() * (time - own.span[0])) / (own.span[1] - own.span[0]);

async function loadCloseup(band) {
  Object.assign(own, { band, span: [0, band.length], whole: null, part: null, pointer: null, mark: null });
  soon(drawCloseup);
  const whole = await closeupOf(band, ownLines());
  if (own.band === band) Object.assign(own, { whole, peakDb: whole.spectrogram.peakDb });
  soon(drawCloseup);
}

function showSpan(start, end) {
  const { band, whole } = own;
  if (!whole) return;
  const span = (own.span = keptWithin(start, end, 0, band.length, 24 / (whole.high - whole.low)));
  soon(drawCloseup);
  clearTimeout(own.timer);
  own.timer = isServed && setTimeout(async () => {
    const part = await closeupOf(band, ownLines(), ...span).catch((error) => showNotice(band, error));
    if (own.span === span) own.part = part;
    soon(drawCloseup);
  }, SHARPEN_MS);
}

const closeupAt = (time) => (own.part?.spectrogram.start <= time && time <= own.part.spectrogram.end ? own.part : own.whole);

// The least and greatest amplitude and frequency at a time. Amplitudes are shares of the band's peak.
function tracesAt(time) {
  const { spectrogram: { start, step, lines }, traces, peak, swing: [low, high] } = closeupAt(time);
  const at = 4 * clamp(Math.floor((time - start) / step), 0, lines.length - 1);
  const amplitude = [0, 1].map((i) => (traces[at + i] * peak) / 255 / own.whole.peak);
  return { amplitude, frequency: traces[at + 2] ? [2, 3].map((i) => low + ((high - low) * (traces[at + i] - 1)) / 254) : null };
}

// Each has its box, and the values at its bottom and its top. Frequencies count from the band's own.
function ownPanels() {
  const { whole, band } = own;
  const room = element("own").clientHeight - 38;
  const [tall, low] = [Math.round(0.54 * room), Math.round(0.23 * room)];
  const [least, most] = whole.swing.map((hz) => hz - band.frequency);
  const panel = (top, height, from, to) => ({
    box: [OWN_LEFT, top, ownWidth(), height], from, to, y: (value) => top + (height * (to - value)) / (to - from),
  });
  return {
    spectrogram: panel(6, tall, whole.low - band.frequency, whole.high - band.frequency),
    amplitude: panel(tall + 12, low, 0, 1.3),
    frequency: panel(tall + low + 18, low, least, most + 0.15 * (most - least)),
  };
}

function paintSpectrogram(pen, { box }) {
  const [width, height] = [box[2], box[3]].map((size) => Math.max(1, Math.round(size * Math.min(devicePixelRatio, 2))));
  const [pixels, step] = [ownBitmap.cleared(width, height), (own.span[1] - own.span[0]) / width];
  const low = Math.max(own.peakDb - CLOSEUP_RANGE_DB, 0) + contrast.low + 3;
  const colours = palette(low, Math.max(own.peakDb + contrast.high - contrast.usualHigh, low + 10));
  for (let x = 0; x < width; x++) {
    const time = own.span[0] + x * step;
    const line = closeupAt(time + step / 2).spectrogram.strongest(time, time + step);
    across(line, 0, line.length / height, height, (y, level) => (pixels[(height - 1 - y) * width + x] = colours[level]));
  }
  ownBitmap.draw(pen, ...box);
}

// Each line's range is joined to the next, so a slow trace is a line and a fast one a ribbon.
function drawTrace(pen, { box, y }, colour, rangeAt) {
  pen.fillStyle = "#090c14";
  pen.fillRect(...box);
  pen.fillStyle = colour;
  const pixel = 1 / devicePixelRatio;
  clipped(pen, box, () => {
    for (let x = OWN_LEFT, before = null; x < OWN_LEFT + box[2]; x += pixel) {
      const now = rangeAt(ownTime(x + pixel / 2))?.map(y);
      if (now) {
        const [bottom, top] = [Math.max(now[0], before?.[1] ?? 0), Math.min(now[1], before?.[0] ?? Infinity)];
        pen.fillRect(x, top - 0.6, pixel, bottom - top + 1.2);
      }
      before = now;
    }
  });
}

function drawOwnAxes(pen, panels) {
  const hertz = panels.spectrogram.to - panels.spectrogram.from > 3e3 ? [1e3, "kHz"] : [1, "Hz"];
  const titles = { spectrogram: `Spectrogram, ${hertz[1]}`, amplitude: "Amplitude", frequency: `Frequency, ${hertz[1]}` };
  for (const [name, { box: [left, top, , height], from, to, y }] of Object.entries(panels)) {
    Object.assign(pen, { textAlign: "right", fillStyle: INK });
    for (const [value, label] of ticks(from, to, Math.max(height / 30, 3), name === "amplitude" ? 1 : hertz[0])) {
      pen.fillText(label, left - 6, clamp(y(value), top + 4, top + height - 4));
      pen.fillRect(left - 3, Math.round(y(value)), 3, 1);
    }
    Object.assign(pen, { textAlign: "left", fillStyle: "#090c14c8" });
    pen.fillRect(left, top, pen.measureText(titles[name]).width + 8, 15);
    pen.fillStyle = "#c4cce0";
    pen.fillText(titles[name], left + 4, top + 8);
  }
  const [size, unit] = own.span[1] < 1 ? [1e-3, "ms"] : [1, "s"];
  const bottom = panels.frequency.box[1] + panels.frequency.box[3];
  Object.assign(pen, { textAlign: "center", fillStyle: INK });
  for (const [time, label] of ticks(...own.span, Math.max(3, ownWidth() / 64), size)) {
    pen.fillText(label, ownX(time), bottom + 12);
    pen.fillRect(Math.round(ownX(time)), bottom, 1, 3);
  }
  pen.fillText(unit, 14, bottom + 12);
}

function cursorText(time) {
  if (time === null) return isServed ? "Point to measure, and scroll or pinch to zoom." : "";
  const { amplitude, frequency } = tracesAt(time);
  const level = 20 * Math.log10(Math.max(amplitude[1], 1 / 510) * own.whole.peak);
  const offsets = frequency?.map((hz) => hz - own.band.frequency);
  const signed = (hz) => (hz < 0 ? "−" : "+") + withPrefix(Math.abs(hz), "Hz");
  const parts = [withPrefix(time, "s", 5), `${level.toFixed(1)} dBFS`];
  const spread = offsets?.[1] > offsets?.[0] ? ` ±${withPrefix((offsets[1] - offsets[0]) / 2, "Hz", 2)}` : "";
  if (offsets) parts.push(signed((offsets[0] + offsets[1]) / 2) + spread);
  const apart = own.mark !== null && Math.abs(ownX(time) - ownX(own.mark)) > 1 && Math.abs(time - own.mark);
  return parts.join(" · ") + (apart ? `\n${withPrefix(apart, "s", 4)} from the mark, or ${withPrefix(1 / apart, "Hz", 4)}` : "");
}

function drawCloseup() {
  const pen = penOf(element("own"));
  if (!own.whole || !element("own").clientWidth) return setText("cursor", "");
  const [panels, { frequency }] = [ownPanels(), own.band];
  paintSpectrogram(pen, panels.spectrogram);
  drawTrace(pen, panels.amplitude, FAMILY_COLOURS.voice, (time) => tracesAt(time).amplitude);
  drawTrace(pen, panels.frequency, FAMILY_COLOURS.data, (time) => tracesAt(time).frequency?.map((hz) => hz - frequency));
  drawOwnAxes(pen, panels);
  Object.assign(ownPlots, { width: pen.canvas.width, height: pen.canvas.height }).getContext("2d").drawImage(pen.canvas, 0, 0);
  drawCursors();
}

function drawCursors() {
  const { clientWidth, clientHeight } = element("own");
  if (!own.whole || !clientWidth) return;
  const pen = penOf(element("own"));
  const pointed = own.pointer === null ? null : clamp(ownTime(own.pointer), ...own.span);
  pen.drawImage(ownPlots, 0, 0, clientWidth, clientHeight);
  for (const [time, colour] of [[own.mark, "#ff82ff"], [pointed, "#fff"], [player.placeIn(own.band), ACCENT]]) {
    pen.fillStyle = colour;
    if (time !== null && own.span[0] <= time && time <= own.span[1]) pen.fillRect(ownX(time) - 0.6, 6, 1.2, clientHeight - 26);
  }
  setText("cursor", cursorText(pointed));
}

function watchCloseup() {
  const point = (x = null) => {
    own.pointer = x;
    soon(drawCursors);
  };
  watchGestures(element("own"), {
    hover: point,
    leave: point,
    pan: (right) => showSpan(...own.span.map((time) => time - (right * (own.span[1] - own.span[0])) / ownWidth())),
    zoom: (factor, _, x) => showSpan(...own.span.map((time) => ownTime(x) + (time - ownTime(x)) * factor)),
    click(x) {
      own.mark = clamp(ownTime(x), ...own.span);
      player.seek(own.band, own.mark);
      soon(drawCursors);
    },
  });
  element("own").ondblclick = () => {
    own.mark = null;
    showSpan(0, own.band.length);
  };
}
