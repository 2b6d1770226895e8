// A sorted list of any length. Only the rows that can be seen exist.
import { element, make } from "./dom.js";
import { changed } from "./frames.js";
import { clamp } from "./numbers.js";

export const ROW_HEIGHT = 28; // as in page.css
const ROOMY = 480; // pixels; under this, cells are terse
const ruler = /** @type {Pen} */ (make("canvas").getContext("2d"));

/** @template {{ id: number }} Item */
export class Table {
  /** @type {Item[]} */
  items = [];

  /** @param {Listing<Item>} listing */
  constructor(listing) {
    this.listing = listing;
    this.sortBy = listing.sortBy;
    this.order = listing.order;
  }

  /** The row at the top stays there, unless it is the first. */
  renew() {
    const [{ key }, { order }, scroller] = [this.listing.columns()[this.sortBy], this, element("scroller")];
    const top = Math.floor(scroller.scrollTop / ROW_HEIGHT);
    const anchor = top > 0 && this.items[top];
    this.items = this.listing.items().sort((a, b) => {
      const [one, other] = [key(a), key(b)];
      return one === other ? a.id - b.id : one > other ? order : -order;
    });
    element("rows").style.height = `${this.items.length * ROW_HEIGHT}px`;
    const moved = anchor ? this.items.indexOf(anchor) : -1;
    if (moved >= 0 && moved !== top) scroller.scrollTop += (moved - top) * ROW_HEIGHT;
    changed("list");
  }

  /** It shows the top of the list.
   * @param {string} name @param {number} order */
  sort(name, order) {
    if (Object.hasOwn(this.listing.columns(), name)) [this.sortBy, this.order] = [name, order];
    element("scroller").scrollTop = 0;
    this.renew();
    changed("address");
  }

  get selected() {
    return this.items.findIndex((item) => this.listing.isSelected(item));
  }

  reveal() {
    const [scroller, top] = [element("scroller"), this.selected * ROW_HEIGHT];
    if (top >= 0) scroller.scrollTop = clamp(scroller.scrollTop, top + ROW_HEIGHT - scroller.clientHeight, top);
  }

  /** Selects the item so many rows on, or the nearest to that.
   * @param {number} rows */
  step(rows) {
    const at = this.selected;
    const item = this.items[clamp(at < 0 && Math.abs(rows) < Infinity ? 0 : at + rows, 0, this.items.length - 1)];
    if (item) this.listing.select(item);
    this.reveal();
    changed("list");
  }

  openSelected() {
    const item = this.items[Math.max(this.selected, 0)];
    if (item) this.listing.open(item);
  }

  /** Those that there is room for. It sets their widths. */
  fittedColumns() {
    const style = getComputedStyle(element("headings"));
    ruler.font = `${style.fontSize} ${style.fontFamily}`;
    const [digit, padding] = [ruler.measureText("0").width, 2 * parseFloat(style.getPropertyValue("--pad")) + 1];
    const columns = Object.entries(this.listing.columns()).map(([name, each]) => ({ ...each, name, width: each.chars * digit + padding }));
    const isTooWide = () => columns.reduce((sum, { width }) => sum + width, 10) > element("scroller").clientWidth;
    for (let at = columns.length - 1; at >= 0 && isTooWide(); at--) if (columns[at].isSpare) columns.splice(at, 1);
    const widths = columns.map(({ width, grows }) => (grows ? `minmax(0, ${grows}fr)` : `${width}px`));
    element("table").style.setProperty("--columns", widths.join(" "));
    return columns;
  }

  draw() {
    const [{ scrollTop, clientHeight, clientWidth }, columns, rows] = [element("scroller"), this.fittedColumns(), element("rows")];
    this.drawHeadings(columns);
    const first = Math.floor(scrollTop / ROW_HEIGHT);
    const items = this.items.slice(first, first + clientHeight / ROW_HEIGHT + 2);
    // The rows are used again, so that one which is renewed under the pointer still takes its click.
    while (rows.children.length > items.length) rows.lastChild?.remove();
    while (rows.children.length < items.length) rows.append(make("div", { className: "row" }, { role: "row" }));
    items.forEach((item, i) => {
      const row = /** @type {HTMLElement} */ (rows.children[i]);
      row.onclick = () => this.listing.open(item);
      row.setAttribute("aria-selected", String(this.listing.isSelected(item)));
      row.style.top = `${(first + i) * ROW_HEIGHT}px`;
      row.replaceChildren(...columns.map(({ name, cell, grows }) => {
        const made = make("span", { className: grows ? `${name} words` : name }, { role: "gridcell" });
        made.append(...[cell(item, clientWidth >= ROOMY)].flat());
        return made;
      }));
      row.title = [...row.querySelectorAll(".words")].map((cell) => cell.textContent).join(" ").trim();
    });
    this.listing.drawn?.(items, [...rows.querySelectorAll("canvas")]);
  }

  /** The buttons are used again too, so that one keeps the focus.
   * @param {(Column<Item> & { name: string })[]} columns */
  drawHeadings(columns) {
    const headings = element("headings");
    while (headings.children.length > columns.length) headings.lastChild?.remove();
    columns.forEach(({ name, title, grows, order = 1 }, i) => {
      const button = headings.children[i] ?? headings.appendChild(make("button", {}, { role: "columnheader" }));
      const onclick = () => this.sort(name, name === this.sortBy ? -this.order : order);
      Object.assign(button, { name, className: grows ? "words" : "", onclick }, button.textContent === title ? {} : { textContent: title });
      button.setAttribute("aria-sort", name !== this.sortBy ? "none" : this.order > 0 ? "ascending" : "descending");
    });
  }
}
