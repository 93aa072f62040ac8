// Draws one page of a listing's rows at a time from `data`, and sorts, searches and filters them.
const byId = id => document.getElementById(id);
const formatted = number => number.toLocaleString("en");
const collator = new Intl.Collator("en", { numeric: true });
const { status, newRow } = data;
const rowCount = status.length;
// About 20,000 cells.
const ROWS_PER_PAGE = Math.max(20, Math.min(200, Math.floor(20000 / data.columns.length)));
const ROWS_ON_SCREEN = 15;
// In a wide listing the changed cells may be out of sight.
const isWide = data.columns.length > 10;
const subjectColumn = data.columns.find(column => column.isSubject);
const classOf = column => column.align + (column === subjectColumn ? " subject" : "");
// In redline a previous version stays under its updated row, whatever is searched or sorted.
const isSecondOfPair = row => row > 0 && status[row] === OLD && status[row - 1] === UPDATED;

const allRows = Array.from({ length: rowCount }, (_, row) => row);
// One row for each record.
const recordRows = allRows.filter(row => !isSecondOfPair(row));
let sortedRows = recordRows;
let matchingRows = [];
let page = 0;
let sortColumn = null;
let descending = false;

// Return each row's place in the order of a column. It is worked out once.
function ranksOf(column) {
  if (!column.ranks) {
    const texts = allRows.map(row => textOf(column, row));
    const compare = (a, b) => {
      const difference = column.numeric ? a - b : 0;
      return difference || collator.compare(a, b);
    };
    const distinctTexts = [...new Set(texts)].sort(compare);
    const rankOfText = new Map(distinctTexts.map((text, rank) => [text, rank]));
    column.ranks = Uint32Array.from(texts, text => rankOfText.get(text));
  }
  return column.ranks;
}

// Sort by a column, or reverse the order if it is sorted so already. Blank cells always go last.
function sortBy(column) {
  descending = sortColumn === column && !descending;
  sortColumn = column;
  const ranks = ranksOf(column);
  const sign = descending ? -1 : 1;
  const isBlank = Uint8Array.from(allRows, row => textOf(column, row) === "");
  sortedRows = [...recordRows].sort((a, b) => isBlank[a] - isBlank[b] || sign * (ranks[a] - ranks[b]));
  for (const other of data.columns) other.th.ariaSort = null;
  column.th.ariaSort = descending ? "descending" : "ascending";
  applyFilters();
}

// Return a flag for each row: whether a cell or its earlier value has this lower-case word.
function rowsWith(word) {
  const found = new Uint8Array(rowCount);
  const searched = data.columns.flatMap(column => [...column.parts, column.old]).filter(Boolean);
  for (const coded of searched) {
    const valueHasWord = coded.values.map(value => value !== null && value.toLowerCase().includes(word));
    if (!valueHasWord.includes(true)) continue;
    for (let row = 0; row < rowCount; row++) found[row] |= valueHasWord[coded.codes[row]];
  }
  return found;
}

function applyFilters() {
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const foundByWord = words.map(rowsWith);
  const changesOnly = byId("changes").checked;
  const subject = byId("subject").value;
  let hiddenUnchanged = 0;
  matchingRows = [];
  for (const row of sortedRows) {
    if (subject && valueOf(data.subjects, row) !== subject) continue;
    const isPair = isSecondOfPair(row + 1);
    if (!foundByWord.every(found => found[row] || (isPair && found[row + 1]))) continue;
    if (changesOnly && status[row] === UNCHANGED) hiddenUnchanged++;
    else matchingRows.push(row);
    if (isPair) matchingRows.push(row + 1);
  }
  byId("rest").hidden = !hiddenUnchanged;
  byId("rest").textContent = `Show unchanged rows too (${formatted(hiddenUnchanged)})`;
  showPage(0);
}

// Whether a cell of a `once` column is unchanged and the same as the one above, for the same subject.
function repeatsAbove(column, row, rowAbove) {
  if (!column.repeats || rowAbove === undefined || oldTextOf(column, row)) return false;
  const isSameSubject = valueOf(data.subjects, rowAbove) === valueOf(data.subjects, row);
  return isSameSubject && textOf(column, rowAbove) === textOf(column, row);
}

function cell(column, row, rowAbove) {
  const td = element("td", null, `look${column.looks[row]} ${classOf(column)}`);
  if (repeatsAbove(column, row, rowAbove)) return td;
  const subject = valueOf(data.subjects, row);
  let link = null;
  if (textOf(column, row) === subject && Object.hasOwn(data.patients, subject)) {
    link = element("a");
    link.href = data.patients[subject];
  }
  return fillCell(td, column, row, link);
}

// Return the names of a row's changed columns, or the first three of many.
function changedColumnNames(row) {
  const names = data.columns.filter(column => oldTextOf(column, row) !== null).map(column => column.name);
  return names.length > 4 ? [...names.slice(0, 3), `and ${names.length - 3} more`] : names;
}

