// Chart.js places the labels and answers touch. Each chart has its figures in a table too.
const tickText = (value) => size(value).replace(/\.0+(?=\D|$)|(\.\d*?[1-9])0+(?=\D|$)/, "$1");
const amountAxis = (more) => ({
  border: { display: false },
  grid: { color: ({ tick }) => (tick.value ? LINE : INK) },
  ticks: { callback: tickText, maxTicksLimit: 6, maxRotation: 0 },
  ...more,
});

function dropReplacedCharts() {
  for (const chart of Object.values(Chart.instances)) if (!chart.canvas.isConnected) chart.destroy();
}

// The arrow keys step through the tooltips, which are also read out.
function answerKeys(chart, spoken, said) {
  let index = -1;
  const point = (elements) => (chart.tooltip.setActiveElements(elements, { x: 0, y: 0 }), chart.update());
  chart.canvas.addEventListener("keydown", (event) => {
    const move = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (!move) return;
    event.preventDefault();
    index = Math.min(Math.max(index + move, 0), chart.data.labels.length - 1);
    point(chart.data.datasets.map((_, datasetIndex) => ({ datasetIndex, index })));
    spoken.textContent = said(index);
  });
  chart.canvas.addEventListener("blur", () => point([]));
}

// `figure` gives the amount of a dataset's point.
function chartOf(title, height, labels, datasets, options, figure = (value) => value) {
  queueMicrotask(dropReplacedCharts);
  Object.assign(Chart.defaults.font, { family: FONT, size: 12 });
  Chart.defaults.color = SOFT;
  const canvas = html("canvas", { width: view.width, height, role: "img", tabindex: 0, "aria-label": `${title}. The left and right arrow keys read its figures.` });
  const line = ({ label, data: values }, index) => `${label}: ${size(figure(values[index]))}`;
  const chart = new Chart(canvas, {
    type: "bar",
    data: { labels, datasets },
    options: {
      responsive: false,
      animation: false,
      devicePixelRatio: view.onPaper ? 3 : Math.max(devicePixelRatio, 2),
      interaction: { mode: "index", intersect: false, axis: options.indexAxis ?? "x" },
      plugins: { legend: { display: false }, tooltip: { callbacks: { label: ({ dataset, dataIndex }) => line(dataset, dataIndex) } } },
      ...options,
    },
  });
  const spoken = html("span", { class: "spoken", role: "status" });
  answerKeys(chart, spoken, (index) => `${labels[index]}. ${datasets.map((dataset) => line(dataset, index)).join(". ")}`);
  return html("div", { class: "chart" }, canvas, spoken);
}

// Stacked columns by period. Each series is {name, colour, values}; one with `line` is drawn over the others.
function columnChart(title, periods, series, height) {
  const shown = series.filter(({ values }) => values.some(Boolean));
  const datasets = shown.map(({ name, colour, values, line }) => ({
    label: name, data: values, backgroundColor: colour,
    ...(line ? { type: "line", stack: "line", order: 0, borderColor: colour, borderWidth: 2, pointRadius: 3 } : { stack: "columns", order: 1, maxBarThickness: 64 }),
  }));
  const x = { stacked: true, grid: { display: false }, ticks: { maxRotation: 0, autoSkipPadding: 8 } };
  return [chartOf(title, height, periods, datasets, { scales: { x, y: amountAxis({ stacked: true, beginAtZero: true }) } }), legend(shown)];
}

// Each item's bar starts where the last one ended, and the total's at zero.
function waterfall(title, items, totalName) {
  let reached = 0;
  const bars = items.map(([name, value]) => ({ name, ends: [reached, (reached += value)], colour: value > 0 ? MID_BLUE : MID_ORANGE }));
  bars.push({ name: totalName, ends: [0, reached], colour: BLUE });
  const dataset = { label: "Present value", data: bars.map(({ ends }) => ends), backgroundColor: bars.map(({ colour }) => colour), minBarLength: 1 };
  const scales = { x: amountAxis(), y: { grid: { display: false }, ticks: { autoSkip: false, color: INK } } };
  return chartOf(title, 19 * bars.length + 32, bars.map(({ name }) => name), [dataset], { indexAxis: "y", scales }, ([from, to]) => to - from);
}

// Columns of unequal length are drawn as averages for a year, or a long last period would look like a boom.
const inAYear = (values, terminalYears = data.terminalYears) => data.periods.map((_, at) =>
  values[at] / (terminalYears && at === data.periods.length - 1 ? terminalYears : data.years?.[at] ?? 1));

// A business case's chart shows two rows of its table, and is for the screen.
for (const { block, net, running } of cashCases) {
  const place = block.appendChild(html("div", { class: "scripted" })), each = data.years ? " in an average year" : "";
  const series = [
    { name: `More cash${each}`, colour: MID_BLUE, values: inAYear(net).map((value) => Math.max(value, 0)) },
    { name: `Less cash${each}`, colour: MID_ORANGE, values: inAYear(net).map((value) => Math.min(value, 0)) },
    { name: "Running total", colour: INK, values: running, line: true },
  ];
  const isInSight = () => !view.onPaper && (block.closest("details")?.open ?? true);
  drawing(() => [isInSight()], () => isInSight() && replace(place, columnChart("The cash that it changes", data.periods, series, 180)));
}
