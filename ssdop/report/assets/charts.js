// A linear scale that takes in zero and all values, with round ticks.
function scaleOf(values, from, to) {
  const low = Math.min(0, ...values), high = Math.max(0, ...values), rough = (high - low || 1) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((digit) => digit * power >= rough);
  const first = Math.floor(low / step), last = Math.max(Math.ceil(high / step), first + 1);
  const place = (value) => from + ((to - from) * (value / step - first)) / (last - first);
  place.ticks = Array.from({ length: last - first + 1 }, (_, at) => (first + at) * step);
  return place;
}

const tickText = (value) => size(value).replace(/\.0+(?=\D|$)|(\.\d*?[1-9])0+(?=\D|$)/, "$1");
const legend = (series) => html("p", { class: "legend" }, series.map(({ name, colour }) => html("span", { class: "key" }, html("i", { style: `background:${colour}` }), name)));

// Columns by period. Each series is {name, colour, values}; one with `line` is drawn over the others.
function columnChart(title, periods, series, width, height) {
  const left = 58, bottom = height - 22, band = (width - left) / periods.length, thick = Math.min(band * 0.66, 70);
  const ends = periods.map(() => [0, 0]), blocks = [], line = series.find((one) => one.line);
  for (const { name, colour, values } of series.filter((one) => !one.line)) {
    values.forEach((value, at) => {
      const side = Number(value > 0), from = ends[at][side];
      ends[at][side] += value;
      if (value) blocks.push({ at, from, value, name, colour });
    });
  }
  const y = scaleOf([...ends.flat(), ...(line?.values ?? [])], bottom, 10), x = (at) => left + band * (at + 0.5);
  const every = Math.ceil((7 * Math.max(...periods.map((period) => period.length)) + 10) / band);
  const chart = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title },
    y.ticks.map((tick) => [
      svg("line", { x1: left, x2: width, y1: y(tick), y2: y(tick), stroke: tick ? LINE : INK }),
      svg("text", { class: "tick", x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, tickText(tick)),
    ]),
    blocks.map(({ at, from, value, name, colour }) =>
      svg("rect", { x: x(at) - thick / 2, width: thick, y: Math.min(y(from), y(from + value)), height: Math.abs(y(from + value) - y(from)), fill: colour },
        svg("title", {}, `${name}, ${periods[at]}: ${size(value)}`))),
    line && svg("polyline", { points: line.values.map((value, at) => `${x(at)},${y(value)}`).join(" "), fill: "none", stroke: line.colour, "stroke-width": 2 }),
    line?.values.map((value, at) => svg("circle", { cx: x(at), cy: y(value), r: 3.5, fill: line.colour }, svg("title", {}, `${line.name}, ${periods[at]}: ${size(value)}`))),
    periods.map((period, at) => at % every === 0 && svg("text", { class: "tick", x: x(at), y: height - 5, "text-anchor": "middle" }, period)),
  );
  return [chart, legend(series.filter(({ values }) => values.some(Boolean)))];
}

// Each item's bar starts where the last one ended, and the total's at zero.
function waterfall(title, items, totalName, width) {
  let reached = 0;
  const bars = items.map(([name, value]) => ({ name, value, from: reached, to: (reached += value), colour: value > 0 ? MID_BLUE : MID_ORANGE }));
  bars.push({ name: totalName, value: reached, from: 0, to: reached, colour: BLUE, weight: "bold" });
  const row = 21, x = scaleOf(bars.map(({ to }) => to), 205, width);
  return svg("svg", { viewBox: `0 0 ${width} ${row * bars.length + 4}`, role: "img", "aria-label": title },
    bars.map(({ name, value, from, to, colour, weight }, at) => svg("g", { transform: `translate(0 ${row * at})`, "font-weight": weight },
      svg("text", { y: 15 }, name),
      svg("text", { x: 195, y: 15, "text-anchor": "end" }, size(value)),
      svg("rect", { x: Math.min(x(from), x(to)), width: Math.max(Math.abs(x(to) - x(from)), 1), y: 3, height: row - 6, fill: colour }),
    )),
    svg("line", { x1: x(0), x2: x(0), y2: row * bars.length, stroke: INK }),
  );
}
