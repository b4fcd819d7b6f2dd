// The plan that the reader picks. A row of one of its tables is its keys, its periods and then its totals.
const panel = document.getElementById("plan"), picker = document.querySelector('[data-choice="scenario"]');
const packedPlans = JSON.parse(document.getElementById("packed").textContent);
const LONG_TABLE = 20, { periods, years } = data;
let picked = {}; // {key, scenario, isAdvised, plan}

async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function wanted() {
  const at = Object.hasOwn(data.scenarios, chosen("scenario")) ? Number(chosen("scenario")) || 0 : 0, isAdvised = data.hasAdvice && chosen("plan") !== "own";
  return { key: `${isAdvised ? "advised" : "own"} ${at}`, at, scenario: data.scenarios[at], isAdvised };
}

async function loadPlan() {
  const next = wanted(), packed = packedPlans[next.key];
  if (next.key === picked.key) return;
  const plan = packed && window.DecompressionStream ? await unpack(packed) : null;
  if (next.key === wanted().key) picked = { ...next, plan }; // else another was picked meanwhile
}

// `rows` are {name, values, total}; `cell` gives a figure's text and class.
function grid(key, heading, rows, cell) {
  const { title, totals } = data.tables[key], columns = [...periods, ...totals];
  const head = html("tr", {}, [heading, ...columns].map((text) => html("th", { scope: "col" }, unbroken(text))));
  const lines = rows.map(({ name, values, total }) => html("tr", { class: total ? "total" : null }, html("th", { scope: "row" }, name),
    values.map((value) => {
      const [text, shade] = value === null ? [] : cell(value);
      return html("td", { class: shade, "data-value": value }, text);
    })));
  return html("div", { "data-table": key }, bands(title, head, lines, columns.map((_, at) => at + 1)));
}
function amounts(key, rows, product = "") {
  const { unit } = data.tables[key];
  return grid(key, unit.heading.replace("tons", () => unitOf(product) ?? "tons"), rows, (value) => [inUnit(unit, value)]);
}

const unitOf = (product) => Object.hasOwn(data.units, product) ? data.units[product] : null;
const isShown = (product, choice) => choice ? product === choice : !unitOf(product);
const ALL = Object.keys(data.units).length ? "All products that are counted in tons" : "All products";
const split = (rows, keys) => rows.map((row) => ({ keys: row.slice(0, keys), name: row.slice(0, keys).join("/"), values: row.slice(keys) }));
const added = (rows, length) => Array.from({ length }, (_, at) => sum(rows.map(({ values }) => values[at])));
const caption = (text) => html("h4", {}, text);
const kept = (...parts) => html("div", { class: "keep" }, parts);

function overTime(subject, unit, series) {
  const scaled = series.map((one) => ({ ...one, values: inAYear(one.values, picked.scenario.terminalYears) }));
  const title = `${subject}${unit ? `, in ${unit}` : ""}${years ? ", on average in a year" : ""}`;
  return kept(caption(title), columnChart(title, periods, scaled, 210));
}

function opening({ scenario, isAdvised, plan, key }) {
  const { said, hasPlan } = isAdvised ? scenario.advised : scenario.own;
  const why = !hasPlan || plan ? null : key in packedPlans ? "This browser is too old to unpack the plan." : "This plan is left out to keep the file small. The warehouse has every plan.";
  return [html("p", { class: "lead" }, html("b", {}, scenario.label), ": ", unbroken(said)), why && html("p", {}, why)];
}

// Each period has the same width. A bar runs from a step's approval to its start-up, where it has a mark.
function timeline({ events }) {
  if (!events.length) return html("p", {}, "Nothing is opened, closed or bought.");
  const track = view.width > 690 ? 0.6 * view.width : view.width;
  const every = Math.ceil((textWidth(longest(periods), 12) + 10) / (track / periods.length)), width = 100 / periods.length;
  const ticks = periods.map((period, at) => at % every === 0 && at + every <= periods.length && html("span", { style: `left:${at * width}%` }, period));
  const column = (day, at = data.ends.findLastIndex((end) => end <= day)) => at + (day - data.ends[at]) / (data.ends[at + 1] - data.ends[at]);
  const rows = events.map((event) => ({ ...event, from: column(event.from), to: column(event.to) })).map(({ name, dates, from, to, later }) => html("li", { class: later ? "decided-later" : null },
    html("span", {}, html("b", {}, unbroken(name)), " ", html("small", {}, unbroken(dates))),
    html("span", { class: "track", "aria-hidden": "true" }, html("i", { style: `left:${from * width}%;width:${(to - from) * width}%` }), html("i", { class: "mark", style: `left:${to * width}%` }))));
  const keys = picked.isAdvised ? legend([{ name: "Approved now", colour: BLUE }, { name: "Later, in this scenario", colour: "#8793a0" }]) : null;
  return [
    html("ol", { class: "timeline", style: `--period:${width}%` }, html("li", { class: "ticks", "aria-hidden": "true" }, html("span"), html("span", {}, ticks)), rows),
    keys,
    note("A bar runs from approval to start-up. The diamond marks when a step takes effect."),
  ];
}

