// A subject's timeline and laboratory plots, for packed profiles. A test checks that this draws the same as the
// Python files named below. A missing number is null here, and NaN there.
const isKnown = Number.isFinite;
const oneDecimal = number => number.toFixed(1);
const smallest = numbers => numbers.reduce((a, b) => Math.min(a, b));
const largest = numbers => numbers.reduce((a, b) => Math.max(a, b));
const distinct = values => [...new Map(values.map(value => [JSON.stringify(value), value])).values()];

function groupedByLabel(marks) {
  const groups = new Map();
  for (const mark of marks) {
    if (!groups.has(mark.label)) groups.set(mark.label, []);
    groups.get(mark.label).push(mark);
  }
  return groups;
}

// As svg.py.

const INK = "#1b2430";
const SOFT = "#5a6675";
const RULE = "#d5dae1";
const NAVY = "#1f3a5f";
const STATUS_MARKS = {
  [NEW]: { name: "New", colour: "#14803c", shape: "m0-4l3.8 6.6l-7.6 0z" },
  [UPDATED]: { name: "Updated", colour: "#c2185b", shape: "m0-4.4l4.4 4.4l-4.4 4.4l-4.4-4.4z" },
  [DELETED]: { name: "Deleted", colour: "#767676", shape: "m-2.8-2.8l5.6 5.6m0-5.6l-5.6 5.6" },
};

function svgElement(tag, attributes) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

class Drawing {
  constructor(width, height, size = 8) {
    this.size = size;
    this.svg = svgElement("svg", {
      viewBox: `0 0 ${width} ${height}`,
      width,
      height,
      "font-size": size,
      "font-family": "Arial, Liberation Sans, Helvetica, sans-serif",
    });
  }

  add(tag, attributes) {
    return this.svg.appendChild(svgElement(tag, attributes));
  }

  // If `room` is given, longer text is shortened to that width.
  text(x, y, text, { anchor = "start", fill = INK, room = 0, ...more } = {}) {
    let line = text.slice(0, 400).trim().replace(/\s+/g, " ");
    const width = new TextEncoder().encode(line).reduce((sum, byte) => sum + about.widths[byte], 0);
    const excess = room ? (width * this.size) / 1000 / room : 0;
    if (excess > 1) {
      const letters = [...line];
      const length = Math.max(1, Math.floor(letters.length / excess) - 2);
      line = `${letters.slice(0, length).join("")}…`;
    }
    const node = this.add("text", { x: oneDecimal(x), y: oneDecimal(y), "text-anchor": anchor, fill, ...more });
    node.textContent = line;
  }

  box(x, y, width, height, more) {
    this.add("rect", { x: oneDecimal(x), y: oneDecimal(y), width: oneDecimal(width), height: oneDecimal(height), ...more });
  }

  path(points, more) {
    const steps = points.map(point => point.map(oneDecimal).join(" "));
    this.add("path", { d: `M${steps.join("L")}`, ...more });
  }

  mark(x, y, status) {
    if (!STATUS_MARKS[status]) {
      this.add("circle", { cx: oneDecimal(x), cy: oneDecimal(y), r: 1.8, fill: NAVY });
      return;
    }
    const { name, colour, shape } = STATUS_MARKS[status];
    const paint = status === DELETED
      ? { stroke: colour, "stroke-width": 1.5 }
      : { fill: colour, stroke: "#fff", "stroke-width": ".6" };
    this.add("path", { class: name.toLowerCase(), d: `M${oneDecimal(x)} ${oneDecimal(y)}${shape}`, ...paint });
  }
}

// Return at most about `count` round numbers from `low` to `high`.
function ticks(low, high, count) {
  const minStep = (high - low) / count;
  const power = Number(`1e${Math.floor(Math.log10(minStep))}`);
  const step = [1, 2, 5, 10].map(factor => power * factor).find(candidate => candidate >= minStep);
  const first = Math.ceil(low / step);
  const last = Math.floor(high / step);
  return Array.from({ length: last + 1 - first }, (_, offset) => Number(((first + offset) * step).toFixed(12)));
}

