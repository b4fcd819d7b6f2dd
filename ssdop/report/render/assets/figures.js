// The scripts are joined into one module, in the order of page.py. Names from the case only ever become text nodes.
document.documentElement.classList.add("js");
const data = JSON.parse(document.getElementById("data").textContent);

const MINUS = "\u2212", SPACE = "\u00a0";
const STEPS = [[1e9, "bn"], [1e6, "M"], [1e3, "k"]];
const BLUE = "#1d5c9e", MID_BLUE = "#6fa8d6", PALE_BLUE = "#aecde8", MID_ORANGE = "#f0a04b", INK = "#1c2733", SOFT = "#505b68", LINE = "#dde2e8";
const FONT = getComputedStyle(document.body).fontFamily;

const sum = (values) => values.reduce((total, value) => total + value, 0);
const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
const count = (number) => number.toLocaleString("en");

function fixed(value, decimals) {
  const digits = Math.abs(value).toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  return value < 0 && /[1-9]/.test(digits) ? MINUS + digits : digits;
}

// As figures.size.
function size(value) {
  const whole = Math.abs(value), rounded = Number(value.toPrecision(3));
  if (whole < 100) return String(Number(rounded.toFixed(2))).replace("-", MINUS);
  if (whole < 99999.5) return fixed(value, 0);
  const [step, suffix] = STEPS.find(([step]) => Math.abs(rounded) >= step);
  return fixed(rounded / step, Math.max(2 - Math.floor(Math.log10(Math.abs(rounded) / step)), 0)) + SPACE + suffix;
}

// As blocks.Unit.show.
const inUnit = ({ step, decimals }, value) => (value ? fixed(value / step, decimals) : "\u2013");

const ruler = document.createElement("canvas").getContext("2d");
function textWidth(text, pixels, weight = "normal") {
  ruler.font = `${weight} ${pixels}px ${FONT}`;
  return Math.ceil(ruler.measureText(text).width);
}

// A query is cut into clauses after each number, and each clause has to lie within one phrase of what is searched.
// So "demand 0%" finds neither "demand +20%" nor "demand +20%, price 0%". Any dash or space will do.
const tokens = (text) => text.toLowerCase().replace(/[\u2212\u2013]/g, "-").replace(/\s+%/g, "%").split(/[\s_:]+/).filter(Boolean);
const phrasesOf = (texts) => texts.flatMap((text) => text.split(", ")).map(tokens);
const isNumber = (word) => /^[+-]?[\d.]+%?$/.test(word);
function fits(word, token) {
  if (!isNumber(word)) return token.includes(word);
  const own = /^[+-]/.test(word) ? token : token.replace(/^[+-]/, "");
  return word.endsWith("%") ? own === word || (own === "0%" && !parseFloat(word)) : [own, own.replace(/^0+/, "")].some((one) => one.startsWith(word));
}
function matcher(query) {
  const clauses = [];
  for (const words of phrasesOf([query.replace(/,(?=\D|$)/g, ", ")])) {
    let clause = [];
    for (const word of words) if ((clause.push(word), isNumber(word))) clauses.push(clause), (clause = []);
    clauses.push(...clause.map((word) => [word]));
  }
  const isFound = (phrases, clause) => phrases.some((phrase) => clause.every((word) => phrase.some((token) => fits(word, token))));
  return (phrases) => clauses.every((clause) => isFound(phrases, clause));
}
const scenarioPhrases = data.scenarios.map(({ label, phrases }) => phrasesOf([label, ...phrases]));

// As page._whole.
const unbroken = (text) => text.split(/(\b\w{1,12}-\w{1,5}\b)/).map((part, at) => (at % 2 ? html("span", { class: "whole" }, part) : part));

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) if (value != null) node.setAttribute(name, value);
  for (const child of children.flat(Infinity)) if (child != null && child !== false) node.append(child);
  return node;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const note = (text) => html("p", { class: "note" }, unbroken(text));
const legend = (keys) => html("p", { class: "legend" }, keys.map(({ name, colour }) => html("span", { class: "key" }, html("i", { style: `background:${colour}` }), name)));
function replace(node, ...children) {
  node.replaceChildren();
  fill(node, {}, children);
}
