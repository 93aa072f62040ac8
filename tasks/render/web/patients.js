const byId = id => document.getElementById(id), count = n => n.toLocaleString("en");
const rows = [...document.querySelector("tbody").rows];
let chosen = rows, shown = rows.slice(0, PAGE), page = 0;

function draw(number) {
  page = number;
  for (const row of shown) row.hidden = true;
  shown = chosen.slice(page * PAGE, (page + 1) * PAGE);
  for (const row of shown) row.hidden = false;
  const last = page * PAGE + shown.length;
  byId("count").textContent = shown.length ? `${count(page * PAGE + 1)} to ${count(last)} of ${count(chosen.length)}` : "No subjects";
  byId("back").disabled = page === 0;
  byId("next").disabled = last === chosen.length;
}

function filter() {
  const text = byId("search").value.trim().toLowerCase(), site = byId("site").value;
  const classes = [byId("alert").value, byId("changed").checked && "changed"].filter(Boolean);
  chosen = rows.filter(row => classes.every(name => row.classList.contains(name))
    && row.cells[0].textContent.toLowerCase().includes(text) && (!site || row.querySelector(".site").textContent === site));
  draw(0);
}

document.querySelector(".tools").oninput = filter;
byId("back").onclick = () => draw(page - 1);
byId("next").onclick = () => draw(page + 1);
// Going back to the page, a browser fills the filters in again only once it has loaded.
window.onpageshow = event => event.persisted || filter();
