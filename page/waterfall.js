// The waterfall's levels: the latest lines of a run in full, and all of it coarsely.
import { contrast, showContrast } from "./colours.js";
import { clamp, indexAt } from "./numbers.js";
import { Raster, unpacked } from "./raster.js";
import { asked } from "./server.js";
import { extendTo, folder } from "./store.js";

const MOST_RECENT_LINES = 2400;
const OVERVIEW_MS = 10000; // between requests, at least
const OVERLAP_SECONDS = 20;

/** @type {{ overview: Raster | null, recent: Raster | null }} */
export const waterfall = { overview: null, recent: null };
let askedAt = -Infinity;

/** @type {(overview: Overview) => Promise<void>} */
export async function takeOverview({ raster, hasDecibels }) {
  const overview = raster && (await Raster.of(raster));
  if (overview && !waterfall.overview && !folder.isGrowing && contrast.high === contrast.usualHigh) {
    contrast.high = contrast.usualHigh = clamp(Math.round(overview.peakDb), 20, 60);
  }
  [waterfall.overview, contrast.hasDecibels] = [overview, hasDecibels];
  showContrast();
}

/** Before the recent lines lose what it lacks, so that the page stays whole if the server goes.
 * @type {(isForced: boolean) => void} */
export function renewOverview(isForced) {
  const { overview, recent } = waterfall;
  const isShort = recent && (overview?.end ?? -Infinity) < recent.start + OVERLAP_SECONDS;
  if (!isForced && !(isShort && performance.now() > askedAt + OVERVIEW_MS)) return;
  askedAt = performance.now();
  asked("api/waterfall").then(takeOverview, () => {}); // the header tells of a lost server
}

/** @type {(packed: PackedRaster) => Promise<void>} */
export async function takeLines(packed) {
  const { recent } = waterfall;
  const goesOn = recent && Math.abs(recent.end - packed.start) < packed.step / 2;
  waterfall.recent = goesOn ? recent.extend(await unpacked(packed.levels)) : await Raster.of(packed);
  waterfall.recent.keepLatest(MOST_RECENT_LINES);
  extendTo(waterfall.recent.end);
}

/** The levels between two times, and the places of their ends.
 * @type {(from: number, to: number) => (Span & { levels: Uint8Array }) | undefined} */
export function lineAt(from, to) {
  const middle = (from + to) / 2;
  const raster = [waterfall.recent, waterfall.overview].find((each) => each?.holds(middle));
  const { low, high } = folder.stretches[indexAt(folder.stretches, middle, ({ start }) => start)];
  return raster ? { levels: raster.strongest(from, to), low, high } : undefined;
}