function cashPart(plan) {
  const { note: text } = data.tables.cash;
  const rows = split(plan.cash, 1), items = rows.slice(0, -2), [net, discounted] = rows.slice(-2);
  if (!items.length) return html("p", {}, "No money flows in this plan.");
  const side = (pick) => periods.map((_, at) => sum(items.map(({ values }) => pick(values[at], 0))));
  const series = [
    { name: "Income", colour: MID_BLUE, values: side(Math.max) },
    { name: "Spending", colour: MID_ORANGE, values: side(Math.min) },
    { name: net.name, colour: INK, values: net.values, line: true },
  ];
  const title = `From sales to net profit, all as present values${data.currency && `, in ${data.currency}`}`;
  return [
    overTime("Income and spending", data.currency, series),
    amounts("cash", [...items, { ...net, total: true }, discounted]),
    note(text),
    kept(caption(title), waterfall(title, items.map(({ name, values }) => [name, values.at(-1)]), "Net profit")),
  ];
}

function reactorPart(plan) {
  const rows = split(plan.reactors, 2).sort((one, other) => one.name.localeCompare(other.name, "en", { numeric: true }));
  const running = rows.filter(({ values }) => values.at(-1) !== null), idle = rows.filter(({ values }) => values.at(-1) === null);
  const cell = (share) => [`${Math.round(100 * share)}%`, `s${1 + [0.5, 0.8, 0.995].filter((step) => share >= step).length}`];
  return rows.length > 0 && [
    running.length > 0 && grid("reactors", "Reactor", running, cell),
    note(`${data.tables.reactors.note} The darkest are full.`),
    idle.length > 0 && note(`Not in operation in this plan: ${idle.map(({ name }) => name).join(", ")}.`),
  ];
}

function demandPart(plan) {
  const { note: text } = data.tables.demand, product = chosen("sold"), length = periods.length + 1;
  const rows = split(plan.demand, 2).filter(({ keys }) => isShown(keys[0], product));
  if (!rows.length) return html("p", {}, product ? `There is no demand for ${product}.` : "There is no demand.");
  const sums = [...new Set(rows.map(({ keys }) => keys[1]))].map((name) => ({ name, values: added(rows.filter(({ keys }) => keys[1] === name), length) }));
  const series = sums.map((one, at) => ({ ...one, colour: [BLUE, PALE_BLUE, MID_ORANGE][at] }));
  return [overTime(product || ALL, unitOf(product) ? "" : "tons", series), amounts("demand", [...sums, { name: "Demand", values: added(sums, length), total: true }], product), note(text)];
}

function flowPart(plan) {
  const { note: text } = data.tables.flows, product = chosen("shipped"), period = periods.indexOf(chosen("period")), byLane = new Map();
  for (const row of split(plan.flows, 3).filter(({ keys }) => isShown(keys[2], product))) {
    const lane = JSON.stringify(row.keys.slice(0, 2));
    byLane.set(lane, [...(byLane.get(lane) ?? []), row]);
  }
  const tons = ({ values }) => values.at(period);
  const lanes = [...byLane].map(([lane, parts]) => ({ keys: JSON.parse(lane), name: JSON.parse(lane).join(" to "), values: added(parts, periods.length + 1) }))
    .sort((one, other) => other.values.at(-1) - one.values.at(-1));
  const onMap = lanes.filter(tons).sort((one, other) => tons(other) - tons(one));
  const shown = chosen("lanes") || view.onPaper ? lanes : lanes.slice(0, LONG_TABLE);
  const more = html("button", { type: "button", class: "scripted" }, `Show the ${lanes.length - shown.length} smaller flows`);
  more.addEventListener("click", () => choose({ lanes: "all" }));
  return [
    kept(caption(`${product || ALL}, ${periods[period] ?? "the whole horizon"}`), flowMap(onMap.map((lane) => [...lane.keys, tons(lane)]))),
    lanes.length > 0 && [amounts("flows", shown, product), shown.length < lanes.length && more, note(text)],
  ];
}

function emissionPart(plan) {
  const rows = split(plan.emissions, 2), { note: text } = data.tables.emissions, length = periods.length + 1;
  const by = (key) => [...new Set(rows.map(({ keys }) => keys[key]))].map((name) => ({ name, values: added(rows.filter(({ keys }) => keys[key] === name), length) }));
  return rows.length > 0 && [
    overTime("Emissions", "tons", by(1).map((one, at) => ({ ...one, colour: [BLUE, PALE_BLUE][at] }))),
    amounts("emissions", [...by(0), { name: "All", values: added(rows, length), total: true }]),
    note(text),
  ];
}

// The search narrows the list of scenarios. The one that is shown always stays in it.
function listScenarios() {
  const matches = matcher(chosen("find")), found = scenarioPhrases.map(matches);
  replace(picker, data.scenarios.map(({ label, own }, at) => (found[at] || at === picked.at) && html("option", { value: at }, label, own.hasPlan ? "" : " (no plan)")));
  document.getElementById("found").textContent = chosen("find") && `${count(sum(found))} of ${count(found.length)} scenarios match, and are in the list.`;
}

if (panel) {
  const parts = { timeline: [timeline], cash: [cashPart], reactors: [reactorPart], demand: [demandPart, "sold"], flows: [flowPart, "shipped", "period", "lanes"], emissions: [emissionPart] };
  loaders.push(loadPlan);
  drawing(() => [picked, chosen("find")], listScenarios);
  drawing(() => [picked], () => {
    replace(panel.querySelector(".outcome"), picked.key && opening(picked));
    panel.dataset.shown = picked.key;
  });
  for (const [key, [draw, ...choices]] of Object.entries(parts)) {
    const part = panel.querySelector(`[data-part="${key}"]`);
    drawing(() => [picked, ...choices.map(chosen)], () => {
      const content = picked.plan?.[key === "timeline" ? "events" : key] && draw(picked.plan);
      part.hidden = !content;
      replace(part.lastElementChild, content);
    });
  }
}
start();
