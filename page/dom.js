// The document. Whatever comes from the folder goes into it as text, never as markup.

/** @type {<T extends HTMLElement>(kind: new () => T) => (id: string) => T} */
const finder = (kind) => (id) => {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`The page has no ${id}.`);
  return found;
};

export const element = finder(HTMLElement);
export const canvas = finder(HTMLCanvasElement);
export const input = finder(HTMLInputElement);
export const menu = finder(HTMLSelectElement);
export const anchor = finder(HTMLAnchorElement);
export const dialog = finder(HTMLDialogElement);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Partial<HTMLElementTagNameMap[Tag]>} properties @param {Record<string, string>} attributes
 */
export function make(tag, properties = {}, attributes = {}) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return Object.assign(made, properties);
}

/** @type {(id: string, text: string) => void} */
export function setText(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text;
}

/** @type {(id: string, isPressed: boolean) => void} */
export const setPressed = (id, isPressed) => element(id).setAttribute("aria-pressed", String(isPressed));

/** @type {(error: unknown) => string} */
export const wordsOf = (error) => (error instanceof Error ? error.message : String(error)).replace(/^./, (first) => first.toUpperCase());
