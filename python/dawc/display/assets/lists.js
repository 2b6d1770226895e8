// The two lists: the emitters with their activity, and the bands.
function signalCell(item, hasRoom) {
  const dot = make("span", { className: "dot" });
  dot.style.background = FAMILY_COLOURS[item.family];
  const words = signalText(item) || (item.kind && !folder.isDescribed ? `Band ${item.id}` : "Unknown");
  const hint = item.kind === "ghost" ? `ghost of ${item.ghostOf}` : item.message || item.system;
  if (!hasRoom) return [dot, !item.kind ? words : item.signal ? words.split(" ")[0] : "?"];
  return [dot, words, make("small", { textContent: hint && ` · ${hint}` })];
}

const digitsWide = (count) => `calc(${count}ch + 2 * var(--pad) + 1px)`;
const frequencyColumn = () => ({
  title: "MHz", width: digitsWide(Math.max(megahertz(folder.whole.low).length, megahertz(folder.panels.at(-1)?.[1] ?? folder.whole.high).length)),
  key: (item) => item.frequency, cell: (item) => megahertz(item.frequency),
});
const SIGNAL_COLUMN = { title: "Signal", width: "minmax(0, 1fr)", isWords: true, key: (item) => item.signal, cell: signalCell };

function timeColumn(title, key) {
  const withDay = spansDays();
  const width = digitsWide(timeText(folder.whole.end, 0, withDay).length);
  return { title, width, key, cell: (item) => timeText(key(item), 0, withDay) };
}

function activityTitle() {
  const { end } = folder.whole;
  if (element("scroller").clientWidth < ROOMY) return "Activity";
  if (!clock.isKnown) return `Activity, ${lengthText(end)}`;
  const [from, to] = [0, end].map((time) => timeText(time, -1, spansDays()));
  return folder.isGrowing ? `Since ${from}` : end < 120 ? `Activity, ${lengthText(end)}` : `${from} to ${to}`;
}

const emitterTable = new Table({
  sortBy: "frequency",
  order: 1,
  isShown: () => state.tab === "emitters",
  selected: () => state.marked,
  select(emitter) {
    state.marked = emitter;
    choose(emitter.latest);
  },
  open: openEmitter,
  drawn: drawActivity,
  columns: () => ({
    frequency: frequencyColumn(),
    signal: SIGNAL_COLUMN,
    activity: {
      title: activityTitle(),
      width: "minmax(0, 0.7fr)", isWords: true, order: -1, key: (each) => each.secondsOn, cell: () => make("canvas"),
    },
    count: { title: "Bands", width: "4.2em", order: -1, key: (each) => each.count, cell: (each) => String(each.count) },
    period: { title: "Every", width: "4.8em", spare: true, key: (each) => each.period ?? Infinity, cell: (each) => (each.period ? lengthText(each.period) : "") },
    snr: { title: "SNR", width: "4.2em", spare: true, order: -1, key: (each) => each.latest.snr, cell: (each) => `${Math.round(each.latest.snr)} dB` },
    last: { ...timeColumn("Last", (each) => each.latest.start), order: -1, spare: true },
  }),
});

const bandTable = new Table({
  sortBy: "start",
  order: 1,
  isShown: () => state.tab === "bands",
  selected: () => state.chosen,
  select: (band) => choose(band),
  open: (band) => pick(band, { isPlayed: false }),
  columns: () => ({
    id: { title: "Band", width: "4.8em", spare: true, key: (band) => band.id, cell: (band) => String(band.id) },
    start: timeColumn("Time", (band) => band.start),
    frequency: frequencyColumn(),
    signal: SIGNAL_COLUMN,
    length: { title: "Length", width: digitsWide(6.5), spare: spansDays(), order: -1, key: (band) => band.length, cell: (band) => lengthText(band.length) },
    bandwidth: { title: "Width", width: digitsWide(8), spare: true, order: -1, key: (band) => band.bandwidth, cell: (band) => withPrefix(band.bandwidth, "Hz") },
    snr: { title: "SNR", width: digitsWide(5.5), order: -1, key: (band) => band.snr, cell: (band) => (band.kind === "overload" ? "" : `${Math.round(band.snr)} dB`) },
  }),
});

const shownTable = () => (state.tab === "emitters" ? emitterTable : bandTable);

