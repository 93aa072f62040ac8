// Draws the subject that the address names, from its batch's data. table.py and patient.html draw the same.
const subject = new URLSearchParams(location.search).get("subject") ?? "";
const main = document.querySelector("main"), sending = document.getElementById("sending");

function rowsOf({ subjects }) {
  const code = subjects.values.indexOf(subject), first = subjects.codes.indexOf(code);
  return first < 0 ? [] : Array.from({ length: subjects.codes.lastIndexOf(code) + 1 - first }, (_, at) => first + at);
}

function cell(column, row, wide) {
  const classes = [column.looks[row] && `look${column.looks[row]}`];
  if (!wide) classes.push(column.align !== "left" && column.align, column.tight && "tight");
  const td = fillCell(element("td", null, classes.filter(Boolean).join(" ")), column, row);
  if (wide && !td.textContent) return [];
  if (wide) td.prepend(element("small", column.header));
  return td;
}

function table(section) {
  const inTable = column => column.role === "change" || column.role === "data", columns = section.columns.filter(inTable);
  const node = element("table", null, section.wide && "wide"), header = node.createTHead().insertRow(), body = node.createTBody();
  if (!section.wide) header.append(...columns.map(column => element("th", column.header, column.align)));
  for (const row of section.rows) {
    const tr = body.insertRow(), remarks = section.columns.filter(column => !inTable(column) && textOf(column, row));
    tr.id = `${section.anchor}-${idOf(section, row)}`;
    tr.append(...columns.flatMap(column => cell(column, row, section.wide)));
    if (!remarks.length) continue;
    const under = body.appendChild(element("tr", null, "under"));
    under.insertCell();
    const td = Object.assign(under.insertCell(), { colSpan: columns.length - 1 });
    for (const column of remarks) td.appendChild(element("p")).append(element("b", `${column.header}:`), ` ${textOf(column, row)}`);
  }
  const holder = element("div", null, "scroll");
  holder.append(node);
  return holder;
}

function draw({ sections, cutDay }) {
  for (const section of sections) section.rows = rowsOf(section);
  if (!sections.some(section => section.rows.length)) return main.append(element("p", "This page has no profile of this subject. Choose one under All subjects."));
  sections.forEach((section, at) => {
    if (section.rows.length) {
      main.append(Object.assign(element("h2", section.title), { id: section.anchor }), table(section));
      if (at) sending.before(Object.assign(element("a", section.name), { href: `#${section.anchor}` }));
    }
    for (const { title, svg } of at ? [] : charts(sections, cutDay)) main.append(...(title ? [element("h2", title)] : []), svg);
  });
  const absent = sections.filter(section => !section.rows.length).map(section => section.name).join(", ");
  main.append(element("p", `Day counts from the first dose, which is day 1.${absent && ` No records in ${absent}.`}`, "soft"));
  sending.hidden = false;
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  target?.classList.add("target");
  target?.scrollIntoView();
}

// What is saved is what is drawn. The other subjects are in no part of it.
function save() {
  const copy = document.documentElement.cloneNode(true);
  for (const node of copy.querySelectorAll("script, noscript, #sending, nav a:not([href^='#'])")) node.remove();
  const file = new Blob([`<!doctype html>\n${copy.outerHTML}`], { type: "text/html" });
  Object.assign(element("a"), { href: URL.createObjectURL(file), download: `${document.title}.html` }).click();
}

document.getElementById("save").onclick = save;
// The browser's own saving would take the whole batch.
window.onkeydown = event => { if ((event.ctrlKey || event.metaKey) && event.key === "s") { event.preventDefault(); save(); } };

document.title += ` ${subject}`;
main.querySelector("h1").append(`: ${subject}`);
const data = document.getElementById("data");
data.remove();
unpack(JSON.parse(data.textContent), draw);
