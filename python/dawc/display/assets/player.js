// Plays one band, or as a scanner the voice calls in turn.
const LEAD_SECONDS = 0.03; // of quiet at a sound's start, as in conversion.py
const BROADCAST_WIDTH = 30e3; // as in speech.py
const MOST_WAITING_CALLS = 10; // of a live run; older ones are then passed over

const isBroadcast = (band, mode) => mode === "wfm" || (mode === "auto" && /^fm/.test(band.signal) && band.bandwidth > BROADCAST_WIDTH);

// Data is no speech, but can be heard all the same.
function usualMode({ family, signal }) {
  if (family === "voice" || !signal) return "auto";
  return /^(4?fsk|chirp)/.test(signal) ? "flat" : "am";
}

function soundPath(band) {
  const mode = band === state.chosen ? element("mode").value : usualMode(band);
  return `api/bands/${band.id}/audio.wav?mode=${mode}${isBroadcast(band, mode) ? `&deemphasis=${element("deemphasis").value}` : ""}`;
}

const player = {
  audio: new Audio(),
  band: null, // that is playing, paused or on its way
  request: 0,

  // It starts within the click, or a phone would refuse.
  async play(band) {
    this.stop();
    this.band = band;
    const { audio, request } = this;
    audio.src = soundPath(band);
    try {
      await audio.play();
    } catch (failure) {
      if (failure.name === "AbortError") return;
      const { message } = await fetched(audio.src).then(() => failure, (refusal) => refusal);
      if (request !== this.request) return;
      showNotice(band, new Error(message + (/ is not sound/.test(message) ? ". Choose a demodulator to hear it anyway." : "")));
      this.finish();
    }
  },

  stop() {
    this.request++;
    this.band = null;
    this.audio.pause();
    showPlayer();
  },

  finish() {
    this.stop();
    scanner.next();
  },

  toggle() {
    if (!state.chosen || !isServed) return;
    if (this.band !== state.chosen) this.play(state.chosen);
    else if (!this.audio.readyState) this.stop();
    else if (this.audio.paused) this.audio.play().catch(() => this.stop());
    else this.audio.pause();
  },

  placeIn(band) {
    return band === this.band ? this.audio.currentTime - LEAD_SECONDS : null;
  },

  seek(band, time) {
    if (this.placeIn(band) !== null) this.audio.currentTime = time + LEAD_SECONDS;
  },
};

const scanner = {
  isOn: false,
  waiting: [],

  wants: (band) => band.family === "voice" && passes(band) && (!state.emitter || band.emitter === state.emitter.id),

  // A live run begins with its latest call. A finished one goes on from the chosen band.
  start() {
    const calls = state.shown.filter(this.wants).sort((a, b) => a.end - b.end);
    const from = folder.isGrowing ? -1 : calls.at(-1) === state.chosen ? 0 : Math.max(calls.indexOf(state.chosen), 0);
    Object.assign(this, { isOn: true, waiting: calls.slice(from) });
    player.finish();
  },

  stop() {
    Object.assign(this, { isOn: false, waiting: [] });
    showPlayer();
  },

  toggle() {
    if (!this.isOn) return isServed && this.start();
    this.stop();
    player.stop();
  },

  offer(bands) {
    const calls = this.isOn ? bands.filter(this.wants) : [];
    if (!calls.length) return;
    this.waiting = [...this.waiting, ...calls].slice(-MOST_WAITING_CALLS);
    if (player.band) showPlayer();
    else this.next();
  },

  next() {
    const band = this.waiting.shift();
    if (band) {
      choose(band);
      player.play(band);
    } else if (!folder.isGrowing) this.stop();
    showPlayer();
  },
};

function showPlayer() {
  const { band, audio } = player;
  const isPlaying = Boolean(band) && !audio.paused;
  element("play").classList.toggle("playing", isPlaying);
  element("play").setAttribute("aria-label", isPlaying ? "Pause" : "Play");
  element("scanner").setAttribute("aria-pressed", scanner.isOn);
  const more = scanner.waiting.length ? `, ${scanner.waiting.length} waiting` : "";
  setText("nowPlaying", !scanner.isOn ? "" : band ? `Playing ${megahertz(band.frequency)} MHz${more}` : "Waiting for a call");
  soon(drawCursors);
  if (isPlaying) soon(showPlayer);
}

function watchPlayer() {
  // Broadcasters use 75 µs in the Americas and South Korea, and 50 µs in most other places.
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  element("deemphasis").value = /^(America\/|Asia\/Seoul|Pacific\/Honolulu)/.test(timeZone) ? "75" : "50";
  element("mode").onchange = element("deemphasis").onchange = () => {
    setText("notice", "");
    showDownloads();
    if (player.band) player.play(state.chosen);
  };
  element("play").onclick = () => player.toggle();
  element("scanner").onclick = () => scanner.toggle();
  player.audio.onplay = player.audio.onpause = showPlayer;
  player.audio.onended = () => player.band && player.audio.ended && player.finish();
}
