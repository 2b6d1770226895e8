// The chosen band's name, description, messages, bits and downloads.
import { inspect } from "./actions.js";
import { FULL_DAY, timeOfDay, timeWriter } from "./clock.js";
import { clearCloseup, loadCloseup } from "./closeup.js";
import { anchor, element, make, setText, wordsOf } from "./dom.js";
import { changed, renewWith } from "./frames.js";
import { isBroadcast, soundPath } from "./player.js";
import { asked, isServed, tried } from "./server.js";
import { isDial, state } from "./state.js";
import { emitterOf, folder, hasRadio, openBandAt } from "./store.js";
import { counted, lengthText, megahertz, signalText, withPrefix } from "./text.js";
import { visit } from "./view.js";

const SETTLE_MS = 80; // so that a held arrow key does not ask for every band that it passes
const MOST_BITS = 4096;
const MOST_LINES = 200;
const VERBATIM = ["Messages", "Packets", "Bits", "rtl_433", "File", "Export", "Listen"];

export const detail = {
  /** @type {Band | null} */ band: null,
  /** @type {Described} */ more: {},
  wasOpen: false,
  timer: 0,
};

/** @type {(band: Band, words: string) => void} */
export function showNotice(band, words) {
  changed("detail");
  if (band === state.chosen) requestAnimationFrame(() => band === state.chosen && setText("notice", words));
}

/** @type {(band: Band) => void} */
function load(band) {
  Object.assign(detail, { band, more: {}, wasOpen: band.isOpen });
  setText("notice", "");
  clearCloseup();
  clearTimeout(detail.timer);
  detail.timer = band.isOpen ? 0 : setTimeout(async () => {
    try {
      /** @type {[Described, void]} */
      const [more] = await Promise.all([isServed ? asked(`api/bands/${band.id}`) : {}, loadCloseup(band)]);
      if (band === detail.band) detail.more = more;
      changed("detail");
    } catch (error) {
      showNotice(band, wordsOf(error));
    }
    if (band === detail.band) detail.timer = 0;
  }, SETTLE_MS);
}

/** @type {<T extends { repeats: number }>(items: T[] | undefined, textOf: (item: T) => string) => string} */
function linesOf(items = [], textOf) {
  const lines = items.slice(0, MOST_LINES).map((item) => textOf(item) + (item.repeats > 1 ? ` (${item.repeats} times)` : ""));
  return lines.join("\n") + (items.length > MOST_LINES ? `\nand ${items.length - MOST_LINES} more` : "");
}

/** @type {(band: Band) => Record<string, string>} */
function heardFacts(band) {
  const { id, start, date, length, bandwidth, snr, system, decoder, messages, ghostOf } = band;
  const strength = band.isOverload ? "an overload, which holds many signals" : `SNR ${snr.toFixed(1)} dB`;
  const lasted = band.isOpen ? `on for ${lengthText(Math.ceil(length))}` : withPrefix(length, "s");
  const [emitter, time] = [emitterOf(band), timeWriter(folder.whole.end, 3)(start)];
  return {
    Time: date !== undefined ? `${FULL_DAY.format(date * 1e3)}, ${timeOfDay(date, 3)}` : band.isOpen ? time : `${time} into the input`,
    Band: `${id}: ${lasted}, ${withPrefix(bandwidth, "Hz")} wide, ${strength}`,
    Ghost: ghostOf === undefined ? "" : `an image of band ${ghostOf}, made in the receiver`,
    Emitter: emitter ? `${emitter.id}: ${counted(emitter.bands.size, "band")}${emitter.period ? `, every ${lengthText(emitter.period)}` : ""}` : "",
    [messages.length ? "System" : "Probably"]: system + (system && !messages.length && decoder ? `; try ${decoder}` : ""),
  };
}

/** @type {(band: Band, more: Described) => Record<string, string>} */
function storedFacts({ id, file, messages }, { bits, packets, coding, rtl_433, messages: whole }) {
  return {
    Messages: linesOf(whole ?? messages, (message) => message.text),
    Packets: linesOf(packets, ({ hex, length }) => `${hex.slice(0, MOST_BITS / 4).replace(/..(?!$)/g, "$& ")}, ${length} bits of ${coding}`),
    Bits: bits ? bits.slice(0, MOST_BITS) + (bits.length > MOST_BITS ? " …" : "") : "",
    rtl_433: rtl_433 ?? "",
    File: `${folder.folder}/${file}`,
    Export: `dawc export ${folder.quotedFolder} --band ${id} -o band-${id}`,
    Listen: isServed ? "" : `dawc view ${folder.quotedFolder} --serve`,
  };
}

/** Entries that have not changed are left, with their focus, scroll and selection.
 * @type {(facts: Record<string, string>) => void} */
function showFacts(facts) {
  const [list, entries] = [element("description"), Object.entries(facts).filter(([, fact]) => fact)];
  if (list.dataset.names !== entries.map(([name]) => name).join()) {
    list.dataset.names = entries.map(([name]) => name).join();
    list.replaceChildren(...entries.flatMap(([name]) => {
      const look = VERBATIM.includes(name) ? { className: "verbatim", tabIndex: 0 } : {};
      return [make("dt", { textContent: name }), make("dd", { id: `fact${name}`, ...look })];
    }));
  }
  for (const [name, fact] of entries) setText(`fact${name}`, fact);
}

function showDetail() {
  const band = state.chosen;
  if (!band) return;
  if (band !== detail.band || band.isOpen !== detail.wasOpen) load(band);
  const heard = isDial(band) ? openBandAt(band.frequency) : band;
  element("nothing").hidden = true;
  element("chosen").hidden = false;
  element("chosen").classList.toggle("open", band.isOpen);
  setText("name", `${megahertz(band.frequency)} MHz`);
  const words = heard ? signalText(heard) || "Unknown signal" : hasRadio() ? "Nothing is on here now" : "The run has ended";
  setText("subtitle", words + (heard?.isOpen ? ", still on" : ""));
  showFacts({ ...(heard && heardFacts(heard)), ...(!band.isOpen && storedFacts(band, detail.more)) });
  element("deemphasis").hidden = !isBroadcast(heard ?? band);
  const files = { saveSigmf: "band.sigmf", saveCu8: "iq.cu8" };
  for (const [id, name] of Object.entries(files)) anchor(id).href = `api/bands/${band.id}/${name}`;
  anchor("saveWav").href = soundPath(band);
}

/** @type {(link: HTMLAnchorElement) => Promise<void>} */
async function download({ href }) {
  const band = state.chosen;
  await tried(href).then(() => make("a", { href, download: "" }).click(), (error) => band && showNotice(band, wordsOf(error)));
}

export function watchDetail() {
  renewWith("detail", showDetail);
  element("close").onclick = () => inspect(false);
  // On a phone, the sheet's shadow is the body's.
  document.body.addEventListener("click", ({ target }) => target === document.body && inspect(false));
  element("visit").onclick = () => {
    if (state.chosen) visit(state.chosen);
    inspect(false);
  };
  for (const link of element("downloads").querySelectorAll("a")) {
    link.onclick = (event) => {
      event.preventDefault();
      download(link);
    };
  }
}
