// Brings the page up to date: once from itself on disk, or again and again from its server.
import { restoreAddress } from "./address.js";
import { wordsOf } from "./dom.js";
import { changed } from "./frames.js";
import { scanner } from "./scanner.js";
import { asked, Refusal } from "./server.js";
import { link } from "./status.js";
import { dropBefore, folder, takeHeading, takeOpenBands, takeRows } from "./store.js";
import { keepView } from "./view.js";
import { renewOverview, takeLines, takeOverview } from "./waterfall.js";

const LIVE_MS = 200; // between questions to the server
const IDLE_MS = 2000;
const PATIENCE_MS = 4000; // once the page has loaded

/** @type {(ms: number) => Promise<void>} */
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export async function followServer() {
  /** @type {number[]} */
  let cursor = [];
  for (;;) {
    let wait = IDLE_MS;
    try {
      // After a wait that was too long, a slow link is given more time.
      const patience = link.isLoading || link.failure?.status === 408 ? 8 * PATIENCE_MS : PATIENCE_MS;
      /** @type {News} */
      const news = await asked(`api/news?since=${cursor}`, patience);
      if (news.restart) return location.reload();
      [cursor, link.failure] = [news.cursor, null];
      await takeNews(news);
      if (news.hasMore || (folder.isGrowing && (!document.hidden || scanner.isOn))) wait = news.hasMore ? 0 : LIVE_MS;
    } catch (error) {
      link.failure = error instanceof Refusal ? error : new Refusal(`The page has a fault: ${wordsOf(error)}`, 500);
    }
    changed("status");
    await pause(wait);
  }
}

/** @type {(news: News) => Promise<void>} */
async function takeNews({ heading, lines, rows, oldest, run, trouble, isGrowing, hasMore }) {
  const [hasEnded, wasOpen, isFirst] = [folder.isGrowing && !isGrowing, folder.open.size, !folder.stretches.length];
  if (heading) takeHeading(heading);
  Object.assign(folder, { run, trouble, isGrowing });
  const dropped = dropBefore(oldest);
  takeRows(rows);
  takeOpenBands(run);
  if (lines) await takeLines(lines);
  renewOverview(hasEnded || (isFirst && !run));
  keepView(Boolean(heading || lines));
  if (link.isLoading && !hasMore && (run || !lines)) finishLoading();
  if (heading || rows.length || dropped) changed("items");
  if (wasOpen || folder.open.size) changed("list", "map", "detail");
  scanner.review();
}

function finishLoading() {
  link.isLoading = false;
  restoreAddress();
  changed("items", "status");
}

/** @type {(embedded: Embedded) => Promise<void>} */
export async function readEmbedded({ heading, rows, overview }) {
  takeHeading(heading);
  takeRows(rows);
  keepView(true);
  await takeOverview(overview);
  finishLoading();
}