// As patients/chart_axis.py.

const WIDTH = 720;

// Return dates between two dates, each with its study day as text. There is no day 0, so day 1 takes its tick.
function dayTicks({ origin }, low, high, count) {
  const studyDays = ticks(low - origin, high - origin, count).filter(Number.isInteger).map(day => day || 1);
  return [...new Set(studyDays)].map(day => [origin + (day > 0 ? day - 1 : day), String(day)]);
}

function drawLegend(drawing, x, explanation) {
  if (about.tracked) {
    for (const status of [NEW, UPDATED, DELETED]) {
      drawing.mark(x + 4, 7, status);
      drawing.text(x + 11, 10, STATUS_MARKS[status].name, { fill: SOFT });
      x += 52;
    }
  }
  drawing.text(x, 10, explanation, { fill: SOFT });
}

// As patients/timeline.py.

const LABEL_WIDTH = 170;
const LANE_HEIGHT = 12;
const LANES_PER_FIGURE = 24;
const MAX_DAYS_BEFORE_ORIGIN = 45;
const HEADINGS = { dosing: "Dosing", "adverse events": "Adverse events", medications: "Medications" };
const COLOURS = { dosing: "#5b8ac6", "adverse events": "#e8a33d", medications: "#8fb8b0" };
const SERIOUS_COLOUR = "#8c1d18";

// A lane has all the bars with one label. One with no label is the heading of a kind.
function lanesOf(barsByKind) {
  const lanes = [];
  for (const [kind, kindBars] of barsByKind) {
    if (kindBars.length) lanes.push({ kind, label: null, bars: [] });
    for (const [label, bars] of groupedByLabel(kindBars)) lanes.push({ kind, label, bars });
  }
  return lanes;
}

function timelineScale(low, high) {
  const inRange = day => Math.min(Math.max(day, low), high);
  return { low, high, x: day => LABEL_WIDTH + ((inRange(day) - low) / (high - low)) * (WIDTH - LABEL_WIDTH - 14) };
}

function barColour(bar, kind) {
  if (bar.status === DELETED) return RULE;
  return bar.serious ? SERIOUS_COLOUR : COLOURS[kind];
}

function drawLane(drawing, { kind, label, bars }, scale, y) {
  if (label === null) {
    drawing.text(0, y + 3, HEADINGS[kind], { fill: NAVY, "font-weight": "bold" });
    return;
  }
  drawing.text(6, y + 3, label, { room: LABEL_WIDTH - 16 });
  // Deleted bars are drawn first and serious ones last.
  const drawingOrder = (a, b) => (b.status === DELETED) - (a.status === DELETED) || a.serious - b.serious || a.start - b.start;
  for (const bar of distinct(bars).sort(drawingOrder)) {
    const fill = barColour(bar, kind);
    const isOngoing = !isKnown(bar.end);
    const left = scale.x(bar.start);
    const right = scale.x(isOngoing ? scale.high : bar.end + 1);
    drawing.box(left, y - 3, Math.max(right - left, 2), 6, bar.partial ? { fill, opacity: ".5" } : { fill });
    if (isOngoing) drawing.path([[right, y - 5], [right + 7, y], [right, y + 5]], { fill });
  }
  const changedBars = bars.filter(bar => bar.status !== UNCHANGED);
  const changes = distinct(changedBars.map(bar => ({ left: scale.x(bar.start), status: bar.status })));
  changes.sort((a, b) => a.left - b.left || a.status - b.status);
  for (const { left, status } of changes) drawing.mark(left - 5, y, status);
}

function drawTimelineAxis(drawing, axis, scale, bottom) {
  drawing.text(LABEL_WIDTH - 12, bottom + 11, axis.title, { anchor: "end", fill: SOFT });
  for (const [day, label] of dayTicks(axis, scale.low, scale.high, 12)) {
    const x = scale.x(day);
    drawing.path([[x, 16], [x, bottom + 2]], { stroke: label === "1" ? NAVY : RULE, "stroke-width": ".7" });
    drawing.text(x, bottom + 11, label, { anchor: "middle", fill: SOFT });
  }
}

