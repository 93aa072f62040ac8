// A subject's timeline and laboratory plots, for packed profiles. It follows patients/charts.py and svg.py name for
// name, and a test holds the two to the same drawing.
const INK = "#1b2430", SOFT = "#5a6675", RULE = "#d5dae1", NAVY = "#1f3a5f", SERIOUS = "#8c1d18", NORMAL_RANGE = "#e3edf7";
const WIDTH = 720, LABELS = 170, LANE = 12, LANES_AT_ONCE = 24, PLOTS_ACROSS = 4, PLOT_HEIGHT = 104;
const GROUPS = { dosing: ["Dosing", "#5b8ac6"], "adverse events": ["Adverse events", "#e8a33d"], medications: ["Medications", "#8fb8b0"] };
const MARKS = {
  [NEW]: ["New", "#14803c", "m0-4l3.8 6.6l-7.6 0z"],
  [UPDATED]: ["Updated", "#c2185b", "m0-4.4l4.4 4.4l-4.4 4.4l-4.4-4.4z"],
  [DELETED]: ["Deleted", "#767676", "m-2.8-2.8l5.6 5.6m0-5.6l-5.6 5.6"],
};
const known = Number.isFinite, tenth = number => number.toFixed(1);

class Drawing {
  constructor(width, height, size = 8) {
    this.size = size;
    this.svg = this.add("svg", { viewBox: `0 0 ${width} ${height}`, width, height, "font-size": size, "font-family": "Arial, Liberation Sans, Helvetica, sans-serif" });
  }
  add(tag, attributes) {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    this.svg?.append(node);
    return node;
  }
  text(x, y, text, { anchor = "start", fill = INK, room = 0, ...more } = {}) {
    const letters = [...text.slice(0, 400).trim().replace(/\s+/g, " ")];
    const width = new TextEncoder().encode(letters.join("")).reduce((sum, byte) => sum + about.widths[byte], 0);
    const excess = room && (width * this.size) / 1000 / room;
    if (excess > 1) letters.splice(Math.max(1, Math.floor(letters.length / excess) - 2), Infinity, "…");
    this.add("text", { x: tenth(x), y: tenth(y), "text-anchor": anchor, fill, ...more }).textContent = letters.join("");
  }
  path(points, more) { this.add("path", { d: `M${points.map(point => point.map(tenth).join(" ")).join("L")}`, ...more }); }
  mark(x, y, status) {
    if (!MARKS[status]) return this.add("circle", { cx: tenth(x), cy: tenth(y), r: 1.8, fill: NAVY });
    const [name, colour, shape] = MARKS[status];
    const paint = status === DELETED ? { stroke: colour, "stroke-width": 1.5 } : { fill: colour, stroke: "#fff", "stroke-width": ".6" };
    this.add("path", { class: name.toLowerCase(), d: `M${tenth(x)} ${tenth(y)}${shape}`, ...paint });
  }
  legend(x, more) {
    for (const [status, [name]] of about.tracked ? Object.entries(MARKS) : []) {
      this.mark(x + 4, 7, +status);
      this.text(x + 11, 10, name, { fill: SOFT });
      x += 52;
    }
    this.text(x, 10, more, { fill: SOFT });
  }
}

function ticks(low, high, count) {
  const rough = (high - low) / count, power = +`1e${Math.floor(Math.log10(rough))}`;
  const step = [1, 2, 5, 10].map(factor => power * factor).find(own => own >= rough), first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) + 1 - first }, (_, at) => +((first + at) * step).toFixed(12));
}

// There is no day 0, so day 1 takes its tick.
function dayTicks({ origin }, low, high, count) {
  const days = ticks(low - origin, high - origin, count).filter(Number.isInteger).map(day => day || 1);
  return [...new Set(days)].map(day => [origin + day - (day > 0), String(day)]);
}

function byLabel(marks) {
  const groups = new Map();
  for (const mark of marks) (groups.get(mark.label) ?? groups.set(mark.label, []).get(mark.label)).push(mark);
  return groups;
}

const distinct = items => [...new Map(items.map(item => [JSON.stringify(item), item])).values()];
const least = numbers => numbers.reduce((a, b) => Math.min(a, b)), most = numbers => numbers.reduce((a, b) => Math.max(a, b));

function charts(sections, cutDay) {
  const marksOf = kind => sections.filter(section => section.kind === kind).flatMap(({ rows, marks, status }) => rows
    .filter(row => status[row] !== OLD)
    .map(row => Object.fromEntries([["status", status[row]], ...Object.entries(marks).map(([name, own]) => [name, valueOf(own, row)])])));
  const bars = Object.keys(GROUPS).map(kind => [kind, marksOf(kind).filter(bar => known(bar.start))]);
  const points = marksOf("labs").filter(point => known(point.day) && known(point.value)), every = bars.flatMap(([, own]) => own);
  const origin = [...every, ...points].map(mark => mark.origin).find(known);
  const days = [...every.filter(bar => !bar.partial).map(bar => bar.start), ...points.map(point => point.day)];
  if (!known(origin) && !days.length) return [];
  const axis = known(origin) ? { origin, title: "Day from first dose" } : { origin: least(days), title: "Day from first record" };
  return [...timeline(bars, axis, [...days, ...every.map(bar => bar.end).filter(known), axis.origin], cutDay), ...plots(points, axis)];
}

