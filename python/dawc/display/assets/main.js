// Starts the page.
document.body.classList.toggle("disk", !isServed);
setText("zone", `Times are in your own zone, ${Intl.DateTimeFormat().resolvedOptions().timeZone}.`);
for (const watch of [watchContrast, watchMap, watchFilters, watchLists, watchCloseup, watchDetail, watchPlayer, watchKeys]) watch();
const sizes = new ResizeObserver(() => soon(drawMap, drawList, drawCloseup));
for (const id of ["map", "scroller", "own"]) sizes.observe(element(id));
const started = isServed ? followServer() : readEmbedded();
