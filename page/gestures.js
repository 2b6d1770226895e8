// Turns the wheel, drags, pinches and clicks on a canvas into calls, in its own pixels.
const CLICK_PIXELS = 5;
const VERTICAL_PIXELS = 24; // so that a sideways drag may wobble

/** Fingers that are nearly level with each other leave that axis alone.
 * @type {(was: number, now: number, still: number) => number} */
const pinch = (was, now, still) => Math.max(Math.abs(was - still), 40) / Math.max(Math.abs(now - still), 40);

/** @type {(canvas: HTMLCanvasElement, on: Gestures) => void} */
export function watchGestures(canvas, on) {
  /** @type {Map<number, Pair>} */
  const pointers = new Map();
  let [travel, firstX, firstY] = [0, 0, 0];
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const factor = Math.exp(event.deltaY * (event.deltaMode ? 0.08 : 0.003));
    on.zoom(factor, factor, event.offsetX, event.offsetY);
  }, { passive: false });
  canvas.onpointerdown = ({ pointerId, offsetX: x, offsetY: y }) => {
    [travel, firstX, firstY] = [pointers.size ? Infinity : 0, x, y];
    pointers.set(pointerId, [x, y]);
    canvas.setPointerCapture(pointerId);
    on.hover(x, y);
  };
  canvas.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
    on.hover(x, y);
    const was = pointers.get(pointerId);
    if (!was) return;
    const other = [...pointers].find(([id]) => id !== pointerId)?.[1];
    travel = Math.max(travel, Math.hypot(x - was[0], y - was[1]));
    if (travel < CLICK_PIXELS) return;
    pointers.set(pointerId, [x, y]);
    if (other) on.zoom(pinch(was[0], x, other[0]), pinch(was[1], y, other[1]), ...other);
    else on.pan(x - was[0], y - was[1], Math.abs(y - firstY) > Math.max(Math.abs(x - firstX), VERTICAL_PIXELS));
  };
  canvas.onpointerup = canvas.onpointercancel = ({ pointerId }) => pointers.delete(pointerId);
  canvas.onclick = (event) => travel < CLICK_PIXELS && on.click(event.offsetX, event.offsetY);
  canvas.onpointerleave = (event) => event.pointerType === "mouse" && on.leave();
}
