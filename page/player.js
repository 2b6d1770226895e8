// Plays the chosen band: a finished one from its file, and one that is on as it comes.
import { menu, wordsOf } from "./dom.js";
import { changed } from "./frames.js";
import { tried } from "./server.js";
import { choiceWatchers, isDial, state } from "./state.js";
import { Stream } from "./stream.js";

const LEAD_SECONDS = 0.03; // of quiet at a sound's start, as in conversion.py
const BROADCAST_WIDTH = 30e3; // as in speech.py

/** @type {(band: Band) => boolean} */
export function isBroadcast({ signal, bandwidth }) {
  const mode = menu("mode").value;
  return mode === "wfm" || (mode === "auto" && /^fm/.test(signal) && bandwidth > BROADCAST_WIDTH);
}

/** Data is no speech, but can be heard all the same.
 * @type {(band: Band) => string} */
export function soundPath(band) {
  const [mode, deemphasis] = [menu("mode").value, `deemphasis=${menu("deemphasis").value}`];
  if (isDial(band)) return `api/live/audio.wav?frequency=${band.frequency}&audio=${mode}&${deemphasis}`;
  if (band.isOpen) return `api/live/audio.wav?band=${band.id}&audio=${mode}&${deemphasis}`;
  const otherwise = /^(ook|pulse|.?.psk|qam|ofdm)/.test(band.signal) ? "am" : "flat";
  const chosen = mode === "auto" && band.family === "data" ? otherwise : mode;
  return `api/bands/${band.id}/audio.wav?mode=${chosen}&otherwise=${otherwise}${isBroadcast(band) ? `&${deemphasis}` : ""}`;
}

export const player = {
  audio: new Audio(),
  /** @type {Stream | null} */ stream: null,
  /** @type {Band | null} that is playing, paused or on its way */ band: null,
  isPaused: false,
  request: 0,
  /** @type {(band: Band, words: string) => void} */ onFailure() {},
  onEnd() {},

  /** It starts within the click, or a phone would refuse.
   * @param {Band} band */
  async play(band) {
    this.stop();
    this.band = band;
    const [{ request }, path] = [this, soundPath(band)];
    try {
      await (band.isOpen ? (this.stream = new Stream()).play(path, !isDial(band)) : this.playFile(path));
    } catch (error) {
      if (request === this.request) this.onFailure(band, wordsOf(error));
    }
    if (request !== this.request) return;
    this.stop();
    this.onEnd();
  },

  /** @param {string} path */
  async playFile(path) {
    const { audio } = this;
    const ended = new Promise((resolve, reject) => Object.assign(audio, { onended: resolve, onerror: reject }));
    audio.src = path;
    // A pause interrupts the start, and is no failure.
    await Promise.all([ended, audio.play().catch((error) => this.isPaused || Promise.reject(error))]).catch(async (error) => {
      if (error.name === "AbortError") return;
      await tried(path);
      throw new Error("This browser did not play it.");
    });
  },

  stop() {
    this.request++;
    this.stream?.stop();
    this.audio.pause();
    Object.assign(this, { band: null, stream: null, isPaused: false });
    changed("player");
  },

  // What is live cannot wait, so it goes on from the present.
  togglePause() {
    const { band, stream, audio, isPaused } = this;
    if (!band) return;
    if (stream && isPaused) return void this.play(band);
    this.isPaused = !isPaused;
    if (stream) {
      this.request++;
      stream.stop();
    } else if (isPaused) audio.play().catch(() => {});
    else audio.pause();
    changed("player");
  },

  /** Seconds into it, if its file is playing.
   * @param {Band | null} band */
  placeIn(band) {
    return band && band === this.band && !this.stream ? this.audio.currentTime - LEAD_SECONDS : null;
  },

  /** @param {Band | null} band @param {number} time */
  seek(band, time) {
    if (this.placeIn(band) !== null) this.audio.currentTime = time + LEAD_SECONDS;
  },
};

choiceWatchers.push(() => player.band !== state.chosen && player.stop());
