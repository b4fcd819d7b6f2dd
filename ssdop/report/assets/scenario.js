// The plan of the scenario that the reader picks. A row of a table is its keys, its periods and then its totals.
const picker = document.getElementById("pick"), panel = document.getElementById("plan");
const plans = JSON.parse(document.getElementById("plans").textContent);
const LONG_TABLE = 20;

async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

// `rows` are {keys, values, total}; `cell` gives a figure's text and class.
function grid(key, headings, columns, rows, cell, kind = "") {
  return html("div", { class: "scroll" }, html("table", { class: `list grid ${kind}`, "data-table": key, style: `--columns:${columns.length + 2}` },
    html("thead", {}, html("tr", {}, headings.map((text) => html("th", { scope: "col" }, text)), columns.map((text) => html("th", { scope: "col", class: "number" }, text)))),
    html("tbody", {}, rows.map(({ keys, values, total }) => html("tr", { class: total ? "total" : null },
      keys.map((text) => html("th", { scope: "row" }, text)),
      values.map((value) => {
        if (value === null) return html("td", { class: "number" });
        const [text, shade = ""] = cell(value);
        return html("td", { class: `number ${shade}`, "data-value": value }, text);
      }))))));
}

const split = (rows, keys) => rows.map((row) => ({ keys: row.slice(0, keys), values: row.slice(keys) }));
const added = (rows, length) => Array.from({ length }, (_, at) => sum(rows.map(({ values }) => values[at])));
const note = (text) => html("p", { class: "note" }, text);

function choice(label, name, options, all) {
  const select = html("select", { name }, html("option", { value: "" }, all), options.map((text, at) => html("option", { value: at }, text)));
  return { label: html("label", {}, label, select), select, get at() { return select.value === "" ? null : Number(select.value); } };
}

// A part that is drawn again whenever one of its choices changes.
function withChoices(choices, draw) {
  const target = html("div"), redraw = () => target.replaceChildren(html("div", {}, draw()));
  for (const { select } of choices) select.addEventListener("change", redraw);
  redraw();
  return [html("div", { class: "controls scripted" }, choices.filter(({ select }) => select.length > 2).map(({ label }) => label)), target];
}

function designPart({ events }) {
  const periods = [...new Set(events.map(([, period]) => period))];
  const stepsIn = (period) => events.filter((event) => event[1] === period).map(([step]) => step).join(". ");
  const terms = periods.map((period) => html("div", {}, html("dt", {}, period), html("dd", {}, `${stepsIn(period)}.`)));
  return [html("h3", {}, "Its design"), terms.length ? html("dl", { class: "terms" }, terms) : html("p", {}, "No change.")];
}

function cashPart(plan) {
  const { title, periods, totals, note: text } = data.tables.cash, count = periods.length;
  const rows = split(plan.cash, 1), items = rows.slice(0, -2), [net, discounted] = rows.slice(-2);
  if (!items.length) return [html("h3", {}, title), html("p", {}, "No money flows in this plan.")];
  const unit = commonUnit(rows.flatMap(({ values }) => values), data.currency), label = data.currency && `, in ${data.currency}`;
  const side = (pick) => periods.map((_, at) => sum(items.map(({ values }) => pick(values[at], 0))));
  const series = [
    { name: "Income", colour: MID_BLUE, values: side(Math.max) },
    { name: "Spending", colour: MID_ORANGE, values: side(Math.min) },
    { name: net.keys[0], colour: INK, values: net.values.slice(0, count), line: true },
  ];
  const steps = items.map(({ keys, values }) => [keys[0], values.at(-1)]);
  return [
    html("div", { class: "keep" }, html("h3", {}, title), html("div", { class: "pair" },
      html("div", {}, html("h4", {}, `Over time${label}`), columnChart("Cash flow over time", periods, series, 570, Math.max(21 * steps.length - 10, 220))),
      html("div", {}, html("h4", {}, `From revenue to net profit, as present values${label}`), waterfall("Present value by item", steps, "Net profit", 570)))),
    html("div", { class: "keep" },
      grid("cash", [unit.name ? `In ${unit.name}` : "Item"], [...periods, ...totals], [...items, { ...net, total: true }, discounted], (value) => [unit.show(value)]),
      note(text)),
  ];
}

function reactorPart(plan) {
  const { title, periods, totals, note: text } = data.tables.reactors, rows = split(plan.reactors, 2);
  rows.sort((one, other) => one.keys.join("/").localeCompare(other.keys.join("/"), "en", { numeric: true }));
  const running = rows.filter(({ values }) => values.at(-1) !== null), idle = rows.filter(({ values }) => values.at(-1) === null);
  const cell = (share) => [`${Math.round(100 * share)}%`, `s${1 + [0.5, 0.8, 0.995].filter((step) => share >= step).length}`];
  return rows.length > 0 && html("div", { class: running.length > LONG_TABLE ? null : "keep" },
    html("h3", {}, title),
    running.length > 0 && grid("reactors", ["Site", "Reactor"], [...periods, ...totals], running, cell, "timeline"),
    note(`${text} The darkest are full.`),
    idle.length > 0 && note(`Never in operation: ${idle.map(({ keys }) => keys.join("/")).join(", ")}.`));
}

