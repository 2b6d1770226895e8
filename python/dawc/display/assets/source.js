// Where the page gets its content: from itself and its sheets on disk, or from its server.
const embedded = JSON.parse(element("data").textContent);
const isServed = !embedded;
const LIVE_MS = 200; // between questions to the server
const IDLE_MS = 2000;
const OVERVIEW_MS = 10000;
const MOST_RECENT_LINES = 2400;

const waterfall = { overview: null, recent: null, hasDecibels: true, askedAt: -Infinity };
const link = { isLost: false, isLoading: true, heardAt: 0 };
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// A refusal becomes an error with the server's own words.
async function fetched(path) {
  const reply = await fetch(path).catch(() => Promise.reject(new Error("The server does not answer.")));
  if (!reply.ok) throw new Error(await reply.text());
  return reply;
}

const asked = async (path) => (await fetched(path)).json();

async function takeOverview({ raster, hasDecibels }) {
  const isFirst = !waterfall.overview;
  Object.assign(waterfall, { overview: raster && (await Raster.of(raster)), hasDecibels });
  if (isFirst && raster && !folder.isGrowing && contrast.high === contrast.usualHigh) {
    contrast.high = contrast.usualHigh = clamp(Math.round(waterfall.overview.peakDb), 20, 60);
  }
  showContrast();
}

async function renewOverview() {
  if (performance.now() < waterfall.askedAt + OVERVIEW_MS) return;
  waterfall.askedAt = performance.now();
  await asked("api/waterfall").then(takeOverview, () => {}); // the header tells of a lost server
}

async function takeLines(packed) {
  const { recent } = waterfall;
  if (recent && Math.abs(recent.end - packed.start) < packed.step / 2) recent.extend(await unpacked(packed.levels));
  else waterfall.recent = await Raster.of(packed);
  waterfall.recent.keepLatest(MOST_RECENT_LINES);
  extendTo(waterfall.recent.end);
}

async function followServer() {
  for (let cursor = []; ; ) {
    const news = await asked(`api/news?since=${cursor}`).catch((error) => void (folder.trouble = [error.message]));
    link.isLost = !news;
    if (news?.restart) return location.reload();
    if (news) {
      cursor = news.cursor;
      await takeNews(news);
    }
    showStatus();
    const isIdle = !news || !folder.isGrowing || (document.hidden && !scanner.isOn);
    if (!news?.hasMore) await pause(isIdle ? IDLE_MS : LIVE_MS);
  }
}

async function takeNews({ heading, lines, rows, oldest, run, trouble, isGrowing, hasMore }) {
  if (lines) await takeLines(lines);
  if (heading) takeHeading(heading);
  const hasEnded = folder.isGrowing && !isGrowing;
  if (lines || heading) link.heardAt = performance.now();
  Object.assign(folder, { run, trouble, isGrowing });
  const dropped = dropBefore(oldest);
  const [added, wasLoading] = [takeRows(rows), link.isLoading];
  link.isLoading &&= hasMore;
  if (hasEnded) waterfall.askedAt = -Infinity;
  if (hasEnded || (!state.view && !run)) renewOverview();
  if (!wasLoading) scanner.offer(added);
  takeOpenBands(run?.open ?? []);
  if (wasLoading || rows.length || dropped) refilter();
  if (heading || lines) keepView();
  if (heading) soon(listEmitters);
}

async function readEmbedded() {
  takeHeading(embedded.heading);
  takeRows(embedded.rows);
  link.isLoading = false;
  keepView();
  refilter();
  showStatus();
  await takeOverview(embedded.overview);
}

const sheets = new Map();

// Each sheet's script calls this.
function takeSheet(number, closeups) {
  sheets.get(number).resolve(closeups);
}

async function fromSheet({ index }) {
  const number = Math.floor(index / embedded.sheetBands);
  if (!sheets.has(number)) {
    const sheet = { src: `view-${number}.js` };
    sheet.closeups = new Promise((resolve) => Object.assign(sheet, { resolve }));
    sheets.set(number, sheet);
    document.head.append(make("script", { src: sheet.src, onerror: () => sheet.resolve([]) }));
  }
  const found = (await sheets.get(number).closeups)[index % embedded.sheetBands];
  if (!found) throw new Error(`view-${number}.js has no picture of this band; run dawc view again.`);
  return found;
}

// As closeup.py describes it. On disk it is always of the whole band.
async function closeupOf(band, lines, start = 0, end = band.length) {
  const query = new URLSearchParams({ lines, start, end });
  const found = await (isServed ? asked(`api/bands/${band.id}/closeup?${query}`) : fromSheet(band));
  return { ...found, spectrogram: await Raster.of(found.spectrogram), traces: await unpacked(found.traces) };
}
