// Each part of the page is renewed once before the next frame, however often it has changed.

/** @type {Map<Part, () => void>} */
const renewers = new Map();
/** @type {Set<Part>} */
const due = new Set();

/** @type {(part: Part, renew: () => void) => void} */
export const renewWith = (part, renew) => void renewers.set(part, renew);

/** @type {(...parts: Part[]) => void} */
export function changed(...parts) {
  // A callback for each, so that one which fails holds up no other.
  for (const part of parts.filter((each) => !due.has(each))) {
    due.add(part);
    requestAnimationFrame(() => renewNow(part));
  }
}

/** @type {(part: Part) => void} */
export function renewNow(part) {
  if (due.delete(part)) renewers.get(part)?.();
}
