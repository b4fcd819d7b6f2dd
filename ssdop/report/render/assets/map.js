// The map is drawn at the size at which it is shown, so that its text is never scaled.
const MAP_TEXT = 12, TO_SITE = "#b86514";

// Places by their coordinates, on an equirectangular map that just holds them. Those without stand in rows below it.
function geography(places, width) {
  const known = places.filter(({ at }) => at), unknown = places.filter(({ at }) => !at), margin = Math.min(width / 9, 80);
  const [[west, east], [south, north]] = [0, 1].map((axis) => [Math.min, Math.max].map((end) => end(...known.map(({ at }) => at[axis]))));
  const squeeze = Math.max(Math.cos(((south + north) / 2) * (Math.PI / 180)), 0.3);
  const perDegree = Math.min((width - 2 * margin) / squeeze / (east - west || 1e-3), 360 / (north - south || 1e-3));
  const mapHeight = Math.max((north - south) * perDegree + 2 * margin, 300, Math.min((7000 * known.length) / width, 600));
  const x = (longitude) => width / 2 + (longitude - (west + east) / 2) * perDegree * squeeze;
  const y = (latitude) => mapHeight / 2 - (latitude - (south + north) / 2) * perDegree;
  const exact = known.map(({ at }) => [x(at[0]), y(at[1])]), moved = movedApart(exact, width, mapHeight);
  const points = new Map(known.map(({ name }, at) => [name, moved[at]])), across = Math.max(Math.floor(width / 170), 1);
  unknown.forEach(({ name }, at) => points.set(name, [20 + 170 * (at % across), mapHeight + 48 + 36 * Math.floor(at / across)]));
  const height = mapHeight + (unknown.length ? 36 + 36 * Math.ceil(unknown.length / across) : 0);
  const hasOutlines = perDegree < 200; // closer than that, they would put a town in the sea
  const leaders = exact.map((from, at) => [from, moved[at]]).filter(([from, to]) => Math.hypot(to[0] - from[0], to[1] - from[1]) > 6);
  const ground = [
    hasOutlines && svg("path", {
      d: document.querySelector("#countries path").getAttribute("d"),
      transform: `translate(${x(0)} ${y(0)}) scale(${(perDegree * squeeze) / 10} ${perDegree / 10})`,
      fill: "#e6e9ed", stroke: "#fff", "stroke-width": 0.7, "vector-effect": "non-scaling-stroke",
    }),
    leaders.map(([[x1, y1], [x2, y2]]) => [svg("line", { x1, y1, x2, y2, stroke: SOFT, "stroke-dasharray": "1 2" }), svg("circle", { cx: x1, cy: y1, r: 1.5, fill: SOFT })]),
    unknown.length > 0 && [
      svg("rect", { y: mapHeight, width, height: height - mapHeight, fill: "#fff", stroke: LINE }),
      svg("text", { x: 10, y: mapHeight + 20 }, "No coordinates:"),
    ],
  ];
  const notes = [leaders.length > 0 && "Places that lie close together are moved apart, along the dotted lines.", hasOutlines && "Outlines made with Natural Earth."];
  return { points, height, ground, notes };
}

// Pushes points apart until a flow between any two is long enough to be seen.
function movedApart(exact, width, height) {
  const points = exact.map(([x, y], at) => [x + Math.cos(at) / 9, y + Math.sin(at) / 9]); // no two are quite the same
  const least = Math.min(72, 0.6 * Math.sqrt((width * height) / points.length));
  for (let round = 0; round < 60; round++) {
    points.forEach((one, at) => {
      for (const other of points.slice(at + 1)) {
        const apart = [other[0] - one[0], other[1] - one[1]], distance = Math.hypot(...apart) || 1, push = Math.max(least - distance, 0) / distance / 2;
        apart.forEach((part, axis) => ((one[axis] -= part * push), (other[axis] += part * push)));
      }
      [width, height].forEach((end, axis) => (one[axis] = Math.min(Math.max(one[axis], 14), end - 14)));
    });
  }
  return points;
}

// Sites on the left, demand points on the right.
function schematic(places, width) {
  const sides = [true, false].map((site) => places.filter((place) => place.site === site));
  const height = Math.max(...sides.map((side) => side.length), 3) * 44 + 30, points = new Map();
  sides.forEach((side, right) => side.forEach(({ name }, at) => points.set(name, [width * (right ? 0.75 : 0.25), (height * (at + 0.5)) / side.length])));
  return { points, height, ground: [], isSchematic: true, notes: ["This is a schematic, as the places have no distinct coordinates."] };
}

