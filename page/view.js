// Which stretch of frequency and time the waterfall shows. The newest is at the top.
import { element, setPressed } from "./dom.js";
import { filters } from "./filters.js";
import { changed, renewNow } from "./frames.js";
import { keptWithin } from "./numbers.js";
import { state } from "./state.js";
import { folder, hasRadio } from "./store.js";

const LIVE_LAG = 0.45; // seconds; the top stays behind the newest line, so that it can move evenly
const FRAME_MS = 45;
export const LIVE_SECONDS = 30; // in view at first

// `seconds` are in view while live, and `tuning` is the span that the view last moved to.
export const live = { seconds: LIVE_SECONDS, tuning: { low: 0, high: 0 }, grewAt: 0, movedAt: 0 };

const canFollow = () => folder.isGrowing && folder.run?.phase !== "reading";

/** @type {(view: Box) => void} */
export function show(view) {
  const { whole } = folder;
  // While a run is young, the view may reach back before its start.
  const earliest = canFollow() ? Math.min(0, whole.end - LIVE_SECONDS) : 0;
  const [start, end] = keptWithin(view.start, view.end, earliest, whole.end, 4 / folder.rate);
  const limits = state.isFollowing ? live.tuning : whole;
  const [low, high] = keptWithin(view.low, view.high, limits.low, limits.high, folder.rate * 1e-7);
  Object.assign(state, { view: { start, end, low, high }, isWhole: false, hasView: true });
  if (filters.inView) changed("items");
  changed("map", "address");
}

export function showAll() {
  setFollowing(false);
  show(folder.whole);
  state.isWhole = true;
}

/** A zoom in frequency stays, if the radio is tuned there.
 * @type {(isWanted: boolean) => void} */
export function setFollowing(isWanted) {
  const [wasOn, isOn] = [state.isFollowing, isWanted && canFollow()];
  state.isFollowing = isOn;
  setPressed("follow", isOn);
  changed("address");
  if (!isOn || wasOn) return;
  const [{ view }, { end }] = [state, folder.whole];
  const isNear = state.hasView && view.low < live.tuning.high && live.tuning.low < view.high;
  show({ ...(isNear ? view : live.tuning), start: end - live.seconds, end });
  live.movedAt = performance.now();
  requestAnimationFrame(advance);
}

/** @type {(hasGrown: boolean) => void} */
export function keepView(hasGrown) {
  const { low, high } = folder.stretches.at(-1) ?? live.tuning;
  const isRetuned = low !== live.tuning.low || high !== live.tuning.high;
  live.tuning = { low, high };
  if (hasGrown) live.grewAt = performance.now();
  element("follow").hidden = !canFollow();
  if (!state.hasView && hasRadio()) setFollowing(true);
  else if (!state.hasView || (state.isWhole && hasGrown) || (state.isFollowing && !canFollow())) showAll();
  else if (state.isFollowing && isRetuned) show({ ...state.view, low, high });
  else if (hasGrown && !state.isFollowing) changed("map");
}

// Lines come in batches, so the view moves on by the clock and is drawn towards them.
function advance() {
  if (!state.isFollowing) return;
  requestAnimationFrame(advance);
  const [now, { view }, newest] = [performance.now(), state, folder.whole.end];
  if (now < live.movedAt + FRAME_MS) return;
  const elapsed = (now - live.movedAt) / 1e3;
  const behind = newest - LIVE_LAG + Math.min((now - live.grewAt) / 1e3, LIVE_LAG) - view.end - elapsed;
  const end = Math.min(view.end + elapsed + behind * (Math.abs(behind) > 2 ? 1 : Math.min(elapsed, 1)), newest);
  live.movedAt = now;
  if (end === view.end) return;
  state.view = { ...view, start: view.start + end - view.end, end };
  changed("map");
  renewNow("map");
}

/** About a point, given as shares of the view from its left and its top. A live view keeps its top,
 * so it zooms in time only if asked for that alone: what was pointed at would leave it.
 * @type {(inFrequency: number, inTime: number, right: number, down: number) => void} */
export function zoom(inFrequency, inTime, right, down) {
  const { start, end, low, high } = state.view;
  const [frequency, time] = [low + right * (high - low), state.isFollowing ? end : end - down * (end - start)];
  const factor = state.isFollowing && inFrequency !== 1 ? 1 : inTime;
  show({
    start: time + (start - time) * factor,
    end: time + (end - time) * factor,
    low: frequency + (low - frequency) * inFrequency,
    high: frequency + (high - frequency) * inFrequency,
  });
  if (state.isFollowing) live.seconds = state.view.end - state.view.start;
}

/** About the chosen band, if that is in view.
 * @type {(factor: number) => void} */
export function zoomBy(factor) {
  const [{ start, end, low, high }, band] = [state.view, state.chosen ?? state.view];
  const shares = [((band.low + band.high) / 2 - low) / (high - low), (end - (band.start + band.end) / 2) / (end - start)];
  const [right, down] = shares.map((share) => (share >= 0 && share <= 1 ? share : 0.5));
  zoom(factor, factor, right, down);
}

/** By shares of the view. Only a vertical drag into the past leaves a live one.
 * @type {(right: number, down: number, isVertical: boolean) => void} */
export function pan(right, down, isVertical) {
  if (isVertical && down < 0) setFollowing(false);
  const { start, end, low, high } = state.view;
  const [lower, later] = [right * (high - low), state.isFollowing ? 0 : down * (end - start)];
  show({ start: start + later, end: end + later, low: low - lower, high: high - lower });
}

/** @type {(band: Band) => void} */
export function visit({ start, end, low, high, length, isOpen }) {
  const margin = 3 * (high - low) || folder.rate / 40;
  setFollowing(isOpen);
  show({ ...(isOpen ? state.view : { start: start - length, end: end + length }), low: low - margin, high: high + margin });
}
