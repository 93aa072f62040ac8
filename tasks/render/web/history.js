{% include "element.js" %}

// Return a table of a record's values at each cut, rebuilt from its changes. Cuts with no change share a row.
// `record` is [first step, [step, column, old, new], ...], and `cuts` names the steps.
function historyTable(record, cuts) {
  const [firstStep, ...changes] = record;
  // A column starts with the old value of its first change.
  const values = new Map();
  for (const [, column, oldValue] of changes) {
    if (!values.has(column)) values.set(column, oldValue);
  }
  const table = element("table");
  const headers = ["Cut", ...values.keys()].map(name => element("th", name));
  table.createTHead().insertRow().append(...headers);
  const body = table.createTBody();
  const steps = [...new Set([firstStep, ...changes.map(([step]) => step)])];
  steps.forEach((step, position) => {
    const changedColumns = new Set();
    for (const [changeStep, column, , newValue] of changes) {
      if (changeStep !== step) continue;
      values.set(column, newValue);
      changedColumns.add(column);
    }
    const cutNames = cuts.slice(step, steps[position + 1]);
    const tr = body.insertRow();
    tr.append(element("td", cutNames.length > 4 ? `${cutNames[0]} to ${cutNames.at(-1)}` : cutNames.join(", ")));
    for (const [column, value] of values) {
      tr.append(element("td", value || "(blank)", changedColumns.has(column) ? "differs" : null));
    }
  });
  return table;
}

// Open a dialog with a record's values at each cut.
function showHistory(title, record, cuts) {
  const dialog = element("dialog");
  dialog.onclose = () => dialog.remove();
  const closeButton = element("button", "Close");
  closeButton.onclick = () => dialog.close();
  const footer = element("p");
  footer.append(closeButton);
  dialog.append(element("h3", title), historyTable(record, cuts), footer);
  document.body.append(dialog);
  dialog.showModal();
}
