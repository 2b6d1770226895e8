// Turns the wheel, drags, pinches and clicks on a canvas into calls, in its own pixels:
// zoom(factor across, factor down, x, y), pan(right, down), hover(x, y), leave() and click(x, y).
function watchGestures(canvas, on) {
  const pointers = new Map();
  let travel = 0;
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const factor = Math.exp(event.deltaY * (event.deltaMode ? 0.08 : 0.003));
    on.zoom(factor, factor, event.offsetX, event.offsetY);
  }, { passive: false });
  canvas.onpointerdown = (event) => {
    travel = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    canvas.setPointerCapture(event.pointerId);
    on.hover(event.offsetX, event.offsetY);
  };
  canvas.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
    on.hover(x, y);
    if (!pointers.has(pointerId)) return;
    const [wasX, wasY] = pointers.get(pointerId);
    const other = [...pointers].find(([id]) => id !== pointerId)?.[1];
    travel = Math.max(travel, Math.hypot(x - wasX, y - wasY));
    if (travel < 5) return;
    pointers.set(pointerId, [x, y]);
    // Fingers that are nearly level with each other leave that axis alone.
    const factor = (was, now, still) => Math.max(Math.abs(was - still), 40) / Math.max(Math.abs(now - still), 40);
    if (other) on.zoom(factor(wasX, x, other[0]), factor(wasY, y, other[1]), ...other);
    else on.pan(x - wasX, y - wasY);
  };
  canvas.onpointerup = canvas.onpointercancel = ({ pointerId }) => pointers.delete(pointerId);
  canvas.onclick = (event) => travel < 5 && on.click(event.offsetX, event.offsetY);
  canvas.onpointerleave = (event) => event.pointerType === "mouse" && on.leave();
}

// [from, to] at no less than `least` in size, and inside [low, high].
function keptWithin(from, to, low, high, least) {
  const size = clamp(to - from, Math.min(least, high - low), high - low);
  const first = clamp((from + to - size) / 2, low, high - size);
  return [first, first + size];
}
