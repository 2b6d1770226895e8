"use strict";
// Whatever comes from the folder goes into the page as textContent, never as markup.
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);

const ROW_HEIGHT = 24; // as in page.css
const MARGIN = { left: 78, right: 12, top: 6, bottom: 24 };
const MOST_OUTLINES = 3000; // with more in view, each band is a spot
const MOST_DETAILED = 150; // with no more in view, bands are numbered and drawn from their samples
const COLOURS = { band: "#fff", ghost: "#ff82ff", overload: "#ffa028", chosen: "#3df5ff" };

// A scan's spans lie side by side: each is drawn lower by its shift.
const panels = data.panels.length ? data.panels : [[-Infinity, Infinity, 0]];
const shiftAt = (hz) => panels.find(([, high], i) => !(hz > (high + panels[i + 1]?.[0]) / 2))[2];

const bands = data.bands.map((row, index) => {
  const [id, start, end, low, high, snr, overload, ghostOf, file, tuned, rate, tile, ...more] = row;
  const [center, bandwidth, emitter, signal, hint, date] = more;
  const kind = overload ? "overload" : ghostOf === null ? "band" : "ghost";
  const sheet = Math.floor(index / data.sheetBands);
  const facts = { length: end - start, center, width: high - low, bandwidth, emitter, signal, hint, date };
  const shift = shiftAt(center);
  const places = { low: low - shift, high: high - shift, tuned: tuned - shift };
  return { id, start, end, snr, kind, ghostOf, file, rate, tile, sheet, ...places, ...facts };
});
const whole = data.tunings.reduce(
  (all, t) => ({
    start: 0,
    end: Math.max(all.end, t.end),
    low: Math.min(all.low, t.center - t.rate / 2),
    high: Math.max(all.high, t.center + t.rate / 2),
  }),
  { end: 0, low: Infinity, high: -Infinity },
);
const state = { view: { ...whole }, sortBy: "start", order: 1, listed: [], chosen: null };

// Text

function withPrefix(value, unit) {
  const prefixes = [[1e9, "G"], [1e6, "M"], [1e3, "k"], [1, ""], [1e-3, "m"], [1e-6, "µ"]];
  const fits = ([size]) => Math.abs(value) >= size && (unit !== "s" || size <= 1);
  const [size, prefix] = prefixes.find(fits) ?? [1, ""];
  return `${+(value / size).toPrecision(4)} ${prefix}${unit}`;
}

const decimals = Math.max(0, Math.ceil(Math.log10(1e10 / data.rate)));
const isOneDay = new Set(bands.map((band) => band.date.slice(0, 10))).size === 1;
const COLUMNS = {
  id: ["band", (band) => String(band.id)],
  date: ["UTC", (band) => band.date.slice(isOneDay ? 11 : 5)],
  start: ["start, s", (band) => band.start.toFixed(whole.end < 1 ? 6 : 3)],
  length: ["length", (band) => withPrefix(band.length, "s")],
  center: ["MHz", (band) => (band.center / 1e6).toFixed(decimals)],
  bandwidth: ["width", (band) => withPrefix(band.bandwidth, "Hz")],
  snr: ["SNR, dB", (band) => {
    if (band.kind === "overload") return "overload";
    return (band.kind === "ghost" ? `(ghost of ${band.ghostOf}) ` : "") + band.snr.toFixed(1);
  }],
  emitter: ["emitter", (band) => String(band.emitter ?? "")],
  signal: ["signal", (band) => band.signal],
};
for (const key of ["date", "emitter", "signal"]) {
  if (!bands.some(COLUMNS[key][1])) delete COLUMNS[key];
}
// Each column's share of the table.
const SHARES = { id: 5, date: isOneDay ? 7 : 11, start: 7, length: 8, center: 8, bandwidth: 9, snr: 8, emitter: 7, signal: 17 };
element("table").style.setProperty("--columns", Object.keys(COLUMNS).map((key) => `${SHARES[key]}fr`).join(" "));

function describe(band) {
  const text = (key) => COLUMNS[key][1](band);
  const strength = band.kind === "overload" ? "overload" : `${text("snr")} dB`;
  const parts = [`${text("center")} MHz`, `${text("bandwidth")} wide`, text("length"), strength, band.signal];
  return `Band ${band.id}: ${parts.filter(Boolean).join(", ")}`;
}

