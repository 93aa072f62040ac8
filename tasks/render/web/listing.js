const byId = id => document.getElementById(id), count = n => n.toLocaleString("en");
const collator = new Intl.Collator("en", { numeric: true });
const { status, newRow } = data, total = status.length;
const PAGE = Math.max(20, Math.min(200, Math.floor(20000 / data.columns.length))), SCREENFUL = 15;
const subjectColumn = data.columns.find(column => column.isSubject);
const classOf = column => column.align + (column === subjectColumn ? " subject" : "");
// In redline the old row belongs under its new one, whatever is searched or sorted.
const follows = row => row > 0 && status[row] === OLD && status[row - 1] === UPDATED;

let sorted = Array.from({ length: total }, (_, row) => row).filter(row => !follows(row));
const records = sorted;
let shown = [], page = 0, sortedBy = null, descending = false;

function ranksOf(column) {
  if (column.ranks) return column.ranks;
  const texts = Array.from({ length: total }, (_, row) => textOf(column, row));
  const order = (a, b) => (column.numeric && a - b) || collator.compare(a, b);
  const rank = new Map([...new Set(texts)].sort(order).map((text, at) => [text, at]));
  return (column.ranks = Uint32Array.from(texts, text => rank.get(text)));
}

function sortBy(column) {
  descending = sortedBy === column && !descending;
  sortedBy = column;
  const ranks = ranksOf(column), sign = descending ? -1 : 1;
  const blank = Uint8Array.from(ranks, (_, row) => textOf(column, row) === "");
  sorted = [...records].sort((a, b) => blank[a] - blank[b] || sign * (ranks[a] - ranks[b]));
  for (const own of data.columns) own.th.ariaSort = own === column ? (descending ? "descending" : "ascending") : null;
  filter();
}

function rowsWith(word) {
  const found = new Uint8Array(total);
  for (const coded of data.columns.flatMap(column => [...column.parts, column.old])) {
    const hits = coded && coded.values.map(value => value !== null && value.toLowerCase().includes(word));
    if (hits && hits.includes(true)) for (let row = 0; row < total; row++) found[row] |= hits[coded.codes[row]];
  }
  return found;
}

function filter() {
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean).map(rowsWith);
  const changesOnly = byId("changes").checked, subject = byId("subject").value;
  let unchanged = 0;
  shown = [];
  for (const row of sorted) {
    if (subject && valueOf(data.subjects, row) !== subject) continue;
    const paired = follows(row + 1);
    if (!words.every(found => found[row] || (paired && found[row + 1]))) continue;
    if (changesOnly && !status[row]) unchanged++;
    else shown.push(row);
    if (paired) shown.push(row + 1);
  }
  byId("rest").hidden = !unchanged;
  byId("rest").textContent = `Show ${count(unchanged)} unchanged too`;
  draw(0);
}

function cell(column, row, above) {
  const td = element("td", null, `look${column.looks[row]} ${classOf(column)}`);
  const subject = valueOf(data.subjects, row), text = textOf(column, row);
  if (column.repeats && above !== undefined && !column.old?.values[column.old.codes[row]]
      && valueOf(data.subjects, above) === subject && textOf(column, above) === text) return td;
  const isLinked = text === subject && Object.hasOwn(data.patients, subject);
  return fillCell(td, column, row, isLinked && Object.assign(element("a"), { href: data.patients[subject] }));
}

function draw(number) {
  const pages = Math.max(1, Math.ceil((shown.length - follows(shown.at(-1))) / PAGE));
  page = Math.min(Math.max(number, 0), pages - 1);
  const [first, last] = [page, page + 1].map(own => own * PAGE + follows(shown[own * PAGE]));
  const rows = shown.slice(first, last);
  byId("rows").replaceChildren(...rows.map((row, at) => {
    const tr = element("tr");
    tr.id = idOf(data, row);
    tr.append(...data.columns.map(column => cell(column, row, rows[at - 1])));
    if (!subjectColumn) tr.firstChild.dataset.subject = valueOf(data.subjects, row);
    // In a wide listing the changed cells may be out of sight.
    const changed = data.columns.filter(column => column.old && valueOf(column.old, row) !== null);
    const names = changed.map(column => column.name);
    if (names.length > 4) names.splice(3, Infinity, `and ${names.length - 3} more`);
    if (names.length && data.columns.length > 10) tr.firstChild.dataset.changed = names.join(" ");
    const record = status[row] === UPDATED && data.history?.records[newRow[row]];
    if (record) {
      const button = tr.firstChild.appendChild(element("button", null, "link history"));
      button.ariaLabel = button.title = "Values at each cut";
      button.onclick = () => showHistory(`${valueOf(data.subjects, row)}: values at each cut`, record, data.history.cuts);
    }
    return tr;
  }));
  const range = shown.length ? `Rows ${count(first + 1)} to ${count(first + rows.length)} of ${count(shown.length)}` : "No rows";
  byId("count").textContent = range + (shown.length < total ? ` (${count(total)} in all)` : "");
  byId("back").disabled = page === 0;
  byId("next").disabled = page === pages - 1;
  byId("table").scrollTop = 0;
}

function goToAnchor() {
  const wanted = location.hash.slice(1);
  if (wanted === "changes") byId("changes").checked = true;
  else if (wanted) { byId("search").value = byId("subject").value = ""; byId("changes").checked = false; }
  filter();
  const at = wanted ? shown.findIndex(row => idOf(data, row) === wanted) : -1;
  if (at < 0) return;
  draw(Math.floor((at - follows(shown[at])) / PAGE));
  byId(wanted).classList.add("target");
  byId(wanted).scrollIntoView({ block: "center" });
}

for (const column of data.columns) {
  column.th = byId("header").appendChild(element("th", null, classOf(column)));
  column.th.style.minWidth = `calc(${column.width}ch + 16px)`;
  column.th.appendChild(element("button", column.header)).onclick = () => sortBy(column);
}
// The subject comes to rest beside the first column, and a changed column is brought out from under both.
const firstHeader = data.columns[0].th;
new ResizeObserver(() => byId("table").style.setProperty("--first", `${firstHeader.getBoundingClientRect().width}px`)).observe(firstHeader);
for (const column of data.columns.filter(column => column.changes && data.columns.length > 10)) {
  const link = element("a", `${column.header.split("\n")[0]} (${count(column.changes)})`);
  link.href = "#";
  link.onclick = () => { column.th.scrollIntoView({ inline: "center", block: "nearest" }); return false; };
  byId("updated").append(link);
  byId("updated").hidden = false;
}
const subjects = data.subjects.values.filter(Boolean).sort(collator.compare);
for (const subject of subjects) byId("subject").append(new Option(subject, subject));
byId("subject").disabled = !subjects.length;
byId("search").oninput = byId("changes").onchange = byId("subject").onchange = filter;
byId("rest").onclick = () => byId("changes").click();
byId("back").onclick = () => draw(page - 1);
byId("next").onclick = () => draw(page + 1);
// Unless all of them are in sight anyway, the page opens on its changes.
byId("changes").checked = status.subarray(SCREENFUL).some(Boolean);
window.onhashchange = goToAnchor;
goToAnchor();
