// The header: what the radio is doing, and the warnings.
import { dateAt, FULL_DAY, isDated } from "./clock.js";
import { element, make, setText } from "./dom.js";
import { renewWith } from "./frames.js";
import { showControls } from "./radio.js";
import { folder, hasRadio } from "./store.js";
import { lengthText, withPrefix } from "./text.js";

/** @type {{ isLoading: boolean, failure: import("./server.js").Refusal | null }} */
export const link = { isLoading: true, failure: null };
/** @type {Record<number, string>} */
const FAILURES = { 0: "No server", 401: "Needs the token", 408: "No answer" };

/** Its words, and its look. */
function phase() {
  const { run, isGrowing, panels } = folder;
  if (link.failure) return [FAILURES[link.failure.status] ?? "Fault", "trouble"];
  if (link.isLoading) return ["Connecting", ""];
  if (run?.phase === "suspended") return ["Suspended", "trouble"];
  if (run?.phase === "silent") return ["No samples", "trouble"];
  if (run?.phase === "reading") return [run.total ? `Reading, ${Math.floor((100 * run.cut) / run.total)}%` : "Reading", "live"];
  if (run?.phase === "listening") return [panels.length ? "Scanning" : "Live", "live"];
  return [isGrowing ? "Unfinished" : run ? "Finished" : "Saved", ""];
}

function tuningText() {
  const { panels, stretches, whole, run, rate } = folder;
  const now = hasRadio() && run?.center_frequency;
  if (!panels.length && (now !== false || stretches.length === 1)) {
    return `${withPrefix(now || (whole.low + whole.high) / 2, "Hz", 7)} · ${withPrefix(rate, "S/s", 5)}`;
  }
  const range = `${withPrefix(panels[0]?.low ?? whole.low, "Hz", 4)} to ${withPrefix(panels.at(-1)?.high ?? whole.high, "Hz", 4)}`;
  return range + (now ? ` · now at ${(now / 1e6).toFixed(1)} MHz` : "");
}

function showStatus() {
  const [words, look] = phase();
  setText("phase", words);
  element("phase").className = look;
  const warnings = [...folder.warnings, ...(folder.run?.warnings ?? []), ...folder.trouble];
  if (link.failure) warnings.unshift(link.failure.message);
  if (warnings.join("") !== element("warnings").textContent) {
    element("warnings").replaceChildren(...warnings.map((textContent) => make("li", { textContent })));
  }
  showControls(link.failure ? null : folder.run?.controls ?? null);
  if (!folder.stretches.length) return;
  setText("title", folder.title);
  document.title = `${folder.title} · gr-dawc`;
  const { end } = folder.whole;
  const day = isDated() && !folder.isGrowing && FULL_DAY.format(dateAt(0) * 1e3);
  setText("facts", [tuningText(), day, lengthText(folder.isGrowing ? Math.floor(end) : end)].filter(Boolean).join(" · "));
}

export const watchStatus = () => renewWith("status", showStatus);
