// Canvases at the screen's own resolution, and the marks along their axes.
const INK = "#96a0b8";
const FONT = "11px system-ui, sans-serif";
const CLOCK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];

// Clears it, and gives a pen that counts in CSS pixels.
function penOf(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  return Object.assign(pen, { fillStyle: INK, font: FONT, textBaseline: "middle", lineWidth: 1 });
}

function clipped(pen, box, draw) {
  pen.save();
  pen.beginPath();
  pen.rect(...box);
  pen.clip();
  draw();
  pen.restore();
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least * 0.999);
}

const decimalsOf = (step) => clamp(-Math.floor(Math.log10(step) + 1e-9), 0, 20);

function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.min(Math.floor(high / step) - first + 1, 100) }, (_, i) => (first + i) * step);
}

// Up to `most` round values, each with its label in that unit.
function ticks(low, high, most, unit = 1) {
  if (!(high > low)) return [];
  const step = roundStep((high - low) / most);
  return multiples(step, low, high).map((value) => [value, (value / unit).toFixed(decimalsOf(step / unit))]);
}

// The same at round times of the viewer's day, if the input has a date.
function timeTicks(start, end, most) {
  if (!clock.isKnown) return ticks(start, end, most).map(([time, label]) => [time, `${label} s`]);
  const [first, last] = [clock.dateAt(start), clock.dateAt(end)];
  if (!(last > first)) return [];
  const least = (last - first) / most;
  const step = least < 1 ? roundStep(least) : CLOCK_STEPS.find((each) => each >= least) ?? 86400 * roundStep(least / 86400);
  const zone = -60 * new Date(last * 1e3).getTimezoneOffset();
  const found = multiples(step, first + zone, last + zone).map((local) => {
    const isDay = step >= 60 && local % 86400 === 0;
    return [clock.timeAt(local - zone), isDay ? dayOf(local - zone) : timeOfDay(local - zone, step < 60 ? decimalsOf(step) : -1)];
  });
  // Those within a gap fall together.
  return found.filter(([time], i) => !(found[i + 1]?.[0] - time < (end - start) / most / 2));
}
