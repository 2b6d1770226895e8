// The header: what the radio is doing, and the warnings.
function phaseOf({ run, isGrowing }) {
  if (link.isLost) return ["No server", "trouble"];
  if (run?.phase === "silent") return ["No samples", "trouble"];
  if (run?.phase === "reading") return [run.total ? `Reading, ${Math.floor((100 * run.cut) / run.total)}%` : "Reading", "live"];
  if (run?.phase === "listening") return [folder.panels.length ? "Scanning" : "Live", "live"];
  return [isGrowing ? "Unfinished" : run ? "Finished" : "Saved", ""];
}

function tuningText({ panels, whole, run, rate }) {
  if (!panels.length) return `${withPrefix((whole.low + whole.high) / 2, "Hz", 7)} · ${withPrefix(rate, "S/s", 5)}`;
  const range = `${withPrefix(panels[0][0], "Hz", 4)} to ${withPrefix(panels.at(-1)[1], "Hz", 4)}`;
  return range + (hasRadio() ? ` · now at ${(run.center / 1e6).toFixed(1)} MHz` : "");
}

function showStatus() {
  const [words, look] = phaseOf(folder);
  setText("phase", words);
  element("phase").className = look;
  if (!folder.stretches.length) return;
  setText("title", folder.title);
  document.title = `${folder.title} · gr-dawc`;
  const { end } = folder.whole;
  const day = clock.isKnown && !folder.isGrowing && FULL_DAY.format(clock.dateAt(0) * 1e3);
  setText("facts", [tuningText(folder), day, lengthText(folder.isGrowing ? Math.floor(end) : end)].filter(Boolean).join(" · "));
  const warnings = [...folder.warnings, ...(folder.run?.warnings ?? []), ...folder.trouble];
  if (warnings.join("") !== element("warnings").textContent) {
    element("warnings").replaceChildren(...warnings.map((textContent) => make("li", { textContent })));
  }
}
