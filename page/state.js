// What the viewer has chosen.
import { changed } from "./frames.js";
import { bandOf } from "./store.js";

export const state = {
  /** @type {Box} */ view: { start: 0, end: 1, low: 0, high: 1 },
  hasView: false, isWhole: false, isFollowing: false,
  /** @type {Tab} */ tab: "emitters",
  /** @type {Emitter | null} whose bands alone are listed */ emitter: null,
  /** @type {Emitter | null} in the list of emitters */ marked: null,
  /** @type {Band | null} */ chosen: null,
  isChosenByHand: false,
  /** @type {Band[]} the finished bands that pass the filters */ shown: [],
};

/** @type {(() => void)[]} */
export const choiceWatchers = [];

/** @type {(band: Band, isByHand?: boolean) => void} */
export function choose(band, isByHand = true) {
  const isNew = band !== state.chosen;
  Object.assign(state, { chosen: band, isChosenByHand: isByHand });
  if (isNew) for (const watcher of choiceWatchers) watcher();
  changed("map", "list", "detail", "address");
}

/** A frequency to listen to is chosen like a band, but has no id.
 * @type {(frequency: number) => Band} */
export function dialAt(frequency) {
  const row = { id: -1, start: 0, end: 0, low: frequency, high: frequency, snr: 0, frequency, bandwidth: 0 };
  return { ...bandOf(row, -1), isOpen: true };
}

/** @type {(band: Band | null) => boolean} */
export const isDial = (band) => band?.id === -1;