function demandPart(plan) {
  const { title, periods, totals, note: text } = data.tables.demand, rows = split(plan.demand, 2);
  if (!rows.length) return null;
  const [products, parts] = [0, 1].map((at) => [...new Set(rows.map(({ keys }) => keys[at]))]);
  const product = choice("Product", "demand-product", products, "all products"), length = periods.length + 1;
  return html("div", { class: "keep" }, html("h3", {}, title), withChoices([product], () => {
    const chosen = rows.filter(({ keys }) => product.at === null || keys[0] === products[product.at]);
    const sums = parts.map((part) => ({ keys: [part], values: added(chosen.filter(({ keys }) => keys[1] === part), length) }));
    const whole = { keys: ["Demand"], values: added(sums, length), total: true }, unit = commonUnit(whole.values, "tons");
    const series = sums.map(({ keys, values }, at) => ({ name: keys[0], colour: [BLUE, "#aecde8", MID_ORANGE][at], values: values.slice(0, -1) }));
    const subject = products[products.length > 1 ? product.at : 0] ?? "All products";
    return [
      html("h4", {}, `${subject}, in tons`),
      columnChart(title, periods, series, 1160, 220),
      grid("demand", [`In ${unit.name}`], [...periods, ...totals], [...sums, whole], (value) => [unit.show(value)]),
    ];
  }), note(text));
}

function flowPart(plan) {
  const { title, periods, note: text } = data.tables.flows, rows = split(plan.flows, 3);
  const products = [...new Set(rows.map(({ keys }) => keys[2]))].sort();
  const product = choice("Product", "flow-product", products, "all products"), period = choice("Period", "flow-period", periods, "the whole horizon");
  return [html("h3", {}, title), withChoices([product, period], () => {
    const chosen = rows.filter(({ keys }) => product.at === null || keys[2] === products[product.at]), byLane = new Map();
    for (const row of chosen) {
      const lane = JSON.stringify(row.keys.slice(0, 2));
      byLane.set(lane, [...(byLane.get(lane) ?? []), row]);
    }
    const tons = ({ values }) => values.at(period.at ?? -1);
    const lanes = [...byLane].map(([lane, parts]) => ({ keys: JSON.parse(lane), values: added(parts, periods.length + 1) }))
      .filter(tons).sort((one, other) => tons(other) - tons(one));
    const unit = commonUnit(lanes.map(({ values }) => values.at(-1)), "tons");
    const table = (some) => grid("flows", ["From", "To"], [...periods, "Total"], some, (value) => [unit.show(value)]);
    const goods = products[product.at] ?? "All products";
    return [
      html("div", { class: "keep" }, html("h4", {}, `${goods}, ${periods[period.at] ?? "the whole horizon"}`), flowMap(lanes.map((lane) => [...lane.keys, tons(lane)]))),
      lanes.length > 0 && [html("h4", {}, `${goods}, in ${unit.name}`), table(lanes.slice(0, LONG_TABLE)), note(text)],
      lanes.length > LONG_TABLE && html("details", { class: "optional" }, html("summary", {}, `${lanes.length - LONG_TABLE} smaller flows`), table(lanes.slice(LONG_TABLE))),
    ];
  })];
}

async function planOf({ name, objective, status, gap, message, profit, tax }, packed) {
  const opening = (...text) => html("p", { class: "lead" }, html("b", {}, name), ": ", text);
  const remark = message && html("p", {}, message);
  if (profit === null) return [opening(`${status.toLowerCase()}, so there is no plan to show.`), remark];
  const outcome = opening(`net profit ${money(profit)} ${tax}, under the objective ${objective}; ${status.toLowerCase()}${gap ? `, with a gap of ${gap}` : ""}.`);
  if (!packed) return [outcome, html("p", {}, "This plan is left out to keep the file small. The workbook has every plan.")];
  if (!window.DecompressionStream) return [outcome, html("p", {}, "This browser is too old to unpack the plan. The workbook has every plan.")];
  const plan = await unpack(packed);
  return [outcome, remark, designPart(plan), cashPart(plan), reactorPart(plan), demandPart(plan), flowPart(plan)];
}

async function showScenario() {
  const scenario = data.scenarios[picker.value], parts = await planOf(scenario, plans[picker.value]);
  if (scenario !== data.scenarios[picker.value]) return; // another was picked meanwhile
  panel.replaceChildren(html("div", {}, parts));
  panel.dataset.name = scenario.name;
}

function goToScenario(name) {
  picker.value = data.scenarios.findIndex((scenario) => scenario.name === name);
  showScenario();
  document.getElementById("scenario").scrollIntoView();
}

if (picker) {
  picker.addEventListener("change", showScenario);
  showScenario();
}
