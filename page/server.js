// Requests to the page's server. A page on disk has none, and holds its content itself.
import { element } from "./dom.js";

/** @type {Embedded | null} */
export const embedded = JSON.parse(element("data").textContent ?? "null");
export const isServed = !embedded;
const PATIENCE_MS = 60000; // a long band takes a while to turn into a file

// A status of 0 means that there is no server, and 408 that it did not answer in time.
export class Refusal extends Error {
  /** @param {string} message @param {number} status */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/** It gives up if `read` has not ended in time. A refusal has the server's own words.
 * @type {<T>(path: string, read: (reply: Response) => Promise<T> | T, ms?: number, options?: RequestInit) => Promise<T>} */
export async function fetched(path, read, ms = PATIENCE_MS, options = {}) {
  const stopper = new AbortController();
  const timer = setTimeout(() => stopper.abort(), ms);
  try {
    const reply = await fetch(path, { ...options, signal: stopper.signal });
    if (!reply.ok) throw new Refusal(await reply.text(), reply.status);
    return await read(reply);
  } catch (error) {
    if (error instanceof Refusal) throw error;
    if (stopper.signal.aborted) throw new Refusal("The server does not answer; it may be suspended.", 408);
    throw new Refusal("The server has gone.", 0);
  } finally {
    clearTimeout(timer);
  }
}

/** @type {<T>(path: string, ms?: number) => Promise<T>} */
export const asked = (path, ms) => fetched(path, (reply) => reply.json(), ms);

/** Whether it would be given. A browser says nothing of why a download or a sound was refused.
 * @type {(path: string) => Promise<void>} */
export const tried = (path) => fetched(path, (reply) => reply.body?.cancel());
