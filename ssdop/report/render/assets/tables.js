// Nothing scrolls sideways. A table of figures that is too wide is cut into bands of columns, each with the rows' names.
const PAGE_OF_ROWS = 100;

const longest = (texts) => texts.reduce((most, text) => (text.length > most.length ? text : most), "");
const wordsOf = (cell) => cell.textContent.split(/[ /]/);

// `head` and `rows` are <tr>s that start with one <th>, and `columns` the places of the cells to show.
function bands(title, head, rows, columns, kind = "") {
  const pixels = view.onPaper ? 12 : 13, whole = rows.filter((row) => !row.querySelector(".absent"));
  const widest = (cells, weight) => largest([...new Set(cells.flatMap(wordsOf))].map((word) => textWidth(word, pixels, weight)));
  const isBold = (row) => row.matches(".total, .marked"), cellsOf = (some, at) => some.map((row) => row.cells[at]);
  const figures = columns.map((at) => Math.max(widest(cellsOf(whole, at), "normal"), widest(cellsOf(whole.filter(isBold), at), "bold")));
  const headings = columns.map((at) => widest([head.cells[at].firstElementChild?.firstElementChild ?? head.cells[at]], "bold"));
  const cell = Math.min(Math.max(largest(figures) + (view.onPaper ? 8 : 12), largest(headings) + 8, 40), 120);
  const name = textWidth(longest([head, ...rows].map((row) => row.cells[0].textContent)), pixels, "bold") + 10;
  const fit = Math.max(Math.floor((view.width - Math.min(name, view.width > 720 ? 170 : 112)) / cell), 1);
  // A sheet of paper is narrow. A table that fits it only with columns of unequal width gets those, and stays whole.
  const tight = figures.map((figure, at) => Math.ceil(Math.max(figure, headings[at])) + 9);
  const isTight = view.onPaper && fit < columns.length && sum(tight) + 100 <= view.width;
  const parts = isTight ? 1 : Math.max(Math.ceil(columns.length / fit), 1), across = Math.ceil(columns.length / parts);
  const nameWidth = Math.min(name, view.width - across * cell), cellWidth = Math.min((view.width - nameWidth) / across, Math.max(cell, 130));
  return Array.from({ length: parts }, (_, part) => {
    const some = columns.slice(part * across, (part + 1) * across);
    const copy = (row) => {
      const cells = row.querySelector(".absent") ? [0, 1] : [0, ...some];
      const line = fill(row.cloneNode(), {}, cells.map((at) => row.cells[at].cloneNode(true)));
      line.querySelector(".absent")?.setAttribute("colspan", some.length);
      return line;
    };
    const isNeeded = (row) => !row.matches(".part, .factor") || some.some((at) => Number(row.cells[at].dataset.value));
    const label = parts > 1 ? `${title}, part ${part + 1} of ${parts}` : title;
    const widths = isTight ? [view.width - sum(tight), ...tight] : [nameWidth];
    return html("table", { class: `matrix band ${kind}`, "aria-label": label, style: `width:${isTight ? view.width : Math.floor(nameWidth + some.length * cellWidth)}px` },
      html("colgroup", {}, widths.map((width) => html("col", { style: `width:${width}px` }))), html("thead", {}, copy(head)), html("tbody", {}, rows.filter(isNeeded).map(copy)));
  });
}

// A range sorts by its estimate or its middle. Rows without a figure come last, whichever way a column is sorted.
function sorted(rows, order) {
  const at = Math.abs(order) - 1, sign = Math.sign(order);
  if (!at) return [...rows].sort((one, other) => sign * one.text.localeCompare(other.text, "en", { numeric: true }));
  const valued = rows.map((row) => [parseFloat(row.line.cells[at]?.dataset.value), row]);
  const known = valued.filter(([value]) => !Number.isNaN(value)).sort(([one], [other]) => sign * (one - other) || 0);
  return [...known, ...valued.filter(([value]) => Number.isNaN(value))].map(([, row]) => row);
}

