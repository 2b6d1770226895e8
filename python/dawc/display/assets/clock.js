// The input's seconds as the viewer's time of day. The two part wherever samples are missing.

// The last index whose key is not over the value, or else 0.
function indexAt(sorted, value, key) {
  let [low, high] = [0, sorted.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (key(sorted[middle]) <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

const clock = {
  points: [], // [seconds, Unix time]

  get isKnown() {
    return this.points.length > 0;
  },

  note(time, date) {
    if (this.isKnown && Math.abs(this.dateAt(time) - date) < 0.05) return;
    const index = indexAt(this.points, time, (point) => point[0]);
    this.points.splice(index + (this.points[index]?.[0] <= time), 0, [time, date]);
  },

  dateAt(time) {
    const [then, date] = this.points[indexAt(this.points, time, (point) => point[0])];
    return date + time - then;
  },

  // A date within a gap gives the gap's time.
  timeAt(date) {
    const index = indexAt(this.points, date, (point) => point[1]);
    const [time, then] = this.points[index];
    return Math.min(time + date - then, this.points[index + 1]?.[0] ?? Infinity);
  },
};

const DAY = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric" });
const FULL_DAY = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });
const dayOf = (date) => DAY.format(date * 1e3);

// With `decimals` under 0 it has no seconds.
function timeOfDay(date, decimals = 0) {
  const [whole, fraction] = (decimals > 0 ? date.toFixed(decimals) : String(Math.floor(date + 1e-5))).split(".");
  const moment = new Date(whole * 1e3);
  const parts = [moment.getHours(), moment.getMinutes(), moment.getSeconds()].slice(0, decimals < 0 ? 2 : 3);
  return parts.map((part) => String(part).padStart(2, "0")).join(":") + (fraction ? `.${fraction}` : "");
}

const spansDays = () => clock.isKnown && dayOf(clock.dateAt(0)) !== dayOf(clock.dateAt(folder.whole.end));

function timeText(time, decimals = 0, withDay = false) {
  if (!clock.isKnown) return `${time.toFixed(Math.max(decimals, folder.whole.end < 1 ? 5 : folder.whole.end < 1e3 ? 3 : 1))} s`;
  const date = clock.dateAt(time);
  return (withDay ? `${dayOf(date)} ` : "") + timeOfDay(date, decimals);
}
