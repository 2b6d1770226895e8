// The keys work wherever the focus is, but for where they already mean something.
import { inspect, togglePlaying } from "./actions.js";
import { dialog, element, input } from "./dom.js";
import { showFilters } from "./filters.js";
import { shownTable, showTab } from "./lists.js";
import { scanner } from "./scanner.js";
import { state } from "./state.js";
import { ROW_HEIGHT } from "./table.js";
import { pan, setFollowing, showAll, visit, zoomBy } from "./view.js";

const MOVES = /^(Arrow|Page|Home|End)/;
const pageRows = () => Math.max(1, Math.floor(element("scroller").clientHeight / ROW_HEIGHT) - 1);
const isSheet = () => getComputedStyle(element("detail")).position === "fixed";

/** @type {(rows: number) => void} */
export function stepList(rows) {
  shownTable().step(rows);
  element("scroller").focus({ preventScroll: true });
}

function enter() {
  const isShown = ["bands", "messages"].includes(state.tab) && !isSheet();
  if (isShown && state.chosen) return visit(state.chosen);
  shownTable().openSelected();
  if (isSheet()) requestAnimationFrame(() => element("own").focus());
}

function goBack() {
  const wasOpen = isSheet() && document.body.classList.contains("inspecting");
  inspect(false);
  element("scroller").focus({ preventScroll: true });
  if (wasOpen || element("emittersTab").hidden) return;
  showTab("emitters");
  shownTable().reveal();
}

function search() {
  if (state.tab !== "messages") showFilters(true);
  input(state.tab === "messages" ? "search" : "signal").focus();
}

/** @type {Record<string, () => void>} */
const KEYS = {
  ArrowDown: () => stepList(1),
  ArrowUp: () => stepList(-1),
  PageDown: () => stepList(pageRows()),
  PageUp: () => stepList(-pageRows()),
  Home: () => stepList(-Infinity),
  End: () => stepList(Infinity),
  ArrowLeft: () => pan(0.2, 0, false),
  ArrowRight: () => pan(-0.2, 0, false),
  Enter: enter,
  Escape: goBack,
  " ": () => togglePlaying(),
  s: () => scanner.toggle(),
  n: () => scanner.skip(),
  l: () => setFollowing(true),
  c: () => element("own").focus(),
  "+": () => zoomBy(0.5),
  "=": () => zoomBy(0.5),
  "-": () => zoomBy(2),
  0: () => showAll(),
  "/": search,
  "?": () => dialog("help").showModal(),
};

/** @type {(target: HTMLElement, key: string) => boolean} */
function isItsOwn(target, key) {
  if (target.matches("input:not([type=checkbox], [type=range])")) return true;
  if (target.matches("select, [type=range], .verbatim")) return MOVES.test(key) || key === "Enter";
  return target.matches("button, a, input") && (key === " " || key === "Enter");
}

export function watchKeys() {
  addEventListener("keydown", (event) => {
    const [{ target }, key] = [event, event.key.length === 1 ? event.key.toLowerCase() : event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented || dialog("help").open || !state.hasView) return;
    if (target instanceof HTMLElement && isItsOwn(target, key)) return key === "Escape" ? target.blur() : undefined;
    if (!Object.hasOwn(KEYS, key)) return;
    event.preventDefault();
    KEYS[key]();
  });
  // A control that the pointer has used gives the keys back, so that Space plays and arrows move.
  let isByPointer = false;
  addEventListener("pointerdown", () => (isByPointer = true), true);
  addEventListener("keydown", () => (isByPointer = false), true);
  for (const [kind, controls] of [["click", "button, a, [type=range], [type=checkbox]"], ["change", "select, [type=range]"]]) {
    addEventListener(kind, ({ target }) => {
      const control = isByPointer && target instanceof Element && target.closest(controls);
      if (control instanceof HTMLElement) control.blur();
    });
  }
  element("helpButton").onclick = KEYS["?"];
}
