// Sort and filter the table of gauges. Only the rows on show are laid out, so thousands stay quick.
const PAGE = 200;
const table = document.getElementById("gauges"), body = table.tBodies[0];
const tools = document.getElementById("tools");
const [search, count, more] = tools.querySelectorAll("input, span, button");
const rows = [...body.rows], texts = new Map();
const collator = new Intl.Collator(undefined, { numeric: true });
const byModel = JSON.parse(document.getElementById("by-model")?.textContent ?? "null");
const inOrder = [...rows], lacking = new Set();
let shown = PAGE, sorted = null;

function text(row) {
  if (!texts.has(row)) texts.set(row, [...row.cells].map(c => c.textContent).join(" ").toLowerCase());
  return texts.get(row);
}

function draw() {
  const wanted = search.value.trim().toLowerCase();
  const found = rows.filter(row => !lacking.has(row) && (!wanted || text(row).includes(wanted)));
  const visible = found.slice(0, shown);
  visible.forEach(row => (row.hidden = false));
  body.replaceChildren(...visible);
  count.textContent = `Showing ${visible.length} of ${found.length}.`;
  more.hidden = found.length <= shown;
}

// Put one model's numbers in the table. Rows of other models' reports are left out.
function showModel(model) {
  lacking.clear();
  texts.clear();
  inOrder.forEach((row, at) => {
    const values = byModel[model][at]?.split("\t") ?? [];
    if (byModel[model][at] === "") return lacking.add(row);
    values.forEach((value, column) => {
      const cell = row.cells[row.cells.length - 1 - values.length + column];
      const [shownAs, number] = value.split("\n");
      cell.textContent = shownAs;
      number === undefined ? delete cell.dataset.v : (cell.dataset.v = number);
    });
  });
  sorted ? sort(...sorted) : draw();
}

function sort(column, sign) {
  const heading = table.tHead.rows[0].cells[column];
  sorted = [column, sign];
  table.querySelectorAll("th").forEach(other => other.removeAttribute("aria-sort"));
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const keys = new Map(rows.map(row => {
    const cell = row.cells[heading.cellIndex];
    return [row, "v" in cell.dataset ? Number(cell.dataset.v) : cell.textContent.replace(/^–$/, "")];
  }));
  rows.sort((first, second) => {
    const a = keys.get(first), b = keys.get(second);
    if (a === "" || b === "") return (a === "") - (b === ""); // Blanks come last either way.
    return sign * (typeof a === "number" ? a - b : collator.compare(a, b));
  });
  draw();
}

table.tHead.onclick = ({ target }) => {
  const heading = target.closest("th");
  sort(heading.cellIndex, heading.ariaSort === "ascending" ? -1 : 1);
};
search.oninput = draw;
more.onclick = () => { shown *= 4; draw(); };
tools.hidden = rows.length < 10;
byModel ? showModel(0) : draw();
