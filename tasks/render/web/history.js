{% include "element.js" %}

// A record's values at each cut, rebuilt from its changes. Cuts in which nothing changed share a row.
// `record` is [first step, [step, column, old, new], ...], and `cuts` names the steps.
function showHistory(title, record, cuts) {
  const [first, ...changes] = record;
  const values = new Map();
  for (const [, column, old] of changes) if (!values.has(column)) values.set(column, old);
  const table = element("table");
  table.createTHead().insertRow().append(...["Cut", ...values.keys()].map(name => element("th", name)));
  const body = table.createTBody();
  const steps = [...new Set([first, ...changes.map(change => change[0])])];
  steps.forEach((step, at) => {
    const changed = new Set();
    for (const [when, column, , now] of changes) if (when === step) { values.set(column, now); changed.add(column); }
    const names = cuts.slice(step, steps[at + 1]);
    const cells = [...values].map(([column, value]) => element("td", value || "(blank)", changed.has(column) && "differs"));
    body.insertRow().append(element("td", names.length > 4 ? `${names[0]} to ${names.at(-1)}` : names.join(", ")), ...cells);
  });
  const dialog = element("dialog"), close = element("button", "Close"), footer = element("p");
  close.onclick = () => dialog.close();
  dialog.onclose = () => dialog.remove();
  footer.append(close);
  dialog.append(element("h3", title), table, footer);
  document.body.append(dialog);
  dialog.showModal();
}
