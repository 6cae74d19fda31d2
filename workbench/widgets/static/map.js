// The map's view and its pointer. What a click or a drag means is for parts/map.py to say.
const [MARGIN, LEGEND] = [22, 14];
const [NODE_REACH, ON_A_NODE, LINK_REACH] = [13, 6, 6]; // pixels within which a click counts
const NO_MARKS = { sources: [], sinks: [], selected: [], lit: [], new: [], heat: [], legend: [] };
const BLANK = { left: 0, right: 100, top: -75, bottom: 0 };

function frameOf({ x, y }) {
  const [least, most] = [Math.min, Math.max].map((pick) => (values) => values.reduce((a, b) => pick(a, b)));
  if (!x.length) return BLANK;
  const frame = { left: least(x), right: most(x), top: least(y), bottom: most(y) };
  const room = frame.left === frame.right && frame.top === frame.bottom ? 40 : 0;
  return { left: frame.left - room, right: frame.right + room, top: frame.top - room, bottom: frame.bottom + room };
}

function networkMap(model) {
  const [picture, overlay] = [shape("g", {}), shape("g", {})];
  const svg = shape("svg", { role: "img", "aria-label": "Map of the network", tabindex: 0 }, picture, overlay);
  const [message, tip, legend] = ["wb-map-message", "wb-map-tip", "wb-map-legend"].map((name) => element("div", name));
  const zoomBy = (factor) => () => zoomAt(factor, el.clientWidth / 2, (el.clientHeight - LEGEND) / 2);
  const zoom = element("div", "wb-map-tools", button("+", zoomBy(2), "Zoom in"), button("−", zoomBy(0.5), "Zoom out"), button("⌂", fit, "Show all"));
  const el = element("div", "wb-map", svg, message, tip, legend, zoom);
  const scene = { xs: [], ys: [] };
  let [marks, view] = [NO_MARKS, null];
  let frame, request, drag, hovered, hoverTimer, lastClicked;

  function redraw() {
    cancelAnimationFrame(request);
    request = requestAnimationFrame(draw);
  }

  function fit() {
    [frame, view] = [frameOf(scene.drawing), { zoom: 1, x: 0, y: 0 }];
    redraw();
  }

  // A place in the drawing is at origin + scale × place on the screen.
  function transform() {
    const [width, height] = [el.clientWidth, el.clientHeight - LEGEND];
    const scale = view.zoom * Math.min((width - 3.8 * MARGIN) / (frame.right - frame.left), (height - 2 * MARGIN) / (frame.bottom - frame.top));
    return [scale, width / 2 + view.x - (scale * (frame.left + frame.right)) / 2, height / 2 + view.y - (scale * (frame.top + frame.bottom)) / 2];
  }

  function draw() {
    const { drawing } = scene;
    const [width, height] = [el.clientWidth, el.clientHeight - LEGEND];
    const sent = model.get("marks");
    marks = sent.serial === drawing.serial && drawing.x ? sent : NO_MARKS;
    message.textContent = drawing.message ?? "";
    zoom.hidden = !drawing.x;
    el.dataset.tool = marks.tool ?? "";
    const [title, least, most] = marks.legend;
    const ramp = Object.assign(element("i"), { style: `background:linear-gradient(to right,${HEAT})` });
    legend.replaceChildren(...(title && marks.tool !== "draw" ? [`${title}: ${least}`, ramp, most] : [marks.hint ?? ""]));
    Object.assign(scene, { width, height, xs: [], ys: [] });
    overlay.replaceChildren();
    if (!drawing.x || !width) return picture.replaceChildren();
    const [scale, x0, y0] = transform();
    Object.assign(scene, { xs: drawing.x.map((x) => x0 + scale * x), ys: drawing.y.map((y) => y0 + scale * y) });
    picture.replaceChildren(...paint(scene, marks, view.zoom));
  }

  function zoomAt(factor, x, y) {
    const next = Math.min(Math.max(view.zoom * factor, 0.25), 512);
    const [dx, dy, grown] = [x - el.clientWidth / 2, y - (el.clientHeight - LEGEND) / 2, next / view.zoom];
    view = { zoom: next, x: dx + (view.x - dx) * grown, y: dy + (view.y - dy) * grown };
    redraw();
  }

  function pointer(event) {
    const box = svg.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  function inDrawing([x, y]) {
    const [scale, x0, y0] = transform();
    return { x: (x - x0) / scale, y: (y - y0) / scale };
  }

  function nearest(count, distance, reach) {
    let found = [null, reach];
    for (let i = 0; i < count; i++) {
      const apart = distance(i);
      if (apart < found[1]) found = [i, apart];
    }
    return found;
  }

  // The node or the link under the pointer. Near a node, a link that is hit squarely wins.
  function targetAt([x, y], nodesOnly = false) {
    const { drawing, xs, ys, bows } = scene;
    const [node, toNode] = nearest(xs.length, (v) => Math.hypot(xs[v] - x, ys[v] - y), NODE_REACH);
    if (nodesOnly || toNode < ON_A_NODE || !xs.length) return { node, link: null };
    const toLink = (i) => {
      const [u, v] = [drawing.tails[i], drawing.heads[i]];
      const [dx, dy] = [xs[v] - xs[u], ys[v] - ys[u]];
      if (u === v) return Math.abs(Math.hypot(x - xs[u], y - ys[u] + 7) - 7);
      const t = Math.min(Math.max(((x - xs[u]) * dx + (y - ys[u]) * dy) / (dx * dx + dy * dy), 0), 1);
      const aside = 2 * t * (1 - t) * bows[i];
      return Math.hypot(xs[u] + t * dx + aside * dy - x, ys[u] + t * dy - aside * dx - y);
    };
    const reach = node === null ? LINK_REACH : marks.tool === "draw" ? 0 : 3;
    const [link] = nearest(drawing.tails.length, toLink, reach);
    return { node: link === null ? node : null, link };
  }

  const nameOf = (node) => (node === null ? null : scene.drawing.names[node]);
  const described = ({ node, link }) => ({ node: nameOf(node), link, serial: scene.drawing.serial });
  const component = ({ node, link }) => (node === null ? link : scene.drawing.tails.length + node);

  function showTip(lines, [x, y]) {
    tip.replaceChildren(...lines.map((line, i) => element(i ? "div" : "b", "", line)));
    tip.style.left = `${Math.max(2, Math.min(x + 14, el.clientWidth - tip.offsetWidth - 2))}px`;
    tip.style.top = `${y + 16 + tip.offsetHeight > el.clientHeight ? Math.max(y - 12 - tip.offsetHeight, 2) : y + 16}px`;
  }

  function hover(target, place) {
    const now = target && component(target) !== null ? described(target) : null;
    if (JSON.stringify(now) === JSON.stringify(hovered?.target ?? null)) return;
    clearTimeout(hoverTimer);
    hovered = now && { target: now, place };
    const { tails, heads } = scene.drawing;
    showTip(now ? [now.node ?? `${nameOf(tails[now.link])}–${nameOf(heads[now.link])}`] : [], place);
    if (now) hoverTimer = setTimeout(() => model.send({ event: "hover", ...now }), 80);
  }

  model.on("msg:custom", ({ event, node, link, lines }) => {
    if (event === "tip" && hovered?.target.node === node && hovered.target.link === link) showTip(lines, hovered.place);
  });

  svg.onpointerdown = (event) => {
    if (event.button || !scene.drawing.x) return;
    const [from, target] = [pointer(event), targetAt(pointer(event))];
    const carries = target.node !== null && (marks.tool === "draw" || marks.selected.includes(component(target)));
    drag = { from, view, target, carries, moved: false };
    svg.setPointerCapture(event.pointerId);
  };
  // JupyterLab would take a click with Shift for a choice of cells.
  svg.onmousedown = (event) => {
    event.preventDefault();
    svg.focus({ preventScroll: true });
  };
  svg.onpointermove = (event) => {
    const [x, y] = pointer(event);
    if (drag) drag.moved ||= Math.hypot(x - drag.from[0], y - drag.from[1]) > 5;
    if (drag?.moved && !drag.carries) {
      view = { ...view, x: drag.view.x + x - drag.from[0], y: drag.view.y + y - drag.from[1] };
      hover(null, [x, y]);
      return redraw();
    }
    const target = targetAt([x, y], drag?.moved);
    const anchor = drag?.moved ? drag.target.node : (scene.drawing.names?.indexOf(marks.anchor) ?? -1);
    const under = component(target) === null ? [] : strokes(scene, [component(target)], { class: "wb-hovered" }, 7, 18);
    const band = anchor < 0 ? [] : [shape("path", { class: "wb-new", d: `M${at(scene.xs[anchor], scene.ys[anchor])}L${at(x, y)}` })];
    overlay.replaceChildren(...under, ...band);
    svg.style.cursor = under.length ? "pointer" : "";
    hover(anchor < 0 ? target : null, [x, y]);
  };
  svg.onpointerup = (event) => {
    const [done, place] = [drag, pointer(event)];
    drag = null;
    hover(null, place);
    if (done?.moved && done.carries) {
      overlay.replaceChildren();
      model.send({ event: "drag", node: nameOf(done.target.node), onto: nameOf(targetAt(place, true).node), ...inDrawing(place) });
    } else if (done && !done.moved) {
      // Where nodes lie on top of each other, each click takes the next.
      const { xs, ys } = scene;
      const first = done.target.node;
      const stack = first === null ? [] : [...xs.keys()].filter((v) => Math.hypot(xs[v] - xs[first], ys[v] - ys[first]) < 0.5);
      lastClicked = stack[(stack.indexOf(lastClicked) + 1) % stack.length] ?? null;
      const add = event.shiftKey || event.ctrlKey || event.metaKey;
      model.send({ event: "click", ...described({ ...done.target, node: lastClicked }), ...inDrawing(place), add });
    }
  };
  svg.onpointercancel = () => (drag = null);
  svg.onpointerleave = () => {
    hover(null, [0, 0]);
    overlay.replaceChildren();
  };
  svg.onkeydown = (event) => {
    const key = { Delete: "remove", Backspace: "remove", Escape: "deselect" }[event.key];
    if (key) model.send({ event: "key", key });
  };
  // The wheel alone must go on scrolling the notebook.
  svg.onwheel = (event) => {
    if (!(event.ctrlKey || event.metaKey) || !view) return;
    event.preventDefault();
    zoomAt(event.deltaY < 0 ? 1.25 : 0.8, ...pointer(event));
  };

  follow(model, ["drawing"], () => {
    const [old, drawing] = [scene.drawing, model.get("drawing")];
    Object.assign(scene, { drawing, bows: bowsOf(drawing) });
    if (drawing.x && drawing.key !== old?.key) fit();
    draw();
    // A node that was added from the table may have been put out of sight.
    const last = scene.xs.length - 1;
    const hidden = !(scene.xs[last] > 0 && scene.xs[last] < scene.width && scene.ys[last] > 0 && scene.ys[last] < scene.height);
    if (drawing.x?.length > old?.x?.length && hidden) fit();
  });
  follow(model, ["marks"], redraw);
  const observer = new ResizeObserver(draw);
  observer.observe(el);
  return [el, () => observer.disconnect()];
}