function* timeline(bars, axis, days, cutDay) {
  const lanes = bars.flatMap(([group, own]) => (own.length ? [[group, null], ...[...byLabel(own)].map(lane => [group, ...lane])] : []));
  const low = Math.max(least(days), axis.origin - 45) - 4, high = Math.min(most(days), Math.max(cutDay, axis.origin)) + 8;
  const xOf = day => LABELS + ((Math.min(Math.max(day, low), high) - low) / (high - low)) * (WIDTH - LABELS - 14);
  for (let first = 0; first < lanes.length; first += LANES_AT_ONCE) {
    const ownLanes = lanes.slice(first, first + LANES_AT_ONCE), bottom = 18 + LANE * ownLanes.length, drawing = new Drawing(WIDTH, bottom + 16);
    drawing.legend(LABELS, "Arrow: ongoing. Pale: partial start date. Dark red: serious.");
    drawing.text(LABELS - 12, bottom + 11, axis.title, { anchor: "end", fill: SOFT });
    for (const [day, tick] of dayTicks(axis, low, high, 12)) {
      drawing.path([[xOf(day), 16], [xOf(day), bottom + 2]], { stroke: tick === "1" ? NAVY : RULE, "stroke-width": ".7" });
      drawing.text(xOf(day), bottom + 11, tick, { anchor: "middle", fill: SOFT });
    }
    ownLanes.forEach(([group, label, lane], number) => {
      const y = 18 + LANE * number + LANE / 2;
      if (label === null) return drawing.text(0, y + 3, GROUPS[group][0], { fill: NAVY, "font-weight": "bold" });
      drawing.text(6, y + 3, label, { room: LABELS - 16 });
      for (const bar of distinct(lane).sort((a, b) => (b.status === DELETED) - (a.status === DELETED) || a.serious - b.serious || a.start - b.start)) {
        const fill = bar.status === DELETED ? RULE : bar.serious ? SERIOUS : GROUPS[group][1];
        const start = xOf(bar.start), end = xOf(known(bar.end) ? bar.end + 1 : high);
        drawing.add("rect", { x: tenth(start), y: tenth(y - 3), width: tenth(Math.max(end - start, 2)), height: "6.0", fill, ...(bar.partial && { opacity: ".5" }) });
        if (!known(bar.end)) drawing.path([[end, y - 5], [end + 7, y], [end, y + 5]], { fill });
      }
      const changed = distinct(lane.filter(bar => bar.status).map(bar => [xOf(bar.start), bar.status]));
      for (const [start, status] of changed.sort((a, b) => a[0] - b[0] || a[1] - b[1])) drawing.mark(start - 5, y, status);
    });
    yield { title: first ? "" : "Timeline", svg: drawing.svg };
  }
}

function* plots(points, axis) {
  const tests = byLabel(points.sort((a, b) => a.day - b.day)), labels = [...tests.keys()].sort();
  for (let first = 0; first < labels.length; first += PLOTS_ACROSS) {
    const top = first ? 0 : 16, drawing = new Drawing(WIDTH, PLOT_HEIGHT + top, 7.5), span = [points[0].day - 4, points.at(-1).day + 4];
    if (!first) drawing.legend(0, `Shaded: normal range. Across: ${axis.title.toLowerCase()}.`);
    labels.slice(first, first + PLOTS_ACROSS).forEach((label, column) => plot(drawing, (column * WIDTH) / PLOTS_ACROSS, top, tests.get(label), axis, span));
    yield { title: first ? "" : "Laboratory plots", svg: drawing.svg };
  }
}

function plot(drawing, left, top, points, axis, span) {
  const x0 = left + 28, x1 = left + WIDTH / PLOTS_ACROSS - 10, y0 = top + 16, y1 = top + PLOT_HEIGHT - 18;
  const values = points.flatMap(point => [point.value, point.low, point.high]).filter(known);
  const margin = (most(values) - least(values)) * 0.12 || Math.abs(values[0]) * 0.1 || 1, low = least(values) - margin, high = most(values) + margin;
  const at = (day, value) => [x0 + ((day - span[0]) / (span[1] - span[0])) * (x1 - x0), y1 - ((value - low) / (high - low)) * (y1 - y0)];
  drawing.text(left + 2, top + 10, points[0].label, { room: (x1 - left) / 1.08, "font-weight": "bold" });
  const ranged = points.filter(point => known(point.low) || known(point.high))
    .filter((point, i, all) => !i || point.low !== all[i - 1].low || point.high !== all[i - 1].high);
  const starts = [span[0], ...ranged.slice(1).map(point => point.day), span[1]];
  const edge = (side, limit) => ranged.flatMap((point, i) => starts.slice(i, i + 2).map(day => at(day, point[side] ?? limit)));
  if (ranged.length) drawing.path([...edge("high", high), ...edge("low", low).reverse()], { class: "range", fill: NORMAL_RANGE });
  drawing.path([[x0, y0], [x0, y1], [x1, y1]], { fill: "none", stroke: SOFT, "stroke-width": ".6" });
  for (const value of ticks(low, high, 4)) drawing.text(x0 - 3, at(span[0], value)[1] + 2.5, String(+value.toPrecision(6)), { anchor: "end", fill: SOFT });
  for (const [day, label] of dayTicks(axis, ...span, 5)) drawing.text(at(day, low)[0], y1 + 10, label, { anchor: "middle", fill: SOFT });
  const current = points.filter(point => point.status !== DELETED).map(point => at(point.day, point.value));
  if (current.length) drawing.path(current, { fill: "none", stroke: INK, "stroke-width": ".7" });
  for (const point of points) drawing.mark(...at(point.day, point.value), point.status);
}
