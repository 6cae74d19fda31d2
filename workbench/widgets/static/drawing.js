// The network as SVG. Components are numbered links first, and `xs` and `ys` are in pixels.
const MOST_DETAILED = 400; // above this many nodes in view, they are dots without names
const MOST_CALLED_OUT = 14; // up to this many lit components, their names are always written
const HEAT = ["#fee08b", "#fed976", "#feb24c", "#fd9f44", "#fd8d3c", "#fc6633", "#f03b20", "#d7191c", "#b10026"];
const DUCTS = ["#cc79a7", "#009e73", "#8f7ee6", "#b5a000"];

// How far each link bows aside, so that parallel links can be told apart.
function bowsOf({ tails = [], heads = [] }) {
  const bundles = new Map();
  tails.forEach((tail, i) => {
    const key = `${Math.min(tail, heads[i])} ${Math.max(tail, heads[i])}`;
    bundles.has(key) ? bundles.get(key).push(i) : bundles.set(key, [i]);
  });
  const bows = [];
  for (const links of bundles.values()) {
    const apart = Math.min(0.3, 1.4 / links.length);
    links.forEach((i, rank) => (bows[i] = (rank - (links.length - 1) / 2) * apart * (tails[i] < heads[i] ? 1 : -1)));
  }
  return bows;
}

const at = (x, y) => `${x.toFixed(1)} ${y.toFixed(1)}`;

// The point at the share `t` of the way along a link.
function along({ drawing, xs, ys, bows }, i, t) {
  const [u, v] = [drawing.tails[i], drawing.heads[i]];
  const [dx, dy, aside] = [xs[v] - xs[u], ys[v] - ys[u], 2 * t * (1 - t) * bows[i]];
  return [xs[u] + t * dx + aside * dy, ys[u] + t * dy - aside * dx];
}

function linkPath(scene, i, arrow) {
  const { drawing, xs, ys, bows } = scene;
  const [u, v] = [drawing.tails[i], drawing.heads[i]];
  if (u === v) return `M${at(xs[u], ys[u])}a7 7 0 1 1 .1 0`;
  const [dx, dy] = [xs[v] - xs[u], ys[v] - ys[u]];
  const bend = bows[i] ? `Q${at(xs[u] + dx / 2 + dy * bows[i], ys[u] + dy / 2 - dx * bows[i])} ` : "L";
  const line = `M${at(xs[u], ys[u])}${bend}${at(xs[v], ys[v])}`;
  const length = Math.hypot(dx, dy);
  if (!arrow || length < 16) return line;
  const [[x, y], a, b] = [along(scene, i, 0.65), (7 * dx) / length, (7 * dy) / length];
  return `${line}M${at(x - a + b / 2, y - b - a / 2)}L${at(x, y)}L${at(x - a - b / 2, y - b + a / 2)}`;
}

// Paths for some links and nodes.
function strokes(scene, components, look, linkWidth, nodeWidth, arrows = false) {
  const links = scene.drawing.tails.length;
  const dots = components.filter((c) => c >= links).map((c) => `M${at(scene.xs[c - links], scene.ys[c - links])}h0`);
  const lines = components.filter((c) => c < links).map((c) => linkPath(scene, c, arrows));
  const path = (parts, width) => (parts.length ? [shape("path", { ...look, d: parts.join(""), "stroke-width": width })] : []);
  return [...path(lines, linkWidth), ...path(dots, nodeWidth)];
}

// Each name goes on a side of its place where it covers nothing, or else is left out unless urgent.
function names({ width, height }, wanted, obstacles) {
  const taken = obstacles.map(([x, y]) => [x - 5, y - 5, x + 5, y + 5]);
  return wanted.flatMap(({ text, x, y, urgent, link }) => {
    const name = text.length > 22 ? `${text.slice(0, 21)}…` : text;
    const letters = name.length + (name.match(/[\u2e80-\uffdc]/g)?.length ?? 0) * 0.8;
    const [w, h, gap] = urgent ? [3.8 * letters, 6, 11] : [3 * letters, 5, 7];
    const sides = [[0, -1], [0, 1], [1, 0], [-1, 0]];
    const boxes = (link ? [[0, 0], ...sides] : [...sides, ...(urgent ? [[0.8, -1], [-0.8, 1], [0.8, 1], [-0.8, -1]] : [])])
      .map(([a, b]) => [x + a * (w + gap), y + b * (h + gap)])
      .map(([cx, cy]) => [cx - w, cy - h, cx + w, cy + h])
      .filter((box) => box[0] > 0 && box[1] > 0 && box[2] < width && box[3] < height);
    const clear = (others) => (box) => !others.some((t) => t[0] < box[2] && t[2] > box[0] && t[1] < box[3] && t[3] > box[1]);
    const box = boxes.find(clear(taken)) ?? (urgent && (boxes.find(clear(taken.slice(obstacles.length))) ?? boxes[0]));
    if (!box) return [];
    taken.push(box);
    return shape("text", { x: box[0] + w, y: box[1] + h, class: `${urgent ? "wb-strong" : ""} ${link ? "wb-link-name" : ""}` }, name);
  });
}

