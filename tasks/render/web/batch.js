// Draws the subject that the address names, from its batch's data. table.py and patient.html draw the same.
const subject = new URLSearchParams(location.search).get("subject") ?? "";
const main = document.querySelector("main");
const sendingHint = document.getElementById("sending");

// Return the subject's rows in a section, where they are next to each other.
function subjectRows({ subjects }) {
  const code = subjects.values.indexOf(subject);
  const first = subjects.codes.indexOf(code);
  if (first < 0) return [];
  const last = subjects.codes.lastIndexOf(code);
  return Array.from({ length: last + 1 - first }, (_, offset) => first + offset);
}

// Return a cell. In a wide section it has its header, and an empty one is null.
function cell(column, row, wide) {
  const classes = [];
  if (column.looks[row]) classes.push(`look${column.looks[row]}`);
  if (!wide && column.align !== "left") classes.push(column.align);
  if (!wide && column.tight) classes.push("tight");
  const td = fillCell(element("td", null, classes.join(" ")), column, row);
  if (!wide) return td;
  if (!td.textContent) return null;
  td.prepend(element("small", column.header));
  return td;
}

// Return the row of notes and details that goes under a row.
function remarkRow(columns, row, tableColumnCount) {
  const tr = element("tr", null, "under");
  tr.insertCell();
  const td = tr.insertCell();
  td.colSpan = tableColumnCount - 1;
  for (const column of columns) {
    const paragraph = td.appendChild(element("p"));
    paragraph.append(element("b", `${column.header}:`), ` ${textOf(column, row)}`);
  }
  return tr;
}

function sectionTable(section) {
  const inTable = column => column.role === "change" || column.role === "data";
  const columns = section.columns.filter(inTable);
  const table = element("table", null, section.wide ? "wide" : null);
  const header = table.createTHead().insertRow();
  const body = table.createTBody();
  if (!section.wide) header.append(...columns.map(column => element("th", column.header, column.align)));
  for (const row of section.rows) {
    const tr = body.insertRow();
    tr.id = `${section.anchor}-${idOf(section, row)}`;
    tr.append(...columns.map(column => cell(column, row, section.wide)).filter(Boolean));
    const remarks = section.columns.filter(column => !inTable(column) && textOf(column, row));
    if (remarks.length) body.append(remarkRow(remarks, row, columns.length));
  }
  const scroller = element("div", null, "scroll");
  scroller.append(table);
  return scroller;
}

function drawSection(section) {
  const heading = element("h2", section.title);
  heading.id = section.anchor;
  main.append(heading, sectionTable(section));
}

function addToNavigation(section) {
  const link = element("a", section.name);
  link.href = `#${section.anchor}`;
  sendingHint.before(link);
}

// The alerts come as HTML, in which alerts.py has escaped the data.
function drawTop([, alerts, nextWords, nextAddress]) {
  main.insertAdjacentHTML("beforeend", alerts);
  const link = element("a", nextWords);
  link.id = "next";
  link.href = `../${nextAddress}`;
  sendingHint.after(link);
}

function drawProfile({ sections, cutDay, tops }) {
  for (const section of sections) section.rows = subjectRows(section);
  if (!sections.some(section => section.rows.length)) {
    main.append(element("p", "This page has no profile of this subject. Choose one under All subjects."));
    return;
  }
  drawTop(tops.find(([name]) => name === subject));
  // The charts come after the first section, which is demographics.
  const [firstSection, ...otherSections] = sections;
  if (firstSection.rows.length) drawSection(firstSection);
  for (const { title, svg } of charts(sections, cutDay)) {
    if (title) main.append(element("h2", title));
    main.append(svg);
  }
  for (const section of otherSections.filter(section => section.rows.length)) {
    drawSection(section);
    addToNavigation(section);
  }
  const emptySections = sections.filter(section => !section.rows.length).map(section => section.name);
  let footnote = "Day 1 is the day of the first dose.";
  if (emptySections.length) footnote += ` No records in ${emptySections.join(", ")}.`;
  main.append(element("p", footnote, "soft"));
  sendingHint.hidden = false;
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  target?.classList.add("target");
  target?.scrollIntoView();
}

// Save what is drawn as one file. No part of it holds the other subjects.
function save() {
  const copy = document.documentElement.cloneNode(true);
  for (const node of copy.querySelectorAll("script, noscript, #sending, nav a:not([href^='#'])")) node.remove();
  const file = new Blob([`<!doctype html>\n${copy.outerHTML}`], { type: "text/html" });
  const link = element("a");
  link.href = URL.createObjectURL(file);
  link.download = `${document.title}.html`;
  link.click();
}

document.getElementById("save").onclick = save;
// The browser's Save command would save the whole batch.
window.onkeydown = event => {
  if ((event.ctrlKey || event.metaKey) && event.key === "s") {
    event.preventDefault();
    save();
  }
};

document.title += ` ${subject}`;
main.querySelector("h1").append(`: ${subject}`);
const dataElement = document.getElementById("data");
dataElement.remove();
unpack(JSON.parse(dataElement.textContent), drawProfile);
