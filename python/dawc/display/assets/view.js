// Which stretch of frequency and time the waterfall shows. The newest is at the top.
const LIVE_SECONDS = 30; // in view at first
const LIVE_LAG = 0.45; // seconds; the top stays behind the newest line, so that it can move evenly
const FRAME_MS = 45;

const hasRadio = () => ["listening", "silent"].includes(folder.run?.phase);
const canFollow = () => folder.isGrowing && folder.run?.phase !== "reading";

// While a run is young, the view may reach back before its start.
const earliest = () => (canFollow() ? Math.min(0, folder.whole.end - LIVE_SECONDS) : 0);

function show(view) {
  const { whole } = folder;
  const [start, end] = keptWithin(view.start, view.end, earliest(), whole.end, 4 / folder.rate);
  const [low, high] = keptWithin(view.low, view.high, whole.low, whole.high, (whole.high - whole.low) * 1e-7);
  state.view = { start, end, low, high };
  state.isWhole = false;
  if (filters.inView) soon(refilter);
  soon(drawMap);
}

function showAll() {
  setFollowing(false);
  show(folder.whole);
  state.isWhole = true;
}

function setFollowing(isWanted) {
  const isOn = isWanted && canFollow();
  if (isOn && !state.isFollowing) {
    const { whole, run } = folder;
    const span = hasRadio() || !run ? LIVE_SECONDS : whole.end;
    show({ ...whole, start: whole.end - span });
    state.followedAt = performance.now();
    soon(advance);
  }
  state.isFollowing = isOn;
  element("follow").setAttribute("aria-pressed", isOn);
}

// After the folder has grown.
function keepView() {
  element("follow").hidden = !canFollow();
  if (!state.view && hasRadio()) setFollowing(true);
  else if (!state.view || state.isWhole || (state.isFollowing && !canFollow())) showAll();
  else if (!state.isFollowing) soon(drawMap);
}

// Lines come in batches, so the view moves on by the clock and is drawn towards them.
function advance() {
  if (!state.isFollowing) return;
  const now = performance.now();
  if (now >= state.followedAt + FRAME_MS) {
    const { view } = state;
    const [elapsed, newest] = [(now - state.followedAt) / 1e3, folder.whole.end];
    const behind = newest - LIVE_LAG + Math.min((now - link.heardAt) / 1e3, LIVE_LAG) - view.end - elapsed;
    const end = Math.min(view.end + elapsed + behind * (Math.abs(behind) > 2 ? 1 : Math.min(elapsed, 1)), newest);
    if (end !== view.end) {
      state.view = { ...view, start: view.start + end - view.end, end };
      drawMap();
    }
    state.followedAt = now;
  }
  soon(advance);
}

// About a point, given as shares of the view from its left and its top. A live view keeps its top.
function zoom(inFrequency, inTime, right = 0.5, down = 0.5) {
  const { start, end, low, high } = state.view;
  const [frequency, time] = [low + right * (high - low), state.isFollowing ? end : end - down * (end - start)];
  show({
    start: time + (start - time) * inTime,
    end: time + (end - time) * inTime,
    low: frequency + (low - frequency) * inFrequency,
    high: frequency + (high - frequency) * inFrequency,
  });
}

// By shares of the view. A drag that is mostly sideways leaves a live view live.
function pan(right, down) {
  if (state.isFollowing && -down > Math.abs(right)) setFollowing(false);
  const { start, end, low, high } = state.view;
  const [lower, later] = [right * (high - low), state.isFollowing ? 0 : down * (end - start)];
  show({ start: start + later, end: end + later, low: low - lower, high: high - lower });
}

function visit({ start, end, low, high, length }) {
  setFollowing(false);
  show({ start: start - length, end: end + length, low: low - 3 * (high - low), high: high + 3 * (high - low) });
}
