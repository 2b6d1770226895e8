// The radio's frequency and gain.
import { element, input, setText, wordsOf } from "./dom.js";
import { fetched } from "./server.js";
import { DECIBELS, HERTZ, typedNumber } from "./text.js";

const PATIENCE_MS = 10000;

/** A field that is being edited is left alone.
 * @type {(controls: Controls | null) => void} */
export function showControls(controls) {
  element("radio").hidden = !controls;
  if (!controls) return;
  input("center").defaultValue = String(+(controls.center / 1e6).toFixed(6));
  input("gain").defaultValue = String(controls.gain ?? "auto");
}

function typedChange() {
  /** @type {Partial<Controls>} */
  const change = {};
  const [center, gain] = [input("center"), input("gain")];
  if (center.value !== center.defaultValue) {
    change.center = typedNumber(center.value, HERTZ) ?? NaN;
    if (Number.isNaN(change.center)) throw new Error(`“${center.value}” is not a frequency such as 433.92.`);
  }
  if (gain.value !== gain.defaultValue) {
    change.gain = /^\s*auto/i.test(gain.value) ? null : typedNumber(gain.value, DECIBELS);
    if (Number.isNaN(change.gain)) throw new Error(`“${gain.value}” is not a gain such as 30, or auto.`);
  }
  return change;
}

export function watchRadio() {
  const form = /** @type {HTMLFormElement} */ (element("radio"));
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      const change = typedChange();
      const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(change) };
      if (Object.keys(change).length) await fetched("api/radio", () => {}, PATIENCE_MS, options);
      setText("refusal", "");
      form.reset();
      if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
    } catch (error) {
      setText("refusal", wordsOf(error));
    }
  };
}
