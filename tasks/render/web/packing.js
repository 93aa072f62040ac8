// Unpacks what packing.py packed, and draws its cells.
// The values of `Status` in schemas/tracked.py.
const UNCHANGED = 0, NEW = 1, UPDATED = 2, DELETED = 3, OLD = 4;

function base64Bytes(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

// Read an array that `Pack.numbers` wrote: `count` numbers of `size` bytes each, with all first bytes first.
function readNumbers(bytes, { at, size, count, rising }) {
  if (size === 1 && !rising) return bytes.subarray(at, at + count);
  if (size === 0 && !rising) return new Uint8Array(count);
  const numbers = new Uint32Array(count);
  for (let place = 0; place < size; place++) {
    const start = at + place * count;
    for (let i = 0; i < count; i++) numbers[i] |= bytes[start + i] << (8 * place);
  }
  if (rising) {
    for (let i = 1; i < count; i++) numbers[i] += numbers[i - 1];
  }
  return numbers;
}

// Replace each description of an array, at any depth of the data, by the array itself.
function withArrays(node, bytes) {
  for (const [name, child] of Object.entries(node)) {
    if (!child || typeof child !== "object" || name === "values") continue;
    const describesArray = typeof child.rising === "boolean";
    node[name] = describesArray ? readNumbers(bytes, child) : withArrays(child, bytes);
  }
  return node;
}

function decompressed(base64) {
  const stream = new Blob([base64Bytes(base64)]).stream();
  return new Response(stream.pipeThrough(new DecompressionStream("deflate")));
}

// Call `use` with the unpacked data.
// Data that is not compressed is used at once, so that the page is complete when it has loaded.
function unpack({ data, bytes }, use) {
  const isCompressed = typeof data === "string";
  if (!isCompressed) {
    use(withArrays(data, base64Bytes(bytes)));
  } else if (window.DecompressionStream) {
    Promise.all([decompressed(data).json(), decompressed(bytes).arrayBuffer()])
      .then(([parsed, buffer]) => use(withArrays(parsed, new Uint8Array(buffer))));
  } else {
    document.body.prepend(element("p", "This page needs a browser from 2023 or later."));
  }
}

const valueOf = (coded, row) => coded.values[coded.codes[row]];
const textOf = (column, row) => column.parts.map(part => valueOf(part, row)).join("");
// A changed cell's earlier text, or null.
const oldTextOf = (column, row) => (column.old ? valueOf(column.old, row) : null);

// Return a row's ID, as `row_id` in schemas/tracked.py does.
function idOf(rows, row) {
  const isEarlier = rows.status[row] === DELETED || rows.status[row] === OLD;
  return isEarlier ? `o${rows.oldRow[row]}` : `r${rows.newRow[row]}`;
}

// Put a cell's text and its earlier value into `td`. The text goes into `link`, if there is one.
function fillCell(td, column, row, link) {
  const holder = link ? td.appendChild(link) : td;
  for (const part of column.parts) {
    let node = document.createTextNode(valueOf(part, row));
    ["b", "i", "sup"].forEach((tag, position) => {
      if (!part.marks[position]) return;
      const wrapper = element(tag);
      wrapper.append(node);
      node = wrapper;
    });
    holder.append(node);
  }
  const oldText = oldTextOf(column, row);
  if (oldText !== null) td.append(element("span", `was: ${oldText || "(blank)"}`, "was"));
  return td;
}
