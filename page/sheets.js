// Bands' close-ups: from the server, or on disk from the scripts beside the page, its sheets.
import { make } from "./dom.js";
import { Raster, unpacked } from "./raster.js";
import { asked, embedded } from "./server.js";

/** @type {Map<number, Promise<PackedCloseup[]>>} */
const sheets = new Map();
/** @type {Map<number, (closeups: PackedCloseup[]) => void>} */
const awaited = new Map();

/** Each sheet's script calls this.
 * @type {(number: number, closeups: PackedCloseup[]) => void} */
export const takeSheet = (number, closeups) => awaited.get(number)?.(closeups);

/** @type {(index: number, sheetBands: number) => Promise<PackedCloseup>} */
async function fromSheet(index, sheetBands) {
  const number = Math.floor(index / sheetBands);
  if (!sheets.has(number)) {
    sheets.set(number, new Promise((resolve) => awaited.set(number, resolve)));
    document.head.append(make("script", { src: `view-${number}.js`, onerror: () => takeSheet(number, []) }));
  }
  const found = (await sheets.get(number))?.[index % sheetBands];
  if (!found) throw new Error(`view-${number}.js has no picture of this band; run dawc view again.`);
  return found;
}

/** As closeup.py describes it. On disk it is always of the whole band.
 * @type {(band: Band, lines: number, span?: Pair) => Promise<Closeup>} */
export async function closeupOf(band, lines, [start, end] = [0, band.length]) {
  const path = `api/bands/${band.id}/closeup?lines=${lines}&start=${start}&end=${end}`;
  /** @type {PackedCloseup} */
  const found = await (embedded ? fromSheet(band.index, embedded.sheetBands) : asked(path));
  return { ...found, spectrogram: await Raster.of(found.spectrogram), traces: await unpacked(found.traces) };
}