function* timeline(barsByKind, axis, days, cutDay) {
  const lanes = lanesOf(barsByKind);
  const allDays = [...days, axis.origin];
  const firstDay = Math.max(smallest(allDays), axis.origin - MAX_DAYS_BEFORE_ORIGIN);
  const lastDay = Math.min(largest(allDays), Math.max(cutDay, axis.origin));
  const scale = timelineScale(firstDay - 4, lastDay + 8);
  for (let first = 0; first < lanes.length; first += LANES_PER_FIGURE) {
    const figureLanes = lanes.slice(first, first + LANES_PER_FIGURE);
    const bottom = 18 + LANE_HEIGHT * figureLanes.length;
    const drawing = new Drawing(WIDTH, bottom + 16);
    drawLegend(drawing, LABEL_WIDTH, "Arrow: ongoing. Pale: partial start date. Dark red: serious.");
    drawTimelineAxis(drawing, axis, scale, bottom);
    figureLanes.forEach((lane, number) => drawLane(drawing, lane, scale, 18 + LANE_HEIGHT * number + LANE_HEIGHT / 2));
    yield { title: first ? "" : "Timeline", svg: drawing.svg };
  }
}

// As patients/lab_plots.py.

const PLOTS_ACROSS = 4;
const PLOT_WIDTH = WIDTH / PLOTS_ACROSS;
const PLOT_HEIGHT = 104;
const LEGEND_HEIGHT = 16;
const NORMAL_RANGE_COLOUR = "#e3edf7";

// Each result's range holds until a later result has another. A missing limit runs to the edge of the plot.
function drawNormalRange(drawing, area, points) {
  const withLimits = points.filter(point => isKnown(point.low) || isKnown(point.high));
  const rangeStarts = withLimits.filter((point, position) => {
    const previous = withLimits[position - 1];
    return !previous || point.low !== previous.low || point.high !== previous.high;
  });
  if (!rangeStarts.length) return;
  const days = [area.firstDay, ...rangeStarts.slice(1).map(point => point.day), area.lastDay];
  const upperEdge = [];
  const lowerEdge = [];
  rangeStarts.forEach((point, number) => {
    for (const day of [days[number], days[number + 1]]) {
      upperEdge.push([area.x(day), area.y(point.high ?? area.high)]);
      lowerEdge.push([area.x(day), area.y(point.low ?? area.low)]);
    }
  });
  drawing.path([...upperEdge, ...lowerEdge.reverse()], { class: "range", fill: NORMAL_RANGE_COLOUR });
}

function drawPlotAxes(drawing, area, axis) {
  const corners = [[area.left, area.top], [area.left, area.bottom], [area.right, area.bottom]];
  drawing.path(corners, { fill: "none", stroke: SOFT, "stroke-width": ".6" });
  for (const value of ticks(area.low, area.high, 4)) {
    const label = String(Number(value.toPrecision(6)));
    drawing.text(area.left - 3, area.y(value) + 2.5, label, { anchor: "end", fill: SOFT });
  }
  for (const [day, label] of dayTicks(axis, area.firstDay, area.lastDay, 5)) {
    drawing.text(area.x(day), area.bottom + 10, label, { anchor: "middle", fill: SOFT });
  }
}

