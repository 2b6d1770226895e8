// Plays the voice calls that pass the filters: as they begin, or in turn if they overlap or are past.
import { isOfEmitter } from "./band_lists.js";
import { passes } from "./filters.js";
import { changed } from "./frames.js";
import { player } from "./player.js";
import { isServed } from "./server.js";
import { choose, state } from "./state.js";
import { folder, hasRadio } from "./store.js";
import { wakeSound } from "./stream.js";

const MOST_WAITING = 10; // calls of a live run; older ones are then passed over
const LONGEST_HOLD_MS = 60000; // on a call that does not end, while others wait

/** @type {(band: Band) => boolean} */
const wants = (band) => band.family === "voice" && passes(band) && isOfEmitter(band);

export const scanner = {
  isOn: false,
  from: 0, // calls that ended before this are left out
  beganAt: 0, // the one that is playing
  /** @type {Set<number>} */ heard: new Set(),
  /** @type {Band[]} */ waiting: [],

  // A live run begins with what is on. A finished one begins at a call that was chosen, or the first.
  start() {
    const { chosen, isChosenByHand } = state;
    const first = chosen && isChosenByHand && wants(chosen) ? chosen.end : -Infinity;
    Object.assign(this, { isOn: true, heard: new Set(), from: hasRadio() ? folder.run?.cut : first });
    if (hasRadio()) wakeSound();
    player.stop();
    this.review();
  },

  stop() {
    if (this.isOn) player.stop();
    Object.assign(this, { isOn: false, waiting: [] });
    changed("player");
  },

  toggle() {
    if (this.isOn) this.stop();
    else if (isServed) this.start();
  },

  skip() {
    if (this.isOn) player.stop();
    this.review();
  },

  // After any change to the bands, the filters or the player.
  review() {
    if (!this.isOn) return;
    const bands = [...folder.bands.values(), ...(hasRadio() ? folder.open.values() : [])];
    this.waiting = bands.filter((band) => band.end >= this.from && !this.heard.has(band.id) && wants(band)).sort((a, b) => a.start - b.start);
    for (const { id } of hasRadio() ? this.waiting.splice(0, this.waiting.length - MOST_WAITING) : []) this.heard.add(id);
    const { band, isPaused } = player;
    const isHeld = band?.isOpen && !isPaused && this.waiting.length > 0 && performance.now() > this.beganAt + LONGEST_HOLD_MS;
    const next = !band || isHeld || !passes(band) || !isOfEmitter(band) ? this.waiting.shift() ?? null : undefined;
    if (next) {
      this.heard.add(next.id);
      this.beganAt = performance.now();
      choose(next, false);
      player.play(next);
    } else if (next === null && folder.isGrowing) player.stop();
    else if (next === null) this.stop();
    changed("player");
  },
};