function historyButton(subject, record) {
  const button = element("button", null, "link history");
  button.title = "Values at each cut";
  button.ariaLabel = button.title;
  button.onclick = () => showHistory(`${subject}: values at each cut`, record, data.history.cuts);
  return button;
}

function tableRow(row, rowAbove) {
  const tr = element("tr");
  tr.id = idOf(data, row);
  tr.append(...data.columns.map(column => cell(column, row, rowAbove)));
  const firstCell = tr.firstChild;
  const subject = valueOf(data.subjects, row);
  if (!subjectColumn) firstCell.dataset.subject = subject;
  const changed = changedColumnNames(row);
  if (isWide && changed.length) firstCell.dataset.changed = changed.join(" ");
  const record = data.history?.records[newRow[row]];
  if (status[row] === UPDATED && record) firstCell.append(historyButton(subject, record));
  return tr;
}

// Return where a page starts in `matchingRows`. A redline pair is never split between two pages.
function pageStart(number) {
  const start = number * ROWS_PER_PAGE;
  return isSecondOfPair(matchingRows[start]) ? start + 1 : start;
}

// Return the page that shows a position of `matchingRows`.
function pageOf(position) {
  const firstOfPair = isSecondOfPair(matchingRows[position]) ? position - 1 : position;
  return Math.floor(firstOfPair / ROWS_PER_PAGE);
}

function showPage(number) {
  const lastPage = Math.max(0, pageOf(matchingRows.length - 1));
  page = Math.min(Math.max(number, 0), lastPage);
  const first = pageStart(page);
  const rows = matchingRows.slice(first, pageStart(page + 1));
  byId("rows").replaceChildren(...rows.map((row, position) => tableRow(row, rows[position - 1])));
  let summary = "No rows";
  if (matchingRows.length) {
    summary = `Rows ${formatted(first + 1)} to ${formatted(first + rows.length)} of ${formatted(matchingRows.length)}`;
  }
  if (matchingRows.length < rowCount) summary += ` (${formatted(rowCount)} in all)`;
  byId("count").textContent = summary;
  byId("back").disabled = page === 0;
  byId("next").disabled = page === lastPage;
  byId("table").scrollTop = 0;
}

// Show what the address names after its hash sign: "changes", or a row's ID.
function goToAnchor() {
  const anchor = location.hash.slice(1);
  if (anchor === "changes") {
    byId("changes").checked = true;
  } else if (anchor) {
    byId("search").value = "";
    byId("subject").value = "";
    byId("changes").checked = false;
  }
  applyFilters();
  const position = anchor ? matchingRows.findIndex(row => idOf(data, row) === anchor) : -1;
  if (position < 0) return;
  showPage(pageOf(position));
  byId(anchor).classList.add("target");
  byId(anchor).scrollIntoView({ block: "center" });
}

function drawHeaders() {
  for (const column of data.columns) {
    column.th = byId("header").appendChild(element("th", null, classOf(column)));
    column.th.style.minWidth = `calc(${column.width}ch + 16px)`;
    const button = column.th.appendChild(element("button", column.header));
    button.onclick = () => sortBy(column);
  }
  // The subject column stays in view beside the first column, so the style needs that column's width.
  const firstHeader = data.columns[0].th;
  const noteWidth = () => byId("table").style.setProperty("--first", `${firstHeader.getBoundingClientRect().width}px`);
  new ResizeObserver(noteWidth).observe(firstHeader);
}

// Add a link for each changed column, which scrolls it to the centre, clear of the columns that stay in view.
function drawChangedColumnLinks() {
  for (const column of data.columns.filter(column => column.changes)) {
    const link = element("a", `${column.header.split("\n")[0]} (${formatted(column.changes)})`);
    link.href = "#";
    link.onclick = event => {
      event.preventDefault();
      column.th.scrollIntoView({ inline: "center", block: "nearest" });
    };
    byId("updated").append(link);
    byId("updated").hidden = false;
  }
}

function drawSubjectChoices() {
  const subjects = data.subjects.values.filter(Boolean).sort(collator.compare);
  for (const subject of subjects) byId("subject").append(new Option(subject, subject));
  byId("subject").disabled = !subjects.length;
}

drawHeaders();
if (isWide) drawChangedColumnLinks();
drawSubjectChoices();
byId("search").oninput = applyFilters;
byId("changes").onchange = applyFilters;
byId("subject").onchange = applyFilters;
byId("rest").onclick = () => byId("changes").click();
byId("back").onclick = () => showPage(page - 1);
byId("next").onclick = () => showPage(page + 1);
// The page opens on its changes, unless all of them are in sight anyway.
byId("changes").checked = status.subarray(ROWS_ON_SCREEN).some(rowStatus => rowStatus !== UNCHANGED);
window.onhashchange = goToAnchor;
goToAnchor();
