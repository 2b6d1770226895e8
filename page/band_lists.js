// The list of bands, and that of their messages.
import { pick, select } from "./actions.js";
import { frequencyColumn, signalColumn, timeColumn } from "./columns.js";
import { make } from "./dom.js";
import { filters, passes } from "./filters.js";
import { isDial, state } from "./state.js";
import { folder, openBandAt } from "./store.js";
import { lengthText, megahertz, withPrefix } from "./text.js";

/** @type {(band: Band) => boolean} */
export const isChosen = (band) => band === (state.chosen && isDial(state.chosen) ? band.isOpen && openBandAt(state.chosen.frequency) : state.chosen);

/** @type {Listing<Band>} */
export const bandList = {
  sortBy: "start",
  order: 1,
  items: () => state.shown.filter(isOfEmitter).concat([...folder.open.values()].filter((band) => passes(band) && isOfEmitter(band))),
  isSelected: isChosen,
  select: (band) => select(band),
  open: (band) => pick(band, band.isOpen),
  columns() {
    /** @type {Column<Band>} */
    const start = timeColumn("Time", (band) => band.start);
    return {
      id: { title: "Band", chars: 6, isSpare: true, key: (band) => band.id, cell: (band) => String(band.id) },
      start,
      frequency: frequencyColumn((band) => band.frequency),
      signal: { ...signalColumn((/** @type {Band} */ band) => band), chars: 8 },
      length: {
        title: "Length", chars: 6.5, isSpare: start.chars > 10, order: -1, key: (band) => band.length,
        cell: (band) => (band.isOpen ? "still on" : lengthText(band.length)),
      },
      bandwidth: {
        title: "Width", chars: 8, isSpare: true, order: -1, key: (band) => band.bandwidth,
        cell: (band) => withPrefix(band.bandwidth, "Hz"),
      },
      snr: { title: "SNR", chars: 5.5, order: -1, key: (band) => band.snr, cell: (band) => (band.isOverload ? "" : `${Math.round(band.snr)} dB`) },
    };
  },
};

/** One that is still on has no emitter yet, so its frequency must do.
 * @type {(band: Band) => boolean} */
export function isOfEmitter({ emitter, isOpen, frequency, low, high }) {
  if (!state.emitter) return true;
  return isOpen ? Math.abs(frequency - state.emitter.frequency) <= (high - low) / 2 : emitter === state.emitter.id;
}

/** @type {Message | null} */
let marked = null;

/** @type {(message: Message) => boolean} */
function isFound({ protocol, text, band }) {
  const whole = `${megahertz(band.frequency)} ${protocol} ${text}`.toLowerCase();
  return filters.words.every((word) => whole.includes(word));
}

/** @type {Listing<Message>} */
export const messageList = {
  sortBy: "time",
  order: -1,
  items() {
    const all = state.shown.flatMap((band) => band.messages);
    return filters.words.length ? all.filter(isFound) : all;
  },
  isSelected: (message) => message.band === state.chosen && message === (marked?.band === message.band ? marked : message.band.messages[0]),
  select: (message) => select((marked = message).band),
  open: (message) => pick((marked = message).band, false),
  columns: () => ({
    time: { ...timeColumn("Time", (/** @type {Message} */ message) => message.time), order: -1 },
    frequency: frequencyColumn(({ band }) => band.frequency),
    protocol: { title: "Protocol", chars: 12, grows: 0.25, isSpare: true, key: (message) => message.protocol, cell: (message) => message.protocol },
    text: {
      title: "Message", chars: 30, grows: 1, key: (message) => message.text,
      cell: ({ text, repeats }) => [text, make("small", { textContent: repeats > 1 ? ` (${repeats} times)` : "" })],
    },
  }),
};
