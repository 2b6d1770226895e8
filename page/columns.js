// The columns that several lists have.
import { timeWriter } from "./clock.js";
import { FAMILY_COLOURS } from "./colours.js";
import { make } from "./dom.js";
import { familyOf, folder } from "./store.js";
import { megahertz, signalText } from "./text.js";

/** @type {(family: Family) => HTMLElement} */
export function dot(family) {
  const made = make("span", { className: "dot" });
  made.style.background = FAMILY_COLOURS[family];
  return made;
}

/** @type {<Item>(key: (item: Item) => number) => Column<Item>} */
export function frequencyColumn(key) {
  const ends = [folder.whole.low, folder.panels.at(-1)?.high ?? folder.whole.high];
  return { title: "MHz", chars: Math.max(...ends.map((hz) => megahertz(hz).length)), key, cell: (item) => megahertz(key(item)) };
}

/** @type {<Item>(title: string, key: (item: Item) => number) => Column<Item>} */
export function timeColumn(title, key) {
  const write = timeWriter(folder.whole.end);
  return { title, chars: write(folder.whole.end).length, key, cell: (item) => write(key(item)) };
}

/** @type {<Item>(named: (item: Item) => Partial<Band>) => Column<Item>} */
export function signalColumn(named) {
  return {
    title: "Signal", chars: 12, grows: 1, key: (item) => named(item).signal ?? "",
    cell(item, hasRoom) {
      const { id, signal, system, ghostOf, messages, isOverload, family = familyOf(signal) } = named(item);
      const words = signalText({ signal, isOverload }) || (messages && !folder.isDescribed ? `Band ${id}` : "Unknown");
      const hint = ghostOf === undefined ? messages?.[0]?.text || system : `ghost of ${ghostOf}`;
      if (!hasRoom) return [dot(family), !messages ? words : signal ? words.split(" ")[0] : "?"];
      return [dot(family), words, make("small", { textContent: hint ? ` · ${hint}` : "" })];
    },
  };
}
