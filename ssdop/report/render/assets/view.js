// All that the reader chooses stands in the address, as #place?name=value. So Back, Forward, a reload and a link that
// is passed on all give the same view. A control names its choice in data-choice.
const PAPER_WIDTH = 700; // A4 less the margins in page.css, in pixels
const main = document.querySelector("main"), folds = [...document.querySelectorAll("details[id]")];
const view = { place: "", choices: new URLSearchParams(), width: main.clientWidth, onPaper: false, loading: 0, arrive: null };
const drawings = [], loaders = [];
const chosen = (name) => view.choices.get(name) ?? "";

// `draw` runs again whenever the width, the medium or one of the values of `inputs` has changed.
function drawing(inputs, draw) {
  let drawn = [];
  drawings.push(() => {
    const now = [view.width, view.onPaper, ...inputs()];
    if (now.some((value, at) => value !== drawn[at])) draw();
    drawn = now;
  });
}
const redraw = () => drawings.forEach((draw) => draw());

// Of several calls that wait for a plan, the last to end draws, and then scrolls to where the reader last asked to be.
async function show() {
  for (const fold of folds) fold.open = view.choices.has(fold.id);
  main.setAttribute("aria-busy", "true");
  view.loading++;
  await Promise.all(loaders.map((load) => load())).catch(reportError);
  if (--view.loading) return;
  redraw();
  for (const control of document.querySelectorAll("[data-choice]")) {
    const value = chosen(control.dataset.choice);
    if (control.type === "checkbox") control.checked = Boolean(value);
    else if (control.value !== value) control.value = value;
    if (control.selectedIndex === -1) control.selectedIndex = 0;
  }
  view.arrive?.();
  view.arrive = null;
  main.removeAttribute("aria-busy");
}

const address = () => `#${view.place}${view.choices.toString() && "?"}${view.choices}`;
const TOP = 52; // what the bar of sections covers
const edges = (node) => node.getBoundingClientRect();
const layOutAnnex = () => document.getElementById("annex").removeAttribute("data-deferred");

// The address names the innermost part that lies at the top of the window, and how far down in it that is.
function keepScroll() {
  if (view.loading) return; // the address already names where the reader is going
  layOutAnnex();
  const [line, parts] = [TOP + 1, [...main.querySelectorAll("[id]")]];
  const part = parts.findLast((one) => !one.closest("details:not([open]) *") && edges(one).top <= line && edges(one).bottom > line) ?? parts.findLast((one) => edges(one).height && edges(one).top <= line);
  const down = part ? (TOP - edges(part).top) / edges(part).height : 0;
  view.place = part?.id ?? "";
  down > 0.005 ? view.choices.set("down", down.toFixed(3)) : view.choices.delete("down");
  // A needless write could cross a step back or forward that is under way.
  if (history.state?.scroll !== scrollY || location.hash !== address()) history.replaceState({ scroll: scrollY }, "", address());
}

function scrollToPlace() {
  const part = document.getElementById(view.place);
  if (part) scrollBy(0, edges(part).top - TOP + (Number(chosen("down")) || 0) * edges(part).height);
}

function choose(changes, { place, isStep = true } = {}) {
  if (isStep) keepScroll();
  for (const [name, value] of Object.entries(changes)) value ? view.choices.set(name, value) : view.choices.delete(name);
  view.place = place ?? view.place;
  history[isStep ? "pushState" : "replaceState"]({ scroll: scrollY }, "", address());
  show();
}

function goTo(place, changes = {}) {
  const target = document.getElementById(place), fold = target.closest("details[id]");
  view.arrive = () => {
    scrollToPlace();
    target.tabIndex = -1;
    target.focus({ preventScroll: true });
    keepScroll();
  };
  choose({ ...changes, down: "", ...(fold && { [fold.id]: "open" }) }, { place });
}

function restore() {
  const [, place, query] = location.hash.match(/^#?([^?]*)\??(.*)$/), scroll = history.state?.scroll;
  Object.assign(view, { place, choices: new URLSearchParams(query) });
  const fold = scroll === undefined && document.getElementById(place)?.closest("details[id]");
  if (fold) view.choices.set(fold.id, "open");
  if (place || scroll) layOutAnnex();
  view.arrive = scroll === undefined ? scrollToPlace : () => scrollTo(0, scroll);
  show();
}

function start() {
  let resting, typedIn;
  history.scrollRestoration = "manual";
  for (const type of ["scroll", "keydown"]) addEventListener(type, layOutAnnex, { once: true });
  addEventListener("popstate", () => (clearTimeout(resting), (typedIn = null), restore()));
  addEventListener("scroll", () => (clearTimeout(resting), (resting = setTimeout(keepScroll, 150))));
  document.addEventListener("input", ({ target }) => {
    if (!target.dataset.choice) return;
    const value = target.type === "checkbox" ? target.checked && "yes" : target.value;
    choose({ [target.dataset.choice]: value }, { isStep: target !== typedIn }); // a whole search is one step back
    typedIn = target.type === "search" ? target : null;
  });
  document.addEventListener("focusout", () => (typedIn = null));
  document.addEventListener("click", (event) => {
    const link = event.target.closest('a[href^="#"]');
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    const [place, query] = link.hash.slice(1).split("?");
    goTo(place, query ? { find: "", ...Object.fromEntries(new URLSearchParams(query)) } : {});
  });
  for (const fold of folds) {
    fold.addEventListener("toggle", () => {
      const changed = view.onPaper ? [] : folds.filter((one) => one.open !== view.choices.has(one.id)); // several may open at once
      if (changed.length) choose(Object.fromEntries(changed.map((one) => [one.id, one.open && "open"])), { isStep: false });
    });
  }
  new ResizeObserver(() => requestAnimationFrame(() => {
    if (view.onPaper) return;
    view.width = main.clientWidth;
    if (!view.loading) redraw();
  })).observe(main);
  // Paper cannot be unfolded. The paper's own folds hold what a board does not need, and print as the reader left them.
  addEventListener("beforeprint", () => {
    const shut = [...document.querySelectorAll(":is(.rest, #annex details):not([open])")], { width } = view;
    Object.assign(view, { onPaper: true, width: PAPER_WIDTH });
    for (const fold of shut) fold.open = true;
    redraw();
    addEventListener("afterprint", () => {
      Object.assign(view, { onPaper: false, width });
      for (const fold of shut) fold.open = false;
      redraw();
    }, { once: true });
  });
  restore();
}
