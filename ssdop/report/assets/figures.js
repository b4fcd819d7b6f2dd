// The scripts are joined into one module, in the order of page.py. Names from the case only ever become text nodes.
document.documentElement.classList.add("js");
const data = JSON.parse(document.getElementById("data").textContent);

const MINUS = "\u2212", SPACE = "\u00a0";
const STEPS = [[1e9, "bn"], [1e6, "M"], [1e3, "k"]];
const BLUE = "#1d5c9e", MID_BLUE = "#6fa8d6", MID_ORANGE = "#f0a04b", INK = "#1c2733", LINE = "#dde2e8";

const sum = (values) => values.reduce((total, value) => total + value, 0);
const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

function fixed(value, decimals) {
  const digits = Math.abs(value).toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  return value < 0 && /[1-9]/.test(digits) ? MINUS + digits : digits;
}

// As words.size.
function size(value) {
  const whole = Math.abs(value), rounded = Number(value.toPrecision(3));
  if (whole < 100) return String(Number(rounded.toFixed(2))).replace("-", MINUS);
  if (whole < 9999.5) return fixed(value, 0);
  const [step, suffix] = STEPS.find(([step]) => Math.abs(rounded) >= step);
  return fixed(rounded / step, Math.max(2 - Math.floor(Math.log10(Math.abs(rounded) / step)), 0)) + SPACE + suffix;
}

const money = (value) => (data.currency ? data.currency + SPACE : "") + size(value);

// One unit for a whole table, so that its columns can be added up by eye.
function commonUnit(values, unit) {
  const most = largest(values);
  const [step, word] = [[1e9, "billions"], [1e6, "millions"], [1e3, "thousands"]].find(([step]) => most >= 10 * step) ?? [1, ""];
  const decimals = most < 100 * step ? 2 : step > 1 || most < 1000 ? 1 : 0;
  return { name: [word, unit].filter(Boolean).join(" of "), show: (value) => (value ? fixed(value / step, decimals) : "\u2013") };
}

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) if (value != null) node.setAttribute(name, value);
  for (const child of children.flat(Infinity)) if (child != null && child !== false) node.append(child);
  return node;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Paper cannot be unfolded. Only the long tails of tables stay shut.
addEventListener("beforeprint", () => {
  const opened = [...document.querySelectorAll("details:not([open]):not(.optional)")];
  for (const details of opened) details.open = true;
  addEventListener("afterprint", () => opened.forEach((details) => (details.open = false)), { once: true });
});