// A flow bends to its left, so that the two directions between a pair of places stay apart.
function flowArc([x1, y1], [x2, y2], thickness, bend, colour, title) {
  const cx = (x1 + x2) / 2 + (y2 - y1) * bend, cy = (y1 + y2) / 2 - (x2 - x1) * bend, t = 0.78;
  const pointAt = (t) => [[x1, cx, x2], [y1, cy, y2]].map(([from, by, to]) => (1 - t) ** 2 * from + 2 * t * (1 - t) * by + t * t * to);
  const slope = (from, by, to) => (1 - t) * (by - from) + t * (to - by);
  const angle = (Math.atan2(slope(y1, cy, y2), slope(x1, cx, x2)) * 180) / Math.PI, tip = 3.5 + thickness * 0.6;
  const node = svg("g", { class: "flow", opacity: 0.75 }, svg("title", {}, title),
    svg("path", { d: `M${x1} ${y1}Q${cx} ${cy} ${x2} ${y2}`, fill: "none", stroke: colour, "stroke-width": thickness, "stroke-linecap": "round" }),
    svg("path", { d: `M${1.4 * tip} 0L${-0.6 * tip} ${tip}V${-tip}z`, fill: colour, transform: `translate(${pointAt(t)}) rotate(${angle})` }));
  return { node, pointAt };
}

// A label takes the first of its spots that is free. One that finds none is left to the tooltip and the table.
function labeller(points, width, height) {
  const taken = [...points.values()].map(([x, y]) => [x - 6, y - 6, 12, 12]);
  const isFree = ([x, y, w, h]) => x > 1 && x + w < width - 1 && y > 1 && y + h < height - 1 && !taken.some(([a, b, c, d]) => x < a + c && a < x + w && y < b + d && b < y + h);
  return (text, weight, kind, spots) => {
    const length = textWidth(text, MAP_TEXT, weight) + 2;
    const box = spots(length).map(([x, y]) => [x - length / 2, y - 8, length, 16]).find(isFree);
    if (box) taken.push(box);
    return box && svg("text", { class: kind, x: box[0] + 1, y: box[1] + 12, "font-weight": weight }, text);
  };
}

// `flows` are [origin, destination, tons], the largest first.
function flowMap(flows) {
  const { places } = data, width = view.width - 2, isSite = new Map(places.map(({ name, site }) => [name, site]));
  const distinct = new Set(places.filter(({ at }) => at).map(({ at }) => String(at))).size;
  const { points, height, ground, isSchematic, notes } = (distinct > 1 ? geography : schematic)(places, width);
  const most = largest(flows.map(([, , tons]) => tons)), thickest = flows.length > 60 || width < 500 ? 5 : 9, label = labeller(points, width, height);
  const arcs = flows.map(([origin, destination, tons]) => {
    const bend = !isSchematic ? 0.18 : isSite.get(origin) === isSite.get(destination) ? 0.45 : 0;
    return flowArc(points.get(origin), points.get(destination), 1 + (thickest * tons) / most, bend, isSite.get(destination) ? TO_SITE : BLUE, `${origin} to ${destination}: ${size(tons)} tons`);
  });
  const marks = places.map(({ name, site }) => {
    const [x, y] = points.get(name), shape = site ? ["rect", { x: x - 5, y: y - 5, width: 10, height: 10, fill: INK, stroke: "#fff" }] : ["circle", { cx: x, cy: y, r: 4.5, fill: "#fff", stroke: INK, "stroke-width": 1.5 }];
    return svg(...shape, svg("title", {}, name));
  });
  const names = places.map(({ name, site }) => label(name.length > 24 ? `${name.slice(0, 23)}\u2026` : name, site ? "bold" : "normal", "place", (length) => {
    const [x, y] = points.get(name), within = Math.min(Math.max(x, length / 2 + 2), width - length / 2 - 2);
    const beside = [[x + 8 + length / 2, y], [x - 8 - length / 2, y]], over = [[within, y + 16], [within, y - 16]];
    return isSchematic ? [...(site ? beside.reverse() : beside), ...over] : [...over, ...beside];
  }));
  const quantities = arcs.slice(0, width / 30).map(({ pointAt }, at) => label(size(flows[at][2]), "normal", "tons", () =>
    [0, -13, 13].flatMap((shift) => [0.45, 0.35, 0.58, 0.25].map(pointAt).map(([x, y]) => [x, y + shift]))));
  const keys = [{ name: "To a market", colour: BLUE }, { name: "To a site", colour: TO_SITE }];
  const said = !most ? "Nothing is shipped." : quantities.filter(Boolean).length < flows.length ? "Figures are tons; the table has those for which the map has no room." : "Figures are tons.";
  return [
    svg("svg", { class: "map", width, height, role: "img", "aria-label": "The flows between the places" }, ground, arcs.map(({ node }) => node), marks, names, quantities),
    legend(keys),
    note(["Squares are sites, and circles markets.", said, ...notes].filter(Boolean).join(" ")),
  ];
}
