// The keys work wherever the focus is, but for where they already mean something.
const pageRows = () => Math.max(1, Math.floor(element("scroller").clientHeight / ROW_HEIGHT) - 1);

function stepList(rows) {
  scanner.stop();
  shownTable().step(rows);
  element("scroller").focus({ preventScroll: true });
}

function goBack() {
  document.body.classList.remove("inspecting");
  if (!element("emittersTab").hidden) showTab("emitters");
}

const KEYS = {
  ArrowDown: () => stepList(1),
  ArrowUp: () => stepList(-1),
  PageDown: () => stepList(pageRows()),
  PageUp: () => stepList(-pageRows()),
  Home: () => stepList(-Infinity),
  End: () => stepList(Infinity),
  ArrowLeft: () => pan(0.2, 0),
  ArrowRight: () => pan(-0.2, 0),
  Enter: () => (state.tab === "emitters" ? state.marked && openEmitter(state.marked) : state.chosen && visit(state.chosen)),
  Escape: goBack,
  " ": () => player.toggle(),
  s: () => scanner.toggle(),
  l: () => setFollowing(true),
  "+": () => zoom(0.5, 0.5),
  "=": () => zoom(0.5, 0.5),
  "-": () => zoom(2, 2),
  0: showAll,
  "/": () => showFilters(true),
  "?": () => element("help").showModal(),
};

function watchKeys() {
  addEventListener("keydown", (event) => {
    const { target } = event;
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    if (event.ctrlKey || event.metaKey || event.altKey || element("help").open || !state.view) return;
    if (target.matches("input:not([type=checkbox]), select")) return key === "Escape" ? target.blur() : undefined;
    if (target.matches("button, a, input") && (key === " " || key === "Enter")) return;
    if (!Object.hasOwn(KEYS, key)) return;
    event.preventDefault();
    KEYS[key]();
  });
  // After a click, Space should play and not press the same button again.
  addEventListener("click", ({ target, detail }) => detail && target.closest("button, a")?.blur());
  element("helpButton").onclick = KEYS["?"];
}
