// The card of lists: its tabs, its counts, and the signals that are on now.
import { pick } from "./actions.js";
import { bandList, isChosen, messageList } from "./band_lists.js";
import { dot } from "./columns.js";
import { element, make, setText } from "./dom.js";
import { emitterList } from "./emitter_list.js";
import { filters, passes } from "./filters.js";
import { changed, renewNow, renewWith } from "./frames.js";
import { hourList } from "./hour_list.js";
import { choose, state } from "./state.js";
import { link } from "./status.js";
import { folder, hasRadio } from "./store.js";
import { Table } from "./table.js";
import { counted, megahertz, signalText } from "./text.js";

const MOST_CHIPS = 40;
/** @type {Tab[]} */
export const TABS = ["emitters", "bands", "messages", "hours"];

const makeTables = () => ({
  emitters: new Table(emitterList), bands: new Table(bandList), messages: new Table(messageList), hours: new Table(hourList),
});
/** @type {ReturnType<typeof makeTables>} */
let tables;
let listedOpen = "";

export const shownTable = () => tables[state.tab];
export const usualOrder = () => (state.tab === "bands" && folder.isGrowing ? -1 : shownTable().listing.order);

function renewItems() {
  state.shown = [...folder.bands.values()].filter(passes);
  const isPlain = folder.bands.size > 0 && !folder.isDescribed;
  for (const tab of TABS) element(`${tab}Tab`).hidden = isPlain && tab !== "bands";
  if (isPlain && state.tab !== "bands") return showTab("bands");
  shownTable().renew();
  if (!state.chosen && !link.isLoading) chooseFirst();
  changed("map", "detail");
}

// So that the page opens with something to look at and to play.
function chooseFirst() {
  /** @type {(band: Band) => number} */
  const worth = (band) => (band.family === "voice" ? 200 : band.signal ? 100 : 0) + band.snr;
  if (state.shown.length) choose(state.shown.reduce((best, band) => (worth(band) > worth(best) ? band : best)), false);
}

/** It opens at the top of the list.
 * @type {(tab: Tab, emitter?: Emitter | null) => void} */
export function showTab(tab, emitter = null) {
  Object.assign(state, { tab, emitter });
  const table = shownTable();
  // While bands still come, they come in at the top.
  if (!table.items.length && table.sortBy === table.listing.sortBy) table.order = usualOrder();
  element("scroller").scrollTop = 0;
  element("search").hidden = tab !== "messages";
  changed("items", "address");
  renewNow("items");
}

function emptyText() {
  const hasMessages = () => [...folder.bands.values()].some((band) => band.messages.length);
  if (state.tab === "messages" && !hasMessages()) return "No messages. They come from dawc sense --decode, or dawc decode.";
  if (state.tab === "messages" && filters.words.length) return "No message has those words.";
  if (folder.bands.size) return state.tab === "hours" && state.shown.length ? "Counting." : "Nothing passes the filter.";
  return folder.isGrowing ? "Listening. Each emitter is listed here when its first signal ends." : "No bands were found.";
}

function countText() {
  const [total, { length }] = [folder.bands.size, shownTable().items];
  if (state.tab === "messages") return counted(length, "message");
  const listed = state.tab === "bands" ? tables.bands.items.filter((band) => !band.isOpen).length : state.shown.length;
  const bands = (listed < total ? `${listed.toLocaleString("en")} of ` : "") + counted(total, "band");
  return bands + (folder.open.size ? `, ${folder.open.size} on` : "");
}

// The buttons stay while their signals do, so that none moves under a finger.
function drawOnAir() {
  const bands = [...folder.open.values()].filter(passes).slice(0, MOST_CHIPS);
  const chips = element("chips");
  element("onAir").hidden = !hasRadio();
  for (const chip of [...chips.children]) if (!bands.some((band) => chip.id === `on${band.id}`)) chip.remove();
  for (const band of bands) {
    const chip = document.getElementById(`on${band.id}`) ?? chips.appendChild(make("button", { id: `on${band.id}`, className: "chip" }));
    const words = `${megahertz(band.frequency)} ${signalText(band).split(" ")[0]}`;
    if (chip.textContent !== words) chip.replaceChildren(dot(band.family), words);
    chip.onclick = () => pick(band, true);
    chip.setAttribute("aria-pressed", String(isChosen(band)));
  }
}

export function drawList() {
  const [table, { emitter }, open] = [shownTable(), state, [...folder.open.keys()].join()];
  if (state.tab === "bands" && open !== listedOpen) table.renew();
  listedOpen = open;
  setText("count", countText());
  setText("empty", table.items.length || link.isLoading ? "" : emptyText());
  element("ofEmitter").hidden = !emitter;
  setText("ofEmitter", emitter ? `${megahertz(emitter.frequency)} ×` : "");
  for (const tab of TABS) element(`${tab}Tab`).setAttribute("aria-selected", String(tab === state.tab));
  drawOnAir();
  table.draw();
}

export function watchLists() {
  tables = makeTables();
  renewWith("items", renewItems);
  renewWith("list", drawList);
  for (const tab of TABS) element(`${tab}Tab`).onclick = () => showTab(tab);
  element("ofEmitter").onclick = () => showTab("bands");
  element("scroller").onscroll = () => changed("list");
}
