const MAP_WIDTH = 1160, MAP_MARGIN = 70;

// Places by their coordinates, on an equirectangular map that just holds them. Those without stand in rows below it.
function geography(places) {
  const known = places.filter(({ at }) => at), unknown = places.filter(({ at }) => !at);
  const [[west, east], [south, north]] = [0, 1].map((axis) => [Math.min, Math.max].map((end) => end(...known.map(({ at }) => at[axis]))));
  const squeeze = Math.max(Math.cos(((south + north) / 2) * (Math.PI / 180)), 0.3);
  const perDegree = Math.min((MAP_WIDTH - 3 * MAP_MARGIN) / squeeze / (east - west || 1e-3), 420 / (north - south || 1e-3));
  const mapHeight = Math.max((north - south) * perDegree + 2 * MAP_MARGIN, 380);
  const x = (longitude) => MAP_WIDTH / 2 + (longitude - (west + east) / 2) * perDegree * squeeze;
  const y = (latitude) => mapHeight / 2 - (latitude - (south + north) / 2) * perDegree;
  const points = new Map(known.map(({ name, at }) => [name, [x(at[0]), y(at[1])]]));
  unknown.forEach(({ name }, at) => points.set(name, [190 + 160 * (at % 6), mapHeight + 22 + 30 * Math.floor(at / 6)]));
  const height = mapHeight + (unknown.length ? 14 + 30 * Math.ceil(unknown.length / 6) : 0);
  const hasOutlines = perDegree < 200; // closer than that, they would put a town in the sea
  const ground = [
    hasOutlines && svg("path", {
      d: document.querySelector("#countries path").getAttribute("d"),
      transform: `translate(${x(0)} ${y(0)}) scale(${(perDegree * squeeze) / 10} ${perDegree / 10})`,
      fill: "#e6e9ed", stroke: "#fff", "stroke-width": 0.7, "vector-effect": "non-scaling-stroke",
    }),
    unknown.length > 0 && [
      svg("rect", { y: mapHeight, width: MAP_WIDTH, height: height - mapHeight, fill: "#fff", stroke: LINE }),
      svg("text", { class: "tick", x: 10, y: mapHeight + 26 }, "No coordinates:"),
    ],
  ];
  return { points, height, ground, credit: hasOutlines ? "Outlines made with Natural Earth." : "" };
}

// Sites on the left, demand points on the right.
function schematic(places) {
  const sides = [true, false].map((site) => places.filter((place) => place.site === site));
  const height = Math.max(...sides.map((side) => side.length), 4) * 30 + 30, points = new Map();
  sides.forEach((side, right) => side.forEach(({ name }, at) => points.set(name, [right ? MAP_WIDTH - 280 : 280, (height * (at + 0.5)) / side.length])));
  return { points, height, ground: [], isSchematic: true, credit: "This is a schematic, as the places have no distinct coordinates." };
}

// A flow bends to its left, so that the two directions between a pair of places stay apart.
function flowArc([x1, y1], [x2, y2], thickness, bend, colour, title) {
  const cx = (x1 + x2) / 2 + (y2 - y1) * bend, cy = (y1 + y2) / 2 - (x2 - x1) * bend, t = 0.62;
  const along = (from, by, to) => (1 - t) ** 2 * from + 2 * t * (1 - t) * by + t * t * to;
  const slope = (from, by, to) => (1 - t) * (by - from) + t * (to - by);
  const angle = (Math.atan2(slope(y1, cy, y2), slope(x1, cx, x2)) * 180) / Math.PI, tip = 3.5 + thickness * 0.7;
  return svg("g", { class: "flow", opacity: 0.75 }, svg("title", {}, title),
    svg("path", { d: `M${x1} ${y1}Q${cx} ${cy} ${x2} ${y2}`, fill: "none", stroke: colour, "stroke-width": thickness, "stroke-linecap": "round" }),
    Math.hypot(x2 - x1, y2 - y1) > 4 * tip && svg("path", {
      d: `M${1.4 * tip} 0L${-0.6 * tip} ${tip}V${-tip}z`, fill: colour,
      transform: `translate(${along(x1, cx, x2)} ${along(y1, cy, y2)}) rotate(${angle})`,
    }),
  );
}

// Each name takes the first free side of its place. One that finds none is left to the tooltip and the table.
function placeMarks(places, { points, isSchematic }) {
  const taken = [...points.values()].map(([x, y]) => [x - 5, y - 5, 10, 10]);
  const isFree = ([x, y, w, h]) => x > 0 && x + w < MAP_WIDTH && !taken.some(([a, b, c, d]) => x < a + c && a < x + w && y < b + d && b < y + h);
  const marks = [], names = [];
  for (const { name, site } of places) {
    const [x, y] = points.get(name), text = name.length > 34 ? `${name.slice(0, 33)}\u2026` : name, width = text.length * 7.2;
    const sides = [[x - 9 - width, y - 7, "end"], [x + 9, y - 7, "start"], [x - width / 2, y - 22, "middle"], [x - width / 2, y + 8, "middle"]];
    const side = sides.slice(isSchematic && site ? 0 : 1).concat([sides[0]]).find(([left, top]) => isFree([left, top, width, 14]));
    const shape = site ? ["rect", { x: x - 5, y: y - 5, width: 10, height: 10, fill: INK, stroke: "#fff" }] : ["circle", { cx: x, cy: y, r: 4.5, fill: "#fff", stroke: INK, "stroke-width": 1.5 }];
    marks.push(svg(...shape, svg("title", {}, name)));
    if (!side) continue;
    const [left, top, anchor] = side;
    taken.push([left, top, width, 14]);
    names.push(svg("text", { class: "place", x: left + width * { start: 0, middle: 0.5, end: 1 }[anchor], y: top + 11, "text-anchor": anchor, "font-weight": site ? "bold" : null }, text));
  }
  return [marks, names];
}

// `flows` are [origin, destination, tons], the largest first.
function flowMap(flows) {
  const { places } = data, isSite = new Map(places.map(({ name, site }) => [name, site]));
  const distinct = new Set(places.filter(({ at }) => at).map(({ at }) => String(at))).size;
  const layout = distinct > 1 ? geography(places) : schematic(places);
  const most = largest(flows.map(([, , tons]) => tons)), thickest = flows.length > 60 ? 6 : 10;
  const arcs = flows.map(([origin, destination, tons]) => {
    const isAcross = layout.isSchematic && isSite.get(origin) !== isSite.get(destination);
    return flowArc(layout.points.get(origin), layout.points.get(destination), 0.7 + (thickest * tons) / most, isAcross ? 0 : layout.isSchematic ? 0.45 : 0.16,
      isSite.get(destination) ? "#d9822b" : BLUE, `${origin} to ${destination}: ${size(tons)} tons`);
  });
  const keys = [{ name: "Flow to a demand point", colour: BLUE }, { name: "Flow to a site", colour: "#d9822b" }];
  const map = svg("svg", { class: "map", viewBox: `0 0 ${MAP_WIDTH} ${layout.height}`, role: "img", "aria-label": "The flows between the places" }, layout.ground, arcs, placeMarks(places, layout));
  return [map, fill(legend(keys), {}, [html("span", {}, "Squares are sites, and circles demand points. ", most ? `The widest line is ${size(most)} tons. ` : "Nothing is shipped. ", layout.credit)])];
}
