// Starts the page. What it exports is the global `dawc`, for the sheets, the tests and the console.
import { watchAddress } from "./address.js";
import { watchCloseup } from "./closeup.js";
import { watchContrast } from "./colours.js";
import { watchDetail } from "./detail.js";
import { element, setText } from "./dom.js";
import { watchFilters } from "./filters.js";
import { changed } from "./frames.js";
import { watchKeys } from "./keys.js";
import { watchLists } from "./lists.js";
import { watchMap } from "./map.js";
import { watchRadio } from "./radio.js";
import { embedded, isServed } from "./server.js";
import { watchSound } from "./sound_bar.js";
import { followServer, readEmbedded } from "./source.js";
import { watchStatus } from "./status.js";

export { own } from "./closeup.js";
export { detail } from "./detail.js";
export { element } from "./dom.js";
export { changed, renewNow } from "./frames.js";
export { shownTable, showTab } from "./lists.js";
export { MapFrame } from "./map_frame.js";
export { player } from "./player.js";
export { scanner } from "./scanner.js";
export { takeSheet } from "./sheets.js";
export { choose, state } from "./state.js";
export { link } from "./status.js";
export { dropBefore, folder, shiftAt, takeHeading, takeRows } from "./store.js";
export { HERTZ, typedNumber } from "./text.js";
export { waterfall } from "./waterfall.js";

document.body.classList.toggle("disk", !isServed);
setText("zone", `Times are in your own zone, ${Intl.DateTimeFormat().resolvedOptions().timeZone}.`);
const watchers = [
  watchLists, watchStatus, watchRadio, watchContrast, watchMap, watchFilters, watchCloseup, watchDetail, watchSound, watchKeys, watchAddress,
];
for (const watch of watchers) watch();
const sizes = new ResizeObserver(() => changed("map", "list", "closeup"));
for (const id of ["map", "scroller", "own"]) sizes.observe(element(id));
if (embedded) readEmbedded(embedded);
else followServer();
