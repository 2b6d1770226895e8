// The controls of the sound, and the header's word on what is heard.
import { togglePlaying } from "./actions.js";
import { showNotice } from "./detail.js";
import { element, menu, setPressed, setText } from "./dom.js";
import { filterWatchers } from "./filters.js";
import { changed, renewWith } from "./frames.js";
import { player } from "./player.js";
import { scanner } from "./scanner.js";
import { megahertz } from "./text.js";

function showPlayer() {
  const [{ band, isPaused, stream }, { isOn, waiting }] = [player, scanner];
  const isPlaying = Boolean(band) && !isPaused;
  for (const id of ["play", "pause"]) {
    element(id).classList.toggle("playing", isPlaying);
    element(id).setAttribute("aria-label", isPlaying ? "Pause" : "Play");
  }
  element("pause").hidden = !band;
  element("skip").hidden = !isOn;
  setPressed("scanner", isOn);
  const doing = `${isPaused ? "Paused on" : stream ? "Listening to" : "Playing"} ${band && megahertz(band.frequency)} MHz`;
  setText("nowPlaying", band ? doing + (waiting.length ? `, ${waiting.length} waiting` : "") : isOn ? "Waiting for a call" : "");
  changed("cursors");
  if (isPlaying && !stream) changed("player");
}

export function watchSound() {
  // Broadcasters use 75 µs in the Americas and South Korea, and 50 µs in most other places.
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  menu("deemphasis").value = /^(America\/|Asia\/Seoul|Pacific\/Honolulu)/.test(timeZone) ? "75" : "50";
  menu("mode").onchange = menu("deemphasis").onchange = () => {
    setText("notice", "");
    changed("detail");
    if (player.band) player.play(player.band);
  };
  element("play").onclick = element("pause").onclick = togglePlaying;
  element("scanner").onclick = () => scanner.toggle();
  element("skip").onclick = () => scanner.skip();
  player.onFailure = showNotice;
  player.onEnd = () => scanner.review();
  filterWatchers.push(() => scanner.review());
  renewWith("player", showPlayer);
}
