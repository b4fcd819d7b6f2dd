// A form's question stands in the query of the address, and the paper's own view in its fragment. The server sends the
// answer as lines of JSON while it improves, and gives the question up when the connection ends.
const FIRST_CONTROLS = 6, FIRST_ROWS = 12; // all are shown unless there are over half as many again
const form = document.querySelector("form[data-answers]"), fold = document.querySelector(".panel > details");
const part = (selector) => form.querySelector(selector), parts = (selector, within = form) => [...within.querySelectorAll(selector)];
const element = (tag, properties, ...children) => {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
};
const beside = matchMedia("(min-width: 1220px)"); // as in app.css
const inAddress = () => new URLSearchParams(location.search).toString();
const unfolded = new Set(); // the lists that are shown whole
let asked = null, connection = null;

// The controls

const fields = () => parts("select, input[name]");

function pairOf(field) {
  if (field.type === "checkbox") return [field.name, field.checked ? field.value : ""];
  return [field.selectedOptions?.[0]?.dataset.key ?? field.name, field.value.trim()];
}
const inControls = () => new URLSearchParams(fields().map(pairOf).filter(([, value]) => value)).toString();

function setField(field, key, value) {
  if (!field.options) return field.name === key && (field.value = value);
  const option = [...field.options].find((one) => one.dataset.key === key && one.value === value);
  return option && (option.selected = true);
}

// What the address asks and no control can show gets a box of its own, so that nothing is asked unseen.
function setControls(question) {
  part(".others").replaceChildren();
  form.reset();
  const free = fields();
  for (const [key, value] of new URLSearchParams(question)) {
    const at = free.findIndex((field) => setField(field, key, value));
    if (at >= 0) free.splice(at, 1);
    else part(".others").append(element("label", {}, element("input", { type: "checkbox", name: key, value, checked: true }), ` ${key}: ${value}`));
  }
  parts("[type=range]").forEach(followText);
  parts("fieldset").forEach(listControls);
  markControls();
}

// A value that is typed may lie between the slider's own.
function followText(slider) {
  const values = JSON.parse(slider.dataset.values), text = slider.nextElementSibling.value.trim();
  const distances = values.map((value) => (value === text ? -1 : Math.abs(parseFloat(value) - parseFloat(text))));
  const nearest = distances.indexOf(Math.min(...distances.filter((one) => !Number.isNaN(one))));
  slider.value = nearest < 0 ? slider.defaultValue : nearest;
}

const isSet = (control) => Boolean(control.querySelector("select, [type=text]").value);

function markControls() {
  for (const control of parts(".control")) control.classList.toggle("set", isSet(control));
  for (const slider of parts("[type=range]")) slider.setAttribute("aria-valuetext", slider.nextElementSibling.value || slider.nextElementSibling.placeholder);
}

function listControls(group) {
  const controls = parts(".control", group), [find, all, none] = ["[type=search]", ".all", ".none"].map((one) => group.querySelector(one));
  const words = find.value.toLowerCase().split(/\s+/).filter(Boolean), isLong = controls.length > 1.5 * FIRST_CONTROLS;
  controls.forEach((control, at) => {
    const name = control.firstElementChild.textContent.toLowerCase();
    const isWanted = words.length ? words.every((word) => name.includes(word)) : !isLong || at < FIRST_CONTROLS || unfolded.has(group);
    control.hidden = !(isWanted || isSet(control));
  });
  find.hidden = !isLong;
  none.hidden = controls.some((control) => !control.hidden);
  all.hidden = !isLong || words.length > 0;
  all.textContent = unfolded.has(group) ? "Show fewer" : `Show all ${controls.length} ${group.dataset.noun}`;
  all.onclick = () => (unfolded.delete(group) || unfolded.add(group), listControls(group), all.scrollIntoView({ block: "nearest" }));
}

// The answer

function setState(state, status) {
  part(".output").dataset.state = state;
  part(".status").textContent = status;
  part(".spent").textContent = "";
  if (state !== "asking" && document.activeElement === part(".cancel")) part(".ask").focus({ preventScroll: true });
  part(".cancel").hidden = state !== "asking";
  for (const edit of parts(".edit")) edit.hidden = !["done", "cancelled"].includes(state);
}

