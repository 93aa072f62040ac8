// Filters the index of patient profiles, and shows one page of it at a time.
const byId = id => document.getElementById(id);
const formatted = number => number.toLocaleString("en");
const allRows = [...document.querySelector("tbody").rows];
let matchingRows = allRows;
let visibleRows = allRows.slice(0, ROWS_PER_PAGE);
let page = 0;

function showPage(number) {
  page = number;
  const first = page * ROWS_PER_PAGE;
  for (const row of visibleRows) row.hidden = true;
  visibleRows = matchingRows.slice(first, first + ROWS_PER_PAGE);
  for (const row of visibleRows) row.hidden = false;
  const last = first + visibleRows.length;
  const range = `${formatted(first + 1)} to ${formatted(last)} of ${formatted(matchingRows.length)}`;
  byId("count").textContent = visibleRows.length ? range : "No subjects";
  byId("back").disabled = page === 0;
  byId("next").disabled = last === matchingRows.length;
}

function applyFilters() {
  const search = byId("search").value.trim().toLowerCase();
  const site = byId("site").value;
  const alert = byId("alert").value;
  const changedOnly = byId("changed").checked;
  matchingRows = allRows.filter(row => {
    if (alert && !row.classList.contains(alert)) return false;
    if (changedOnly && !row.classList.contains("changed")) return false;
    if (site && row.querySelector(".site").textContent !== site) return false;
    return row.cells[0].textContent.toLowerCase().includes(search);
  });
  showPage(0);
}

document.querySelector(".tools").oninput = applyFilters;
byId("back").onclick = () => showPage(page - 1);
byId("next").onclick = () => showPage(page + 1);
// A packed profile comes here to find the next subject to review. After the last, the list of them is shown.
if (location.hash.startsWith("#after=")) {
  const previous = decodeURIComponent(location.hash.slice("#after=".length));
  const next = REVIEW_ORDER[REVIEW_ORDER.findIndex(([subject]) => subject === previous) + 1];
  if (next) location.replace(next[1]);
}
if (/^#(to-review|after=)/.test(location.hash)) byId("alert").value = "to-review";
// When the user goes back to this page, the browser fills the filters in again only once it has loaded.
window.onpageshow = event => {
  if (!event.persisted) applyFilters();
};
