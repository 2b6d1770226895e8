// Plays an endless WAV as it comes. An audio element would first store seconds of it.
import { fetched } from "./server.js";

const RATE = 48000; // as in band_format.py
const HEADER_BYTES = 44;
const LEAD_SECONDS = 0.25; // kept in hand, as sound comes in steps
const MOST_LEAD_SECONDS = 1.5; // more piles up only after a stall, and is skipped
const PATIENCE_MS = 10000;

/** @type {AudioContext | null} */
let context = null;

/** Within a click, or a browser would keep it silent. */
export function wakeSound() {
  context ??= new AudioContext({ sampleRate: RATE });
  context.resume();
  return context;
}

export class Stream {
  context = wakeSound();
  output = new GainNode(this.context);
  isStopped = false;
  next = 0; // the context's sample at which the next step begins
  seconds = 0; // played so far
  gaps = 0;
  /** @type {ReadableStreamDefaultReader<Uint8Array> | undefined} */
  reader;

  /** Until all is played, or it is stopped. A call from its start is `late`, and must skip nothing.
   * @param {string} path @param {boolean} isLate */
  async play(path, isLate) {
    this.output.connect(this.context.destination);
    this.reader = await fetched(path, (reply) => reply.body?.getReader(), PATIENCE_MS);
    let [held, skipped] = [new Uint8Array(), 0];
    while (this.reader && !this.isStopped) {
      const { value } = await this.reader.read().catch(() => ({ value: undefined }));
      if (!value) break;
      const head = Math.min(HEADER_BYTES - skipped, value.length);
      const bytes = new Uint8Array(held.length + value.length - head);
      bytes.set(held);
      bytes.set(value.subarray(head), held.length);
      [held, skipped] = [bytes.slice(bytes.length & ~1), skipped + head];
      if (bytes.length > 1 && (isLate || this.lead < MOST_LEAD_SECONDS)) this.queue(new Int16Array(bytes.buffer, 0, bytes.length >> 1));
    }
    if (!this.isStopped) await new Promise((resolve) => setTimeout(resolve, 1e3 * this.lead));
    this.stop();
  }

  get lead() {
    return this.next / RATE - this.context.currentTime;
  }

  /** @param {Int16Array} values */
  queue(values) {
    if (this.lead <= 0) {
      this.gaps += Number(this.seconds > 0);
      this.next = Math.round((this.context.currentTime + LEAD_SECONDS) * RATE);
    }
    const buffer = new AudioBuffer({ length: values.length, sampleRate: RATE });
    buffer.copyToChannel(Float32Array.from(values, (value) => value / 32768), 0);
    const node = new AudioBufferSourceNode(this.context, { buffer });
    node.connect(this.output);
    node.start(this.next / RATE);
    this.next += values.length;
    this.seconds += values.length / RATE;
  }

  stop() {
    this.isStopped = true;
    this.output.disconnect();
    this.reader?.cancel().catch(() => {});
  }
}
