// Arithmetic that several parts need.

/** @type {(value: number, low: number, high: number) => number} */
export const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

/** The last index whose key is not over the value, or else 0.
 * @type {<T>(sorted: T[], value: number, key: (item: T) => number) => number} */
export function indexAt(sorted, value, key) {
  let [low, high] = [0, sorted.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (key(sorted[middle]) <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** [from, to] at no less than `least` in size, and inside [low, high].
 * @type {(from: number, to: number, low: number, high: number, least: number) => Pair} */
export function keptWithin(from, to, low, high, least) {
  const size = clamp(to - from, Math.min(least, high - low), high - low);
  const first = clamp((from + to - size) / 2, low, high - size);
  return [first, first + size];
}

/** @type {(a: Box, b: Box) => boolean} */
export const overlaps = (a, b) => a.start <= b.end && b.start <= a.end && a.low <= b.high && b.low <= a.high;
