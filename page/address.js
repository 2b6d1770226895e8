// Keeps the view, the filters, the list and the chosen band in the address, for reloads and Back.
import { element, input } from "./dom.js";
import { BOXES, showFilters, TEXT_FIELDS } from "./filters.js";
import { renewWith } from "./frames.js";
import { shownTable, showTab, TABS, usualOrder } from "./lists.js";
import { scanner } from "./scanner.js";
import { choose, dialAt, isDial, state } from "./state.js";
import { link } from "./status.js";
import { emitterOf, folder, hasRadio } from "./store.js";
import { live, LIVE_SECONDS, setFollowing, show, showAll } from "./view.js";

const STEP_MS = 600; // changes that follow each other sooner, as in a drag, are one step of Back
const WRITE_MS = 200; // browsers limit how often the address may change

let [written, changedAt, timer] = ["", -Infinity, 0];

function viewEntries() {
  const { view: { start, end, low, high }, isWhole, isFollowing } = state;
  if (isWhole) return { all: hasRadio() && "1" };
  const usual = isFollowing ? live.tuning : folder.whole;
  const hz = high - low < 0.9999 * (usual.high - usual.low) && `${+low.toFixed(1)}~${+high.toFixed(1)}`;
  if (isFollowing) return { hz, live: (!hasRadio() || Math.abs(live.seconds - LIVE_SECONDS) > 1e-3) && live.seconds.toPrecision(4) };
  return { hz, time: `${+start.toFixed(7)}~${+end.toFixed(7)}` };
}

function currentAddress() {
  const [{ tab, emitter, chosen, isChosenByHand }, { sortBy, order, listing }] = [state, shownTable()];
  const entries = {
    tab: tab !== TABS.find((each) => !element(`${each}Tab`).hidden) && tab,
    emitter: emitter?.id,
    sort: (sortBy !== listing.sortBy || order !== usualOrder()) && (order < 0 ? "-" : "") + sortBy,
    ...(chosen && isChosenByHand && (isDial(chosen) ? { dial: Math.round(chosen.frequency) } : { band: chosen.id })),
    ...Object.fromEntries(TEXT_FIELDS.map((id) => [id, input(id).value || false])),
    ...Object.fromEntries(BOXES.map((id) => [id, input(id).checked && "1"])),
    ...viewEntries(),
  };
  const given = Object.entries(entries).filter(([, value]) => value !== false && value !== undefined);
  return `#${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`.replaceAll("%7E", "~");
}

function saveAddress() {
  const address = currentAddress();
  if (link.isLoading || address === written) return;
  const isStep = performance.now() > changedAt + STEP_MS;
  [written, changedAt] = [address, performance.now()];
  if (isStep) history.pushState(null, "", address);
  else timer ||= setTimeout(() => {
    timer = 0;
    history.replaceState(null, "", written);
  }, WRITE_MS);
}

/** @type {(asked: URLSearchParams) => void} */
function restoreView(asked) {
  const [hz, time] = ["hz", "time"].map((name) => {
    const ends = (asked.get(name) ?? "").split("~").map(parseFloat);
    return ends.length === 2 && ends.every(Number.isFinite) && ends[0] < ends[1] ? ends : null;
  });
  live.seconds = Number(asked.get("live")) > 0 ? Math.min(Number(asked.get("live")), 1e9) : LIVE_SECONDS;
  showAll();
  setFollowing(!time && !asked.has("all") && (hasRadio() || asked.has("live")));
  const [[start, end], [low, high]] = [time ?? [state.view.start, state.view.end], hz ?? [state.view.low, state.view.high]];
  if (hz || time) show({ start, end, low, high });
}

export function restoreAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  /** @type {(name: string) => number} */
  const number = (name) => parseFloat(asked.get(name) ?? "");
  scanner.stop();
  restoreView(asked);
  for (const id of TEXT_FIELDS) input(id).value = asked.get(id) ?? "";
  for (const id of BOXES) input(id).checked = asked.has(id);
  showFilters([...TEXT_FIELDS, ...BOXES].some((id) => id !== "search" && asked.has(id)));
  const band = [...folder.bands.values()].find(({ id }) => id === number("band"));
  if (band) choose(band);
  else if (hasRadio() && Number.isFinite(number("dial"))) choose(dialAt(number("dial")));
  else Object.assign(state, { isChosenByHand: false }, state.isChosenByHand && !isDial(state.chosen) && { chosen: null });
  state.marked = folder.emitters.get(number("emitter")) ?? (band && emitterOf(band)) ?? null;
  showTab(TABS.find((tab) => tab === asked.get("tab")) ?? "emitters", asked.has("emitter") ? state.marked : null);
  const sort = asked.get("sort");
  shownTable().sort(sort?.replace("-", "") ?? shownTable().listing.sortBy, sort ? (sort.startsWith("-") ? -1 : 1) : usualOrder());
  if (band && !sort) shownTable().reveal();
  clearTimeout(timer);
  [written, changedAt, timer] = [currentAddress(), -Infinity, 0];
}

export function watchAddress() {
  renewWith("address", saveAddress);
  addEventListener("popstate", () => link.isLoading || restoreAddress());
}