function make(tag, properties, attributes = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

// Drawing

const images = new Map();

// The image if it has loaded. Otherwise the page is drawn again once it has.
function loaded(source) {
  if (!images.has(source)) images.set(source, make("img", { onload: redraw, src: source }));
  const image = images.get(source);
  return image.complete && image.naturalWidth ? image : null;
}

function ticks(low, high, most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = power * ([1, 2, 5].find((m) => (high - low) / (m * power) <= most) ?? 10);
  const digits = Math.min(20, Math.max(0, -Math.floor(Math.log10(step) + 1e-9)));
  const first = Math.ceil(low / step);
  const values = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
  return values.map((value) => [value, value.toFixed(digits)]);
}

// A canvas that shows `view`, a stretch of time and frequency.
class Plot {
  constructor(canvas, view) {
    Object.assign(this, { canvas, view });
    this.width = Math.max(1, canvas.clientWidth - MARGIN.left - MARGIN.right);
    this.height = Math.max(1, canvas.clientHeight - MARGIN.top - MARGIN.bottom);
  }

  x(time) {
    return MARGIN.left + (this.width * (time - this.view.start)) / (this.view.end - this.view.start);
  }

  y(frequency) {
    return MARGIN.top + (this.height * (this.view.high - frequency)) / (this.view.high - this.view.low);
  }

  rectangle({ start, end, low, high }) {
    return [this.x(start), this.y(high), this.x(end) - this.x(start), this.y(low) - this.y(high)];
  }

  // Clears it, draws the axes, and gives a pen that stays inside them.
  begin() {
    const { canvas, view } = this;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const pen = (this.pen = canvas.getContext("2d"));
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { fillStyle: "#c3c7d1", font: "12px system-ui, sans-serif", textAlign: "right" });
    const bottom = MARGIN.top + this.height;
    for (const [from, to, shift] of panels) {
      const [low, high] = [Math.max(from, view.low + shift), Math.min(to, view.high + shift)];
      const most = (Math.max(3, this.height / 40) * (high - low)) / (view.high - view.low);
      for (const [value, label] of most > 0.3 ? ticks(low / 1e6, high / 1e6, Math.max(most, 2)) : []) {
        pen.fillText(label, MARGIN.left - 7, this.y(value * 1e6 - shift) + 4);
        pen.fillRect(MARGIN.left - 4, this.y(value * 1e6 - shift), 4, 1);
      }
    }
    pen.textAlign = "left";
    pen.fillText("MHz, s", 0, bottom + 18);
    pen.textAlign = "center";
    for (const [value, label] of ticks(view.start, view.end, Math.max(3, this.width / 90))) {
      pen.fillText(label, this.x(value), bottom + 18);
      pen.fillRect(this.x(value), bottom, 1, 4);
    }
    pen.rect(MARGIN.left, MARGIN.top, this.width, this.height);
    pen.clip();
    Object.assign(pen, { fillStyle: "#282a34", textAlign: "left" });
    pen.fill();
    return pen;
  }

  drawOwn(band) {
    const [left, width, height] = band.tile;
    const sheet = width && loaded(`view-${band.sheet}.png`);
    const box = { ...band, low: band.tuned - band.rate / 2, high: band.tuned + band.rate / 2 };
    this.pen.imageSmoothingEnabled = false;
    if (sheet) this.pen.drawImage(sheet, left, 0, width, height, ...this.rectangle(box));
  }
}

function overlaps(a, b) {
  return a.start <= b.end && b.start <= a.end && a.low <= b.high && b.low <= a.high;
}

function drawMap() {
  const plot = new Plot(element("map"), state.view);
  const pen = plot.begin();
  const waterfall = data.waterfall && loaded(data.waterfall);
  for (const { start, end, center, rate, shares: [first, last] } of waterfall ? data.tunings : []) {
    const box = plot.rectangle({ start, end, low: center - rate / 2, high: center + rate / 2 });
    pen.drawImage(waterfall, first * waterfall.width, 0, (last - first) * waterfall.width, waterfall.height, ...box);
  }
  const seen = state.listed.filter((band) => overlaps(band, state.view));
  const isCoarse = !waterfall || plot.rectangle(whole)[2] > 4 * waterfall.width;
  if (isCoarse && seen.length <= MOST_DETAILED) {
    for (const band of [...seen].sort((a, b) => b.width - a.width)) plot.drawOwn(band);
  }
  for (const kind of ["ghost", "overload", "band"]) {
    pen.strokeStyle = pen.fillStyle = COLOURS[kind];
    for (const band of seen.filter((band) => band.kind === kind)) {
      const [x, y, width, height] = plot.rectangle(band);
      const isSpot = seen.length > MOST_OUTLINES && width * height < 100;
      pen.globalAlpha = isSpot ? 0.4 : 1;
      if (isSpot) pen.fillRect(x, y, Math.max(width, 1), Math.max(height, 1));
      else pen.strokeRect(x - 1, y - 1, width + 2, height + 2);
      // What passes the spectrum's edge comes back in at the other.
      const turn = !data.panels.length && (band.high > whole.high) - (band.low < whole.low);
      if (turn && !isSpot) pen.strokeRect(x - 1, y - 1 + turn * plot.rectangle(whole)[3], width + 2, height + 2);
      if (seen.length <= MOST_DETAILED) pen.fillText(band.id, Math.max(x, MARGIN.left + 2), y - 4);
    }
  }
  if (state.chosen) {
    const [x, y, width, height] = plot.rectangle(state.chosen);
    Object.assign(pen, { globalAlpha: 1, lineWidth: 2, strokeStyle: COLOURS.chosen });
    pen.strokeRect(x - 4, y - 4, width + 8, height + 8);
  }
}

