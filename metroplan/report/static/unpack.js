// Reads what columns.py packs.

async function unpack(base64) {
  const deflated = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const first = bytes.indexOf(10);
  const second = bytes.indexOf(10, first + 1);
  const text = (from, to) => new TextDecoder().decode(bytes.subarray(from, to));
  const store = { texts: JSON.parse(text(0, first)), steps: bytes.subarray(second + 1) };
  return JSON.parse(text(first, second), (_, value) => (value?.column ? expand(value, store) : value));
}

function expand(column, store) {
  if (column.column === "rows") {
    return column.columns[0].map((_, row) => column.columns.map((cells) => cells[row]));
  }
  const values = sums(column, store.steps);
  if (column.column === "clocks") return values.map(clock);
  if (column.column === "words") return values.map((choice) => store.texts[column.texts][choice]);
  const numbers = values.map((value) => value / 10 ** column.decimals);
  for (const gap of column.gaps) numbers[gap] = null;
  return numbers;
}

// Each step is a signed number of `width` bytes, which lie `length` apart with the lowest first.
function sums({ at, length, width }, steps) {
  let sum = 0;
  return Array.from({ length }, (_, place) => {
    let step = (steps[at + (width - 1) * length + place] << 24) >> 24;
    for (let byte = width - 2; byte >= 0; byte--) step = step * 256 + steps[at + byte * length + place];
    return (sum += step);
  });
}

function clock(seconds) {
  const size = Math.abs(seconds);
  const parts = [size / 3600, (size / 60) % 60, size % 60];
  return (seconds < 0 ? "-" : "") + parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
}