function labels(scene, marks, inView, crosses) {
  const { drawing, xs, ys } = scene;
  const links = drawing.tails.length;
  const ends = (c) => (c < links ? [drawing.tails[c], drawing.heads[c]] : [c - links]);
  const few = (components) => (components.length <= MOST_CALLED_OUT ? components : []);
  const called = [...few(marks.lit), ...few(marks.selected)];
  const terminals = [...few(marks.sources), ...few(marks.sinks)];
  const urgent = new Set([...terminals, ...(called.length <= 4 ? called.flatMap(ends) : [])]);
  const next = new Set(inView.length <= 120 ? [...marks.lit.flatMap(ends), ...inView] : called.flatMap(ends));
  const node = (v) => ({ text: drawing.names[v], x: xs[v], y: ys[v], urgent: urgent.has(v) });
  const link = (i) => {
    const [[x, y], [u, v], text] = [along(scene, i, 0.5), ends(i), drawing.linkNames[i]];
    const [fits, urgent] = [Math.hypot(xs[v] - xs[u], ys[v] - ys[u]) > 30 + 6 * text.length, called.length <= 4 && called.includes(i)];
    return text && (fits || urgent) ? [{ text, x, y, urgent, link: true }] : [];
  };
  const named = drawing.namesAllLinks ? [...drawing.tails.keys()] : called.filter((c) => c < links);
  const others = [...next].filter((v) => !urgent.has(v));
  return names(scene, [...[...urgent].map(node), ...named.flatMap(link), ...others.map(node)], [...crosses, ...[...urgent, ...others].map((v) => [xs[v], ys[v]])]);
}

function paint(scene, marks, zoom) {
  const { drawing, xs, ys, width, height } = scene;
  const links = drawing.tails.length;
  const inView = [...xs.keys()].filter((v) => xs[v] > 0 && xs[v] < width && ys[v] > 0 && ys[v] < height);
  const detailed = inView.length <= MOST_DETAILED;
  const arrows = drawing.directed && detailed;
  const failed = new Set(drawing.failed);
  const fine = inView.length > MOST_DETAILED ? 0.4 : inView.length > 100 ? 0.7 : 1;
  const parts = [
    ...drawing.ducts.flatMap((members, i) => strokes(scene, members, { class: "wb-duct", stroke: DUCTS[i % DUCTS.length] }, 8 * fine, 18 * fine)),
    ...strokes(scene, marks.selected, { class: "wb-selected" }, 11, 22),
    // Thin lines take the browser's quick way of painting, which matters with thousands.
    ...strokes(scene, [...drawing.tails.keys()].filter((i) => !failed.has(i)), { class: detailed ? "wb-links" : "wb-links wb-faint" }, links > 1500 && !detailed ? 0.5 : 1.2, 0, arrows),
  ];
  if (!detailed) parts.push(shape("path", { class: "wb-dots", d: inView.map((v) => `M${at(xs[v], ys[v])}h0`).join("") }));
  const onNodes = marks.heat.length && marks.heat.every(([c]) => c >= links);
  const grows = onNodes ? fine : 1;
  if (marks.heat.length) parts.push(...strokes(scene, marks.lit, { class: "wb-ring" }, 12, 24 * grows));
  HEAT.forEach((stroke, level) => {
    const components = marks.heat.filter(([, share]) => Math.round(8 * share) === level).map(([c]) => c);
    parts.push(...strokes(scene, components, { class: "wb-heat", stroke }, 2 + 0.7 * level, (10 + level) * grows, arrows));
  });
  const lit = marks.new.length || marks.heat.length ? [] : marks.lit;
  parts.push(...strokes(scene, lit, { class: "wb-lit" }, 3.5, 14, arrows));
  const fresh = marks.new.map(([u, v]) => `M${at(xs[u], ys[u])}L${at(xs[v], ys[v])}`);
  if (fresh.length) parts.push(shape("path", { class: "wb-new", d: fresh.join("") }));
  parts.push(...strokes(scene, drawing.failed.filter((c) => c < links), { class: "wb-failed" }, 1.5, 0));
  const r = xs.length > 100 && zoom < 4 ? 2.2 : xs.length > 20 ? 3.5 : 5;
  if (detailed) {
    const hot = new Set(onNodes ? marks.heat.map(([c]) => c - links) : []);
    parts.push(...inView.map((v) => shape("circle", { cx: xs[v], cy: ys[v], r, class: hot.has(v) ? "wb-clear" : "", "data-name": drawing.names[v] })));
  }
  const side = marks.sources.length > MOST_CALLED_OUT ? 4 + 3 * fine : 10;
  for (const [nodes, turn] of [[marks.sources, 45], [marks.sinks, 0]]) {
    const square = (v) => shape("rect", { x: xs[v] - side / 2, y: ys[v] - side / 2, width: side, height: side, transform: `rotate(${turn} ${xs[v]} ${ys[v]})` });
    parts.push(...nodes.map(square));
  }
  const crosses = drawing.failed.map((c) => (c < links ? along(scene, c, 0.5) : [xs[c - links], ys[c - links]]));
  if (crosses.length) parts.push(shape("path", { class: "wb-cross", d: crosses.map(([x, y]) => `M${at(x - 5, y - 5)}l10 10m0-10l-10 10`).join("") }));
  return [...parts, ...labels(scene, marks, inView, crosses)];
}
