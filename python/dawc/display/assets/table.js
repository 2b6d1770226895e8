// A sorted list of any length. Only the rows that can be seen exist.
const ROW_HEIGHT = 28; // as in page.css
const ROOMY = 640; // pixels; under this, the columns that are `spare` go

// `columns()` gives them by name. Each has a `title`, a grid `width`, the `key` to sort by, and a
// `cell`, which is text or elements and may depend on there being room. `order` is the first click's.
class Table {
  items = [];

  constructor(options) {
    Object.assign(this, options);
  }

  setItems(items, keepPlace = true) {
    const { key } = this.columns()[this.sortBy];
    const [scroller, { order }] = [element("scroller"), this];
    const top = Math.floor(scroller.scrollTop / ROW_HEIGHT);
    const anchor = keepPlace && top > 0 && this.isShown() && this.items[top];
    this.items = items.sort((a, b) => {
      const [one, other] = [key(a), key(b)];
      return one === other ? a.id - b.id : one > other ? order : -order;
    });
    if (!this.isShown()) return;
    element("rows").style.height = `${items.length * ROW_HEIGHT}px`;
    const moved = anchor ? items.indexOf(anchor) : -1;
    if (!keepPlace) scroller.scrollTop = 0;
    else if (moved >= 0 && moved !== top) scroller.scrollTop += (moved - top) * ROW_HEIGHT;
    soon(drawList);
  }

  sort(name) {
    this.order = name === this.sortBy ? -this.order : this.columns()[name].order ?? 1;
    this.sortBy = name;
    this.setItems(this.items, false);
  }

  reveal(item) {
    const [scroller, top] = [element("scroller"), this.items.indexOf(item) * ROW_HEIGHT];
    if (top >= 0) scroller.scrollTop = clamp(scroller.scrollTop, top + ROW_HEIGHT - scroller.clientHeight, top);
    soon(drawList);
  }

  // Selects the item so many rows on, or the nearest to that.
  step(rows) {
    const at = this.items.indexOf(this.selected());
    const item = this.items[clamp(at < 0 && Math.abs(rows) < Infinity ? 0 : at + rows, 0, this.items.length - 1)];
    if (!item) return;
    this.select(item);
    this.reveal(item);
  }

  draw() {
    const { scrollTop, clientHeight, clientWidth } = element("scroller");
    const columns = Object.entries(this.columns()).filter(([, column]) => clientWidth >= ROOMY || !column.spare);
    element("table").style.setProperty("--columns", columns.map(([, { width }]) => width).join(" "));
    this.drawHeadings(columns);
    // The rows are used again, so that one which is renewed under the pointer still takes its click.
    const [first, rows] = [Math.floor(scrollTop / ROW_HEIGHT), element("rows")];
    const items = this.items.slice(first, first + clientHeight / ROW_HEIGHT + 2);
    while (rows.children.length > items.length) rows.lastChild.remove();
    items.forEach((item, i) => {
      const row = rows.children[i] ?? rows.appendChild(make("div", { className: "row" }, { role: "row" }));
      row.onclick = () => this.open(item);
      row.setAttribute("aria-selected", item === this.selected());
      row.style.top = `${(first + i) * ROW_HEIGHT}px`;
      row.replaceChildren(...columns.map(([name, { cell, isWords }]) => {
        const made = make("span", { className: isWords ? `${name} words` : name }, { role: "gridcell" });
        made.append(...[cell(item, clientWidth >= ROOMY)].flat());
        return made;
      }));
      row.title = row.querySelector(".words").textContent;
    });
    this.drawn?.(items);
  }

  drawHeadings(columns) {
    const layout = JSON.stringify([this.sortBy, this.order, columns.map(([name, { title }]) => [name, title])]);
    if (element("headings").dataset.layout === layout) return;
    element("headings").dataset.layout = layout;
    element("headings").replaceChildren(...columns.map(([name, { title, isWords }]) => {
      const sorted = name !== this.sortBy ? "none" : this.order > 0 ? "ascending" : "descending";
      const properties = { name, textContent: title, className: isWords ? "words" : "", onclick: () => this.sort(name) };
      return make("button", properties, { role: "columnheader", "aria-sort": sorted });
    }));
  }
}
