// The chosen band's name, description, bits and downloads.
const SETTLE_MS = 80; // so that a held arrow key does not ask for every band that it passes
const MOST_BITS = 4096;
const MOST_LINES = 200;
let detailTimer = 0;

function showNotice(band, error) {
  if (band === state.chosen) setText("notice", error.message.replace(/^./, (first) => first.toUpperCase()));
}

function choose(band) {
  soon(drawMap, drawList);
  if (band === state.chosen) return;
  state.chosen = band;
  if (!scanner.isOn) player.stop();
  element("nothing").hidden = true;
  element("chosen").hidden = false;
  setText("name", `${megahertz(band.frequency)} MHz`);
  setText("subtitle", signalText(band) || "Unknown signal");
  setText("notice", "");
  element("mode").value = usualMode(band);
  showDownloads();
  describe(band, {});
  Object.assign(own, { band, whole: null });
  clearTimeout(detailTimer);
  detailTimer = setTimeout(() => {
    detailTimer = 0;
    loadCloseup(band).catch((error) => showNotice(band, error));
    if (isServed) {
      asked(`api/bands/${band.id}`).then((entry) => band === state.chosen && describe(band, entry), (error) => showNotice(band, error));
    }
  }, SETTLE_MS);
}

function linesOf(items, textOf) {
  return items?.slice(0, MOST_LINES).map((item) => textOf(item) + (item.repeats > 1 ? ` (${item.repeats} times)` : "")).join("\n");
}

function emitterText(band) {
  const { id, bands, period } = folder.emitters.get(band.emitter) ?? {};
  return bands && `${id}: ${counted(bands.size, "band")}${period ? `, every ${lengthText(period)}` : ""}`;
}

function describe(band, { bits, packets, coding, messages, rtl_433 }) {
  const code = (textContent) => textContent && make("code", { textContent });
  const strength = band.kind === "overload" ? "an overload, which holds many signals" : `SNR ${band.snr.toFixed(1)} dB`;
  const [shown, more] = [bits?.slice(0, MOST_BITS), bits?.length > MOST_BITS ? " …" : ""];
  const isDecoded = Boolean(band.message);
  const facts = {
    Time: band.date === null ? `${timeText(band.start, 3)} into the input` : `${FULL_DAY.format(band.date * 1e3)}, ${timeOfDay(band.date, 3)}`,
    Band: `${band.id}: ${withPrefix(band.length, "s")}, ${withPrefix(band.bandwidth, "Hz")} wide, ${strength}`,
    Ghost: band.kind === "ghost" && `an image of band ${band.ghostOf}, made in the receiver`,
    Emitter: emitterText(band),
    [isDecoded ? "System" : "Probably"]: band.system + (band.system && !isDecoded && band.decoder ? `; try ${band.decoder}` : ""),
    Messages: code(linesOf(messages, (message) => message.text) ?? band.message),
    Packets: code(linesOf(packets, ({ hex, length }) => `${hex.slice(0, MOST_BITS / 4).replace(/..(?!$)/g, "$& ")}, ${length} bits of ${coding}`)),
    Bits: code(bits && shown + more),
    rtl_433: code(rtl_433),
    File: code(`${folder.folder}/${band.file}`),
    Export: code(`dawc export ${folder.quotedFolder} --band ${band.id} -o band-${band.id}`),
    Listen: code(!isServed && `dawc view ${folder.quotedFolder} --serve`),
  };
  element("description").replaceChildren(...Object.entries(facts).filter(([, fact]) => fact).flatMap(([name, fact]) => {
    const value = make("dd", { id: name.toLowerCase() });
    value.append(fact);
    return [make("dt", { textContent: name }), value];
  }));
}

function showDownloads() {
  const band = state.chosen;
  element("deemphasis").hidden = !isBroadcast(band, element("mode").value);
  element("saveSigmf").href = `api/bands/${band.id}/band.sigmf`;
  element("saveCu8").href = `api/bands/${band.id}/iq.cu8`;
  element("saveWav").href = soundPath(band);
}

// It asks first, as a browser says nothing of why a download was refused.
async function download(event) {
  event.preventDefault();
  const [band, { href }] = [state.chosen, event.target];
  try {
    (await fetched(href)).body.cancel();
    make("a", { href, download: "" }).click();
  } catch (error) {
    showNotice(band, error);
  }
}

function watchDetail() {
  const close = () => document.body.classList.remove("inspecting");
  element("close").onclick = close;
  // On a phone, the sheet's shadow is the body's.
  document.body.addEventListener("click", ({ target }) => target === document.body && close());
  element("visit").onclick = () => {
    visit(state.chosen);
    close();
  };
  for (const anchor of element("downloads").children) anchor.onclick = download;
}
