// Unpacks what packing.py packed, and draws its cells.
const NEW = 1, UPDATED = 2, DELETED = 3, OLD = 4;

function decoded(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

function numbersIn(bytes, { at, size, count, rising }) {
  if (size === 1 && !rising) return bytes.subarray(at, at + count);
  const numbers = new (size || rising ? Uint32Array : Uint8Array)(count);
  for (let place = 0; place < size; place++) for (let i = 0; i < count; i++) numbers[i] |= bytes[at++] << (8 * place);
  if (rising) for (let i = 1; i < count; i++) numbers[i] += numbers[i - 1];
  return numbers;
}

function revived(node, bytes) {
  for (const [name, own] of Object.entries(node)) {
    if (!own || typeof own !== "object" || name === "values") continue;
    node[name] = typeof own.rising === "boolean" ? numbersIn(bytes, own) : revived(own, bytes);
  }
  return node;
}

// Data that is not compressed is used at once, so that the page is whole when it has loaded.
function unpack({ data, bytes }, use) {
  if (typeof data !== "string") return use(revived(data, decoded(bytes)));
  if (!window.DecompressionStream) return document.body.prepend(element("p", "This page needs a browser from 2023 or later."));
  const inflated = text => new Response(new Blob([decoded(text)]).stream().pipeThrough(new DecompressionStream("deflate")));
  Promise.all([inflated(data).json(), inflated(bytes).arrayBuffer()]).then(([own, raw]) => use(revived(own, new Uint8Array(raw))));
}

const valueOf = (coded, row) => coded.values[coded.codes[row]];
const textOf = (column, row) => column.parts.map(part => valueOf(part, row)).join("");
const idOf = (rows, row) => (rows.status[row] >= DELETED ? `o${rows.oldRow[row]}` : `r${rows.newRow[row]}`);

// The text goes into `link`, if there is one.
function fillCell(td, column, row, link) {
  const holder = link ? td.appendChild(link) : td;
  for (const part of column.parts) {
    let node = document.createTextNode(valueOf(part, row));
    ["b", "i", "sup"].forEach((tag, at) => {
      if (part.marks[at]) { const wrapper = element(tag); wrapper.append(node); node = wrapper; }
    });
    holder.append(node);
  }
  const old = column.old && valueOf(column.old, row);
  if (old !== null) td.append(element("span", `was: ${old || "(blank)"}`, "was"));
  return td;
}