function drawChosen() {
  const band = state.chosen;
  if (!band?.length) return;
  const plot = new Plot(element("own"), { ...band, low: band.tuned - band.rate / 2, high: band.tuned + band.rate / 2 });
  plot.begin();
  plot.drawOwn(band);
}

// Only the rows that can be seen exist.
function drawRows() {
  const { scrollTop, clientHeight } = element("scroller");
  const first = Math.floor(scrollTop / ROW_HEIGHT);
  const rows = state.listed.slice(first, first + clientHeight / ROW_HEIGHT + 2).map((band, i) => {
    const row = make("div", { className: "row", onpointerdown: () => choose(band) }, { role: "row" });
    row.setAttribute("aria-selected", band === state.chosen);
    row.style.top = `${(first + i) * ROW_HEIGHT}px`;
    for (const [, text] of Object.values(COLUMNS)) {
      row.append(make("span", { textContent: text(band) }, { role: "gridcell" }));
    }
    return row;
  });
  element("rows").replaceChildren(...rows);
}

let isDue = false;

function redraw() {
  if (isDue) return;
  isDue = true;
  requestAnimationFrame(() => {
    isDue = false;
    drawMap();
    drawChosen();
    drawRows();
  });
}

// What the user does

function filter() {
  const fields = element("filters").elements;
  const limit = (name, scale, absent) => (fields[name].value === "" ? absent : fields[name].value * scale);
  const [low, high] = [limit("low", 1e6, -Infinity), limit("high", 1e6, Infinity)];
  const [shortest, longest] = [limit("shortest", 1e-3, -Infinity), limit("longest", 1e-3, Infinity)];
  const [snr, ghosts, inView] = [limit("snr", 1, -Infinity), fields.ghosts.checked, fields.inView.checked];
  const words = fields.signal.value.trim().toLowerCase();
  // A modulation is matched whole, so that fsk leaves out 4fsk.
  const isMeant = (band) =>
    `${band.signal} `.toLowerCase().startsWith(`${words} `) || (words.length > 3 && band.hint.toLowerCase().includes(words));
  const emitter = limit("emitter", 1, null);
  state.listed = bands.filter(
    (band) =>
      low <= band.center && band.center <= high && shortest <= band.length && band.length <= longest &&
      (band.snr >= snr || band.kind === "overload") && (ghosts || band.kind !== "ghost") &&
      (!words || isMeant(band)) && (emitter === null || band.emitter === emitter) &&
      (!inView || overlaps(band, state.view)),
  );
  element("count").textContent = `${state.listed.length} of ${bands.length} bands`;
  element("rows").style.height = `${state.listed.length * ROW_HEIGHT}px`;
  redraw();
}

function sort(key, order) {
  Object.assign(state, { sortBy: key, order });
  const collator = new Intl.Collator("en", { numeric: true });
  const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : (a ?? -1) - (b ?? -1));
  bands.sort((a, b) => order * compare(a[key], b[key]) || a.id - b.id);
  for (const heading of element("headings").children) {
    heading.setAttribute("aria-sort", heading.name !== key ? "none" : order > 0 ? "ascending" : "descending");
  }
  element("scroller").scrollTop = 0;
  filter();
}