function shorten(table) {
  const rows = [...table.tBodies[0].rows], key = table.dataset.table;
  if (rows.length <= 1.5 * FIRST_ROWS || unfolded.has(key)) return;
  const rest = rows.slice(FIRST_ROWS).filter((row) => !row.matches(".marked"));
  const all = element("button", { type: "button", className: "all" }, `Show all ${rows.length} rows`);
  all.onclick = () => (unfolded.add(key), rest.forEach((row) => (row.hidden = false)), all.remove());
  for (const row of rest) row.hidden = true;
  table.parentElement.after(all);
}

function show(news) {
  if ("html" in news) {
    part(".answer").innerHTML = news.html; // the server's templates have escaped every name
    parts(".answer table.list:not([data-table=waterfall])").forEach(shorten);
  }
  for (const copy of parts("[data-copy]").filter(({ dataset }) => dataset.copy in news)) {
    copy.querySelector("pre").textContent = news[copy.dataset.copy];
    copy.querySelector("button").textContent = "Copy";
    copy.parentElement.hidden = !news[copy.dataset.copy];
  }
  for (const key of ["status", "spent"]) if (key in news) part(`.${key}`).textContent = news[key];
  if (news.problems) {
    part(".problems").replaceChildren(...news.problems.map((text) => element("p", {}, text)));
    part(".problems").hidden = !news.problems.length;
  }
  if (news.done) setState("done", news.problems.length ? "" : "Done.");
}

async function* linesOf(response) {
  if (!response.ok) return yield { done: true, problems: [await response.text()] };
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ; ) {
    const { value, done } = await reader.read();
    if (done) throw new Error("The answer broke off.");
    const lines = (rest + value).split("\n");
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}

async function ask(question) {
  connection?.abort();
  const { signal } = (connection = new AbortController());
  asked = question;
  part(".output").hidden = !question;
  show({ html: "", command: "", option: "", problems: [] });
  setState(question ? "asking" : "", "");
  if (!question) return;
  try {
    for await (const news of linesOf(await fetch(`${form.dataset.answers}?${question}`, { signal, cache: "no-store" }))) {
      if (signal.aborted) return;
      show(news);
      if (news.done) return;
    }
  } catch {
    if (!signal.aborted) show({ done: true, problems: ["The server does not answer, so this is unfinished. Start “ssdop serve” again, and open its new address."] });
  }
}

function cancel() {
  connection.abort();
  setState("cancelled", part(".answer h2 + *") ? "Cancelled: this is as far as it got." : "Cancelled.");
}

function goTo(question) {
  if (question !== inAddress()) history.pushState(history.state, "", `${location.pathname}${question && "?"}${question}${location.hash}`);
  ask(question);
}

function followAddress() {
  if (inAddress() === asked) return; // only the paper's view has changed
  setControls(inAddress());
  ask(inAddress());
  if (fold && asked) fold.open = true;
  if (asked && (!fold || beside.matches || !(history.state || location.hash))) part(".output").scrollIntoView();
}

function toControls() {
  (fold ?? form).scrollIntoView();
  (part(".set :is(select, input)") ?? fields()[0]).focus();
}

function start() {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    goTo(inControls());
    if (!asked) {
      part(".output").hidden = false;
      setState("changed", "First require or forbid a decision, or change the forecast.");
    }
    part(".output").scrollIntoView();
  });
  form.addEventListener("input", ({ target }) => {
    if (target.type === "search") return listControls(target.parentElement);
    if (target.type === "range") target.nextElementSibling.value = JSON.parse(target.dataset.values)[target.value];
    if (target.type === "text") followText(target.previousElementSibling);
    markControls();
    if (part(".output").dataset.state === "done" && part(".answer h2")) setState("changed", "This answers the last question. Ask again for the new one.");
  });
  form.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.type === "search") event.preventDefault(); // finding asks nothing
  });
  part(".cancel").onclick = cancel;
  part(".clear").onclick = () => (setControls(""), goTo(""), toControls());
  for (const edit of parts(".edit")) edit.onclick = toControls;
  for (const button of parts("[data-copy] button")) {
    const text = button.closest("[data-copy]").querySelector("pre");
    button.onclick = () => navigator.clipboard.writeText(text.textContent).then(() => (button.textContent = "Copied"), () => getSelection().selectAllChildren(text));
  }
  addEventListener("popstate", followAddress);
  addEventListener("pagehide", () => part(".output").dataset.state === "asking" && (cancel(), (asked = null)));
  addEventListener("pageshow", followAddress);
  followAddress();
}

document.documentElement.classList.add("js");
if (fold) fold.open = beside.matches;
document.querySelectorAll("[data-table=sweeps]").forEach(shorten);
if (form) start();