function listEmitters() {
  const found = new Set();
  for (const band of state.shown) {
    const emitter = folder.emitters.get(band.emitter);
    if (!emitter) continue;
    if (!found.has(emitter)) found.add(Object.assign(emitter, { count: 0, secondsOn: 0, latest: band }));
    emitter.count++;
    emitter.secondsOn += band.length;
    if (band.start > emitter.latest.start) emitter.latest = band;
  }
  emitterTable.setItems([...found]);
  if (element("emitter")) setText("emitter", emitterText(state.chosen));
  element("emittersTab").hidden = folder.bands.size > 0 && !folder.isDescribed;
  if (element("emittersTab").hidden && state.tab === "emitters") showTab("bands");
}

function listBands(keepPlace = true) {
  if (state.tab !== "bands") return;
  bandTable.setItems(state.shown.filter((band) => !state.emitter || band.emitter === state.emitter.id), keepPlace);
}

// A strip for each emitter over the whole run, which is higher where it was on for longer.
function drawActivity(emitters) {
  const canvases = element("rows").querySelectorAll("canvas");
  const [width, height, duration] = [canvases[0]?.clientWidth, canvases[0]?.clientHeight, folder.whole.end];
  const marks = timeTicks(0, duration, Math.max(2, width / 40));
  emitters.forEach((emitter, i) => {
    const [pen, seconds] = [penOf(canvases[i]), new Float64Array(Math.ceil(width / 2))];
    const step = duration / seconds.length;
    for (const { start, end } of [...emitter.bands].filter(passes)) {
      for (let at = Math.floor(start / step); at * step < end; at++) seconds[at] += Math.min(end, (at + 1) * step) - Math.max(start, at * step);
    }
    pen.fillStyle = "#1b2236";
    pen.fillRect(0, 0, width, height);
    pen.fillStyle = "#313b57";
    for (const [time] of marks) pen.fillRect(Math.round((width * time) / duration), 0, 1, height);
    pen.fillStyle = FAMILY_COLOURS[emitter.family];
    const most = Math.min(Math.max(...seconds), step); // bands may overlap
    seconds.forEach((on, at) => on > 0 && pen.fillRect(2 * at, height, 2, -Math.round(height * (0.3 + 0.7 * Math.min(on / most, 1)))));
  });
}

function drawList() {
  const [table, { emitter }, total] = [shownTable(), state, folder.bands.size];
  const listed = table === bandTable ? table.items.length : state.shown.length;
  setText("count", (listed < total ? `${listed.toLocaleString("en")} of ` : "") + counted(total, "band"));
  const nothing = total ? "Nothing passes the filter." : folder.isGrowing ? "Listening. Each signal is listed here as it ends." : "No bands were found.";
  setText("empty", table.items.length || link.isLoading ? "" : nothing);
  element("ofEmitter").hidden = !emitter;
  setText("ofEmitter", emitter ? `${megahertz(emitter.frequency)} ×` : "");
  for (const tab of ["emitters", "bands"]) element(`${tab}Tab`).setAttribute("aria-selected", tab === state.tab);
  table.draw();
}

function showTab(tab, emitter = null) {
  Object.assign(state, { tab, emitter });
  // While bands still come, they come in at the top.
  if (!bandTable.items.length && bandTable.sortBy === "start") bandTable.order = folder.isGrowing ? -1 : 1;
  if (tab === "bands") listBands(false);
  else emitterTable.setItems(emitterTable.items, false);
  shownTable().reveal(shownTable().selected());
  soon(drawMap);
}

function openEmitter(emitter) {
  state.marked = emitter;
  choose(emitter.latest);
  showTab("bands", emitter);
}

// A band that the viewer has pointed at. The list then leads on from it.
function pick(band, { isPlayed }) {
  scanner.stop();
  choose(band);
  document.body.classList.add("inspecting");
  state.marked = folder.emitters.get(band.emitter) ?? null;
  if (state.tab !== "bands" || !bandTable.items.includes(band)) showTab("bands", state.emitter && state.marked);
  bandTable.reveal(band);
  if (isPlayed && isServed) player.play(band);
}

// So that the page opens with something to look at and to play.
function chooseFirst() {
  const worth = (band) => (band.family === "voice" ? 200 : band.signal ? 100 : 0) + band.snr;
  if (state.shown.length) choose(state.shown.reduce((best, band) => (worth(band) > worth(best) ? band : best)));
}

function watchLists() {
  element("emittersTab").onclick = () => showTab("emitters");
  element("bandsTab").onclick = element("ofEmitter").onclick = () => showTab("bands");
  element("scroller").onscroll = () => soon(drawList);
}
