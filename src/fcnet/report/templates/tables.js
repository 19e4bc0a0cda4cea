const collator = new Intl.Collator(undefined, { numeric: true });

function sortBy(heading) {
  const table = heading.closest("table");
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of table.tHead.rows[0].cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const numeric = heading.classList.contains("number");
  const entries = Array.from(table.tBodies[0].rows, (row) => {
    const cell = row.cells[heading.cellIndex];
    const key = numeric ? Number(cell.dataset.value?.replace("inf", "Infinity")) : cell.textContent;
    return { row, key, missing: numeric ? Number.isNaN(key) : key === "" };
  });
  const compare = numeric ? (a, b) => (a > b) - (a < b) : collator.compare;
  // Empty cells go last, whichever way the rest are sorted.
  entries.sort((a, b) => a.missing - b.missing || sign * compare(a.key, b.key));
  table.tBodies[0].replaceChildren();
  for (const { row } of entries) table.tBodies[0].append(row);
}

function filterBy(box) {
  const wanted = box.value.trim().toLowerCase();
  for (const row of box.nextElementSibling.querySelector("tbody").rows) {
    row.hidden = !Array.from(row.cells).some((cell) => cell.textContent.toLowerCase().includes(wanted));
  }
}

for (const heading of document.querySelectorAll("table.sortable th")) {
  heading.addEventListener("click", () => sortBy(heading));
}
for (const box of document.querySelectorAll("input.filter")) {
  box.addEventListener("input", () => filterBy(box));
}
