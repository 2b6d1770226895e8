// Which bands are listed and outlined.
const HERTZ = { "": 1e6, hz: 1, k: 1e3, khz: 1e3, m: 1e6, mhz: 1e6, g: 1e9, ghz: 1e9 };
const SECONDS = { "": 1e-3, us: 1e-6, µs: 1e-6, ms: 1e-3, s: 1, min: 60 };
const LIMITS = {
  low: [HERTZ, -Infinity], high: [HERTZ, Infinity], shortest: [SECONDS, -Infinity], longest: [SECONDS, Infinity],
  snr: [{ "": 1, db: 1 }, -Infinity],
};
const filters = {};

function readFilters() {
  const [fields, misread] = [element("filters").elements, []];
  for (const [name, [units, absent]] of Object.entries(LIMITS)) {
    const value = typedNumber(fields[name].value, units);
    fields[name].setAttribute("aria-invalid", Number.isNaN(value));
    if (Number.isNaN(value)) misread.push(fields[name].value);
    filters[name] = value === null || Number.isNaN(value) ? absent : value;
  }
  setText("misread", misread.length ? `“${misread[0]}” is not a number, so it is left out.` : "");
  filters.words = fields.signal.value.trim().toLowerCase();
  [filters.ghosts, filters.inView] = [fields.ghosts.checked, fields.inView.checked];
}

// A modulation is matched whole, so that fsk leaves out 4fsk.
function isMeant({ signal, family, system, decoder }, words) {
  if (`${signal} `.toLowerCase().startsWith(`${words} `) || family === words) return true;
  return words.length > 3 && `${system} ${decoder}`.toLowerCase().includes(words);
}

function passes(band) {
  const { low, high, shortest, longest, snr, ghosts, words, inView } = filters;
  return (
    low <= band.frequency && band.frequency <= high && shortest <= band.length && band.length <= longest &&
    (band.snr >= snr || band.kind === "overload") && (ghosts || band.kind !== "ghost") &&
    (!words || isMeant(band, words)) && (!inView || overlaps(band, state.view))
  );
}

function refilter() {
  state.shown = [...folder.bands.values()].filter(passes);
  listEmitters();
  listBands();
  if (!state.chosen) chooseFirst();
  soon(drawMap);
}

function showFilters(isShown) {
  element("filters").hidden = !isShown;
  element("filterButton").setAttribute("aria-pressed", isShown);
  if (isShown) return element("filters").elements.signal.focus();
  // Nothing is kept out by a filter that cannot be seen.
  element("filters").reset();
  element("filters").oninput();
}

function watchFilters() {
  element("filters").oninput = () => {
    readFilters();
    refilter();
  };
  element("filters").onsubmit = (event) => event.preventDefault();
  element("filterButton").onclick = () => showFilters(element("filters").hidden);
  readFilters();
}
