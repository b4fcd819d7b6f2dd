// Sorting and filtering. The tables are complete without it.
function enliven(heat) {
  const head = heat.querySelector("thead tr"), body = heat.querySelector("tbody");
  const rows = [...body.rows], columns = [...head.querySelectorAll(".column")];
  const cellsOf = new Map(rows.map((row) => [row, [...row.querySelectorAll("td:not(.absent)")]]));
  const control = (name) => heat.querySelector(`[name="${name}"]`);
  const matches = (node, name) => node.dataset.name.toLowerCase().includes(control(name)?.value.trim().toLowerCase() ?? "");
  const byName = (one, other) => one.dataset.name.localeCompare(other.dataset.name, "en", { numeric: true });

  function filter() {
    const chosen = [...heat.querySelectorAll("[data-axis]")].filter((select) => select.value);
    const group = control("group").value;
    for (const column of columns) column.hidden = !matches(column, "column") || (group !== "" && column.dataset.group !== group);
    for (const row of rows) {
      const levels = row.dataset.levels.split(" ");
      row.hidden = !matches(row, "scenario") || chosen.some((select) => levels[select.dataset.axis] !== select.value);
      cellsOf.get(row).forEach((cell, at) => (cell.hidden = columns[at].hidden));
    }
    const [down, across] = [rows, columns].map((nodes) => nodes.filter((node) => !node.hidden).length);
    for (const cell of body.querySelectorAll(".absent")) cell.colSpan = Math.max(across, 1);
    const isWhole = down === rows.length && across === columns.length;
    heat.querySelector(".shown").textContent = isWhole ? "" : `Showing ${down} of ${rows.length} scenarios and ${across} of ${columns.length} decisions.`;
  }

  function orderColumns() {
    const compare = { place: () => 0, stake: (one, other) => other.dataset.stake - one.dataset.stake, name: byName }[control("order").value];
    const order = [...columns.keys()].sort((one, other) => compare(columns[one], columns[other]));
    head.append(...order.map((at) => columns[at]));
    for (const [row, cells] of cellsOf) if (cells.length) row.append(...order.map((at) => cells[at]));
  }

  function sortRows(heading) {
    const first = heading?.classList.contains("column") ? "descending" : "ascending";
    const direction = heading?.getAttribute("aria-sort") === first ? (first === "ascending" ? "descending" : "ascending") : first;
    for (const cell of head.cells) cell.removeAttribute("aria-sort");
    if (!heading) return body.append(...rows);
    heading.setAttribute("aria-sort", direction);
    const sign = direction === "ascending" ? 1 : -1, at = heading.cellIndex;
    const valueOf = (row) => parseFloat(row.cells[at]?.dataset.value);
    const isName = rows[0].cells[at]?.matches("th:not([data-value])");
    const compare = isName ? byName : (one, other) => valueOf(one) - valueOf(other) || 0;
    const valued = rows.filter((row) => isName || !Number.isNaN(valueOf(row)));
    const rest = rows.filter((row) => !isName && Number.isNaN(valueOf(row)));
    body.append(...valued.sort((one, other) => sign * compare(one, other)), ...rest);
  }

  head.addEventListener("click", ({ target }) => target.closest("th") && sortRows(target.closest("th")));
  body.addEventListener("click", ({ target }) => target.closest("th") && goToScenario(target.closest("tr").dataset.name));
  body.addEventListener("mouseover", ({ target: cell }) => {
    if (cell.dataset.value === undefined || cell.tagName !== "TD") return;
    const { value } = cell.dataset;
    const exact = Number.isFinite(parseFloat(value)) ? `${heat.dataset.unit} ${fixed(Number(value), Math.abs(value) < 1000 ? 2 : 0)}`.trim() : cell.textContent;
    const lines = [head.cells[cell.cellIndex].dataset.name, cell.parentNode.dataset.name, exact];
    cell.title = [...lines, cell.matches(".loose") && "The exact value lies in this range", cell.matches(".unproven") && "Not proven"].filter(Boolean).join("\n");
  });
  const controls = heat.querySelector(".controls");
  controls?.addEventListener("input", ({ target }) => (target.name === "order" ? orderColumns() : filter()));
  control("reset")?.addEventListener("click", () => {
    for (const select of controls.querySelectorAll("select")) select.selectedIndex = 0;
    for (const input of controls.querySelectorAll("input")) input.value = "";
    filter();
    orderColumns();
    sortRows(null);
  });
}

document.querySelectorAll(".heat").forEach(enliven);