function choose(band) {
  state.chosen = band;
  element("nothing").hidden = true;
  element("chosen").hidden = false;
  element("name").textContent = describe(band);
  for (const [id, text] of [["when", band.date && `${band.date} UTC`], ["system", band.hint]]) {
    element(id).textContent = text;
    element(id).hidden = element(id).previousElementSibling.hidden = !text;
  }
  element("file").textContent = `${data.folder}/${band.file}`;
  element("command").textContent = `${data.command} ${band.id} -o band-${band.id}`;
  const scroller = element("scroller");
  const top = state.listed.indexOf(band) * ROW_HEIGHT;
  scroller.scrollTop = Math.min(top, Math.max(scroller.scrollTop, top + ROW_HEIGHT - scroller.clientHeight));
  redraw();
}

// Keeps the view inside the recording.
function show(view) {
  for (const [from, to] of [["start", "end"], ["low", "high"]]) {
    const all = whole[to] - whole[from];
    const size = Math.min(all, Math.max(all * 1e-8, view[to] - view[from]));
    state.view[from] = Math.max(whole[from], Math.min(view[from], whole[to] - size));
    state.view[to] = state.view[from] + size;
  }
  if (element("filters").elements.inView.checked) filter();
  redraw();
}

// About a point, given as shares of the view from its left and its top.
function zoom(inTime, inFrequency, across = 0.5, down = 0.5) {
  const { start, end, low, high } = state.view;
  const [time, frequency] = [start + across * (end - start), high - down * (high - low)];
  show({
    start: time + (start - time) * inTime,
    end: time + (end - time) * inTime,
    low: frequency + (low - frequency) * inFrequency,
    high: frequency + (high - frequency) * inFrequency,
  });
}

// The smallest band under the pointer, or else the nearest within a few pixels.
function bandAt({ offsetX, offsetY }) {
  const plot = new Plot(element("map"), state.view);
  let [best, least] = [null, Infinity];
  for (const band of state.listed) {
    const [x, y, width, height] = plot.rectangle(band);
    const away = Math.max(0, x - offsetX, offsetX - x - width, y - offsetY, offsetY - y - height);
    const cost = away + Math.sqrt(width * height);
    if (away <= 5 && cost < least) [best, least] = [band, cost];
  }
  return best;
}

function watchMap(map) {
  let drag = null;
  map.addEventListener("wheel", (event) => {
    event.preventDefault();
    const { width, height } = new Plot(map, state.view);
    const [across, down] = [(event.offsetX - MARGIN.left) / width, (event.offsetY - MARGIN.top) / height];
    const factor = Math.exp(event.deltaY * (event.deltaMode ? 0.08 : 0.003));
    zoom(across < 0 ? 1 : factor, down > 1 ? 1 : factor, across, down);
  }, { passive: false });
  map.onpointerdown = (event) => {
    drag = { x: event.clientX, y: event.clientY, view: { ...state.view }, moved: false };
    map.setPointerCapture(event.pointerId);
  };
  map.onpointermove = (event) => {
    if (!drag) {
      const band = bandAt(event);
      map.title = band ? describe(band) : "";
      return;
    }
    const [right, down] = [event.clientX - drag.x, event.clientY - drag.y];
    drag.moved ||= Math.hypot(right, down) > 4;
    const { width, height } = new Plot(map, drag.view);
    const { start, end, low, high } = drag.view;
    const [later, higher] = [(-right / width) * (end - start), (down / height) * (high - low)];
    if (drag.moved) show({ start: start + later, end: end + later, low: low + higher, high: high + higher });
  };
  map.onpointerup = (event) => {
    const band = drag && !drag.moved && bandAt(event);
    if (band) choose(band);
    drag = null;
  };
}

document.title = element("title").textContent = data.title;
element("warnings").append(...data.warnings.map((textContent) => make("li", { textContent })));
for (const [name, [textContent]] of Object.entries(COLUMNS)) {
  const onclick = () => sort(name, state.sortBy === name ? -state.order : 1);
  element("headings").append(make("button", { name, textContent, onclick }, { role: "columnheader" }));
}
element("described").hidden = !COLUMNS.emitter;
element("filters").oninput = filter;
element("filters").onsubmit = (event) => event.preventDefault();
element("scroller").onscroll = drawRows;
element("scroller").onkeydown = (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const next = step && state.listed[state.listed.indexOf(state.chosen) + step];
  if (step) event.preventDefault();
  if (next) choose(next);
};
element("closer").onclick = () => zoom(0.5, 0.5);
element("further").onclick = () => zoom(2, 2);
element("whole").onclick = () => show(whole);
element("visit").onclick = () => {
  const { start, end, low, high, length, width } = state.chosen;
  show({ start: start - 2 * length, end: end + 2 * length, low: low - 2 * width, high: high + 2 * width });
};
watchMap(element("map"));
addEventListener("resize", redraw);
sort("start", 1);