function drawPlot(drawing, left, top, points, axis, [firstDay, lastDay]) {
  const values = points.flatMap(point => [point.value, point.low, point.high]).filter(isKnown);
  // The margin must not be 0, even if all values are the same, or are 0.
  const margin = (largest(values) - smallest(values)) * 0.12 || Math.abs(values[0]) * 0.1 || 1;
  const area = {
    left: left + 28,
    right: left + PLOT_WIDTH - 10,
    top: top + 16,
    bottom: top + PLOT_HEIGHT - 18,
    firstDay,
    lastDay,
    low: smallest(values) - margin,
    high: largest(values) + margin,
    x: day => area.left + ((day - firstDay) / (lastDay - firstDay)) * (area.right - area.left),
    y: value => area.bottom - ((value - area.low) / (area.high - area.low)) * (area.bottom - area.top),
  };
  drawing.text(left + 2, top + 10, points[0].label, { room: (area.right - left) / 1.08, "font-weight": "bold" });
  drawNormalRange(drawing, area, points);
  drawPlotAxes(drawing, area, axis);
  const line = points.filter(point => point.status !== DELETED).map(point => [area.x(point.day), area.y(point.value)]);
  if (line.length) drawing.path(line, { fill: "none", stroke: INK, "stroke-width": ".7" });
  for (const point of points) drawing.mark(area.x(point.day), area.y(point.value), point.status);
}

function* labPlots(points, axis) {
  if (!points.length) return;
  points.sort((a, b) => a.day - b.day);
  const span = [points[0].day - 4, points.at(-1).day + 4];
  const pointsByTest = groupedByLabel(points);
  const tests = [...pointsByTest.keys()].sort();
  for (let first = 0; first < tests.length; first += PLOTS_ACROSS) {
    const isFirstRow = first === 0;
    const top = isFirstRow ? LEGEND_HEIGHT : 0;
    const drawing = new Drawing(WIDTH, PLOT_HEIGHT + top, 7.5);
    if (isFirstRow) drawLegend(drawing, 0, `Shaded: normal range. Across: ${axis.title.toLowerCase()}.`);
    tests.slice(first, first + PLOTS_ACROSS).forEach((test, column) => {
      drawPlot(drawing, column * PLOT_WIDTH, top, pointsByTest.get(test), axis, span);
    });
    yield { title: isFirstRow ? "Laboratory plots" : "", svg: drawing.svg };
  }
}

// As patients/charts.py.

// Return a bar for each of the subject's rows in the sections of one kind, except previous versions.
function marksOf(sections, kind) {
  const found = [];
  for (const { rows, marks, status } of sections.filter(section => section.kind === kind)) {
    for (const row of rows.filter(row => status[row] !== OLD)) {
      const mark = { status: status[row] };
      for (const [name, coded] of Object.entries(marks)) mark[name] = valueOf(coded, row);
      found.push(mark);
    }
  }
  return found;
}

// Return the points of the subject's rows. Each column of results has its own marks, which end in its number.
function pointsOf(sections) {
  const found = [];
  for (const { rows, marks } of sections) {
    for (let number = 0; `value ${number}` in marks; number++) {
      for (const row of rows) {
        const names = ["label", "day", "value", "low", "high", "origin", "status"];
        const entries = names.map(name => [name, valueOf(marks[`${name} ${number}`] ?? marks[name], row)]);
        found.push(Object.fromEntries(entries));
      }
    }
  }
  return found.filter(point => point.status !== OLD);
}

// Return the subject's figures, each with `title` and `svg`.
function charts(sections, cutDay) {
  const barsOf = kind => marksOf(sections, kind).filter(bar => isKnown(bar.start));
  const barsByKind = new Map(Object.keys(HEADINGS).map(kind => [kind, barsOf(kind)]));
  const bars = [...barsByKind.values()].flat();
  const points = pointsOf(sections).filter(point => isKnown(point.day) && isKnown(point.value));
  const firstDose = [...bars, ...points].map(mark => mark.origin).find(isKnown);
  const exactDays = [...bars.filter(bar => !bar.partial).map(bar => bar.start), ...points.map(point => point.day)];
  let axis;
  if (isKnown(firstDose)) axis = { origin: firstDose, title: "Day from first dose" };
  else if (exactDays.length) axis = { origin: smallest(exactDays), title: "Day from first record" };
  else return [];
  const days = [...exactDays, ...bars.map(bar => bar.end).filter(isKnown)];
  return [...timeline(barsByKind, axis, days, cutDay), ...labPlots(points, axis)];
}
