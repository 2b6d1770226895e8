// What the server sends (display/content.py and serving/board.py), and what the page makes of it.
// Times are seconds of input, dates are Unix times, and frequencies are Hz.

type Pair = [number, number];
type Rectangle = [number, number, number, number];
type Pen = CanvasRenderingContext2D;
type Family = "voice" | "data" | "other" | "ghost" | "overload";
type Tab = "emitters" | "bands" | "messages" | "hours";
type Part = "items" | "list" | "map" | "closeup" | "cursors" | "detail" | "player" | "status" | "address";

interface Span { low: number; high: number }
interface Box extends Span { start: number; end: number }
interface Names { signal: string; system: string; decoder: string }
interface Said { time: number; protocol: string; text: string; repeats: number }

interface Row extends Box, Partial<Names> {
  id: number;
  snr: number;
  frequency: number;
  bandwidth: number;
  isOverload?: boolean;
  ghostOf?: number;
  file?: string;
  emitter?: number;
  date?: number;
  messages?: Said[];
  number?: number; // in the order of listing; a band that was cut off has none
}

interface Band extends Omit<Row, keyof Names | "messages">, Names {
  index: number; // among the rows of a page on disk
  length: number;
  family: Family;
  messages: Message[];
  isOpen: boolean; // still on
  seenAt: number; // when the run last said so
}

interface Message extends Said { id: number; band: Band }

interface EmitterRow extends Partial<Names> { id: number; frequency: number; period: number | null }
interface Emitter extends Omit<EmitterRow, keyof Names>, Names { family: Family; bands: Set<Band>; isListed: boolean }
interface Activity { id: number; emitter: Emitter; count: number; secondsOn: number; latest: Band }
interface HourRow extends EmitterRow { duties: (number | null)[] }
interface Hours { start: number; isDated: boolean; rows: HourRow[] }

interface Stretch extends Span { start: number }
interface Panel extends Span { shift: number }
interface Dated { time: number; date: number }

interface Heading {
  title: string;
  folder: string;
  quotedFolder: string;
  warnings: string[];
  rate: number;
  duration: number;
  stretches: Stretch[];
  panels: Panel[];
  dates: Dated[];
  emitters: EmitterRow[];
}

interface Controls { center: number; gain: number | null }

interface Run {
  phase: "listening" | "silent" | "suspended" | "reading" | "finished";
  heard: number;
  cut: number;
  total: number | null;
  center_frequency: number;
  open: Row[];
  controls: Controls | null;
  warnings: string[];
}

interface PackedRaster { start: number; step: number; columns: number; levels: string }
interface Overview { raster: PackedRaster | null; hasDecibels: boolean }

interface News {
  restart?: boolean;
  cursor: number[];
  hasMore: boolean;
  isGrowing: boolean;
  oldest: number;
  heading: Heading | null;
  run: Run | null;
  trouble: string[];
  lines: PackedRaster | null;
  rows: Row[];
}

interface Embedded { heading: Heading; overview: Overview; hours: Hours; sheetBands: number; rows: Row[] }

interface PackedCloseup extends Span { spectrogram: PackedRaster; traces: string; peak: number; swing: Pair }
interface Closeup extends Span { spectrogram: import("./raster.js").Raster; traces: Uint8Array; peak: number; swing: Pair }

interface Described {
  bits?: string | null;
  coding?: string | null;
  rtl_433?: string | null;
  packets?: { hex: string; length: number; repeats: number }[];
  messages?: Said[];
}

interface Column<Item> {
  title: string;
  chars: number; // its width, or the least if it grows
  grows?: number;
  isSpare?: boolean; // left out, the last first, if there is no room
  order?: number; // of the first click
  key(item: Item): number | string;
  cell(item: Item, hasRoom: boolean): string | (string | Node)[];
}

interface Listing<Item> {
  sortBy: string;
  order: number;
  columns(): Record<string, Column<Item>>;
  items(): Item[];
  isSelected(item: Item): boolean;
  select(item: Item): void;
  open(item: Item): void;
  drawn?(items: Item[], canvases: HTMLCanvasElement[]): void;
}

interface Gestures {
  hover(x: number, y: number): void;
  leave(): void;
  click(x: number, y: number): void;
  pan(right: number, down: number, isVertical: boolean): void;
  zoom(across: number, down: number, x: number, y: number): void;
}

// Browsers have these, and TypeScript 4.8 does not know it.
declare class DecompressionStream extends TransformStream<Uint8Array, Uint8Array> { constructor(format: string) }
interface CanvasPath { roundRect(x: number, y: number, width: number, height: number, radius: number): void }