// The page holds a long table's first rows, and the rest in a <template>. Search, filters and sorting reach them all.
function enliven(block) {
  const { id } = block, holder = block.querySelector(".fit"), table = holder.querySelector("table"), head = table.tHead.rows[0];
  const own = (name) => chosen(`${id}.${name}`), isMatrix = table.matches(".matrix"), firstRows = Number(block.dataset.first) || Infinity;
  const lines = [...table.tBodies[0].rows, ...(block.querySelector("template")?.content.children ?? [])];
  const textOf = (line) => (isMatrix ? [line.cells[0]] : [...line.cells]).map((cell) => cell.textContent).join(" ");
  const rows = lines.map((line) => ({ line, text: line.cells[0].textContent, phrases: scenarioPhrases[line.dataset.of] ?? phrasesOf([textOf(line)]), levels: data.scenarios[line.dataset.of]?.levels ?? {} }));
  const controls = [...block.querySelectorAll("[data-choice]")], axes = controls.filter(({ dataset }) => dataset.axis);
  const names = [...controls.map(({ dataset }) => dataset.choice), `${id}.sort`, `${id}.rows`, `${id}.small`];
  const [status, more, reset] = [".shown", ".more", ".reset"].map((part) => block.querySelector(part));
  const heading = (at) => head.cells[at].dataset;
  const orders = {
    name: (one, other) => heading(one).name.localeCompare(heading(other).name, "en", { numeric: true }),
  };

  function shownColumns() {
    const matches = matcher(own("column")), all = [...head.cells].map((_, at) => at).slice(1);
    const kept = all.filter((at) => matches(phrasesOf([heading(at).name ?? ""])) && [heading(at).group, ""].includes(own("group")));
    return kept.sort(Object.hasOwn(orders, own("order")) ? orders[own("order")] : () => 0);
  }

  function draw() {
    const matches = matcher(own("find")), order = Math.trunc(Number(own("sort"))) || 0, focused = block.contains(document.activeElement) && document.activeElement.dataset.sort;
    const kept = rows.filter(({ line, phrases, levels }) => (own("small") || !line.matches(".hidden")) && matches(phrases) && axes.every(({ dataset }) => ["", levels[dataset.axis]].includes(chosen(dataset.choice))));
    const most = Number(own("rows")) || firstRows, wasOpening = document.activeElement.matches(".opens button") && block.contains(document.activeElement);
    table.querySelector(".opens button")?.setAttribute("aria-expanded", Boolean(own("small")));
    const shown = (order ? sorted(kept, order) : kept).slice(0, most).map(({ line }) => line), columns = shownColumns();
    [...head.cells].forEach((cell, at) => (Math.abs(order) === at + 1 ? cell.setAttribute("aria-sort", order > 0 ? "ascending" : "descending") : cell.removeAttribute("aria-sort")));
    if (isMatrix) replace(holder, shown.length > 0 && columns.length > 0 && bands(table.ariaLabel, head, shown, columns, table.dataset.kind));
    else replace(table.tBodies[0], shown);
    if (focused) holder.querySelector(`[data-sort="${focused}"]`)?.focus({ preventScroll: true });
    if (wasOpening) holder.querySelector(".opens button").focus({ preventScroll: true });
    if (!status) return;
    const parts = [
      shown.length < rows.length && `${count(shown.length)} of ${count(rows.length)} ${block.dataset.rows}${shown.length < kept.length && kept.length < rows.length ? ` (${count(kept.length)} match)` : ""}`,
      columns.length < head.cells.length - 1 && `${count(columns.length)} of ${count(head.cells.length - 1)} columns`,
    ].filter(Boolean);
    const filters = controls.filter(({ dataset }) => chosen(dataset.choice) && !dataset.choice.endsWith(".order")).map((control) => {
      const value = chosen(control.dataset.choice), option = control.options && [...control.options].find((one) => one.value === value);
      return option ? `${control.labels[0].firstChild.textContent.trim()}: ${option.text}` : `“${value}”`;
    });
    status.textContent = parts.length ? `Showing ${parts.join(" and ")}${filters.length ? `, for ${filters.join("; ")}` : ""}.` : "";
    more.hidden = shown.length === kept.length;
    more.onclick = () => choose({ [`${id}.rows`]: shown.length + PAGE_OF_ROWS });
  }

  holder.classList.toggle("fit", !isMatrix);
  reset?.addEventListener("click", () => choose(Object.fromEntries(names.map((name) => [name, ""]))));
  holder.addEventListener("click", ({ target }) => {
    if (target.closest(".opens button")) choose({ [`${id}.small`]: own("small") ? "" : "open" });
    const place = Number(target.closest("[data-sort]")?.dataset.sort), first = place === 1 ? 1 : -place;
    if (place) choose({ [`${id}.sort`]: Number(own("sort")) === first ? -first : first });
  });
  holder.addEventListener("mouseover", ({ target: cell }) => {
    const value = parseFloat(cell.dataset.value);
    if (cell.matches("td:not(.loose)") && Number.isFinite(value)) cell.title = fixed(value, Math.abs(value) < 1000 ? 4 : 0);
  });
  const isInSight = () => block.closest("details")?.open ?? true;
  drawing(() => [isInSight(), ...names.map(chosen)], () => isInSight() && draw());
}

const cashCases = [...document.querySelectorAll('.block[id$="-cash"]')].map((block) => {
  const figures = (row) => [...row.cells].slice(1, -1).map((cell) => Number(cell.dataset.value));
  return { block, net: figures(block.querySelector(".total")), running: figures(block.querySelector("tbody tr:last-child")) };
});
document.querySelectorAll(".block.live").forEach(enliven);
