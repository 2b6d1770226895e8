// What the viewer's choices do. Only the band that is shown is ever heard.
import { shownTable, showTab } from "./lists.js";
import { player } from "./player.js";
import { scanner } from "./scanner.js";
import { isServed } from "./server.js";
import { choose, dialAt, state } from "./state.js";
import { emitterOf, hasRadio } from "./store.js";

/** On a narrow screen the chosen band is a sheet over the rest.
 * @type {(isOpen: boolean) => void} */
export const inspect = (isOpen) => void document.body.classList.toggle("inspecting", isOpen);

/** @type {(band: Band) => void} */
export function select(band) {
  scanner.stop();
  choose(band);
}

/** @type {(frequency: number) => void} */
export function listenAt(frequency) {
  const dial = dialAt(frequency);
  select(dial);
  player.play(dial);
}

/** A band that the viewer has pointed at. The list then leads on from it.
 * @type {(band: Band, isPlayed: boolean) => void} */
export function pick(band, isPlayed) {
  if (band.isOpen) return hasRadio() ? listenAt(band.frequency) : undefined;
  select(band);
  inspect(true);
  state.marked = emitterOf(band) ?? null;
  const isListed = ["bands", "messages"].includes(state.tab) && shownTable().selected >= 0;
  if (!isListed) showTab("bands", state.emitter && state.marked);
  shownTable().reveal();
  if (isPlayed && isServed) player.play(band);
}

/** A scanner that is on goes on with that emitter's calls.
 * @type {(emitter: Emitter, latest: Band) => void} */
export function openEmitter(emitter, latest) {
  state.marked = emitter;
  if (!scanner.isOn || state.chosen?.emitter !== emitter.id) choose(latest);
  showTab("bands", emitter);
  scanner.review();
}

export function togglePlaying() {
  const { chosen } = state;
  if (!chosen || !isServed) return;
  if (player.band) player.togglePause();
  else if (chosen.isOpen) listenAt(chosen.frequency);
  else player.play(chosen);
}
