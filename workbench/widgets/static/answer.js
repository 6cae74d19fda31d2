// An answer, as its headlines and its details, which a narrow page puts on either side of the map.
function answerParts(model) {
  const status = element("span", "wb-status");
  const error = element("p", "wb-error");
  const summary = element("div", "wb-summary");
  const image = element("img", "wb-figure");
  const table = element("div", "wb-table");
  const exports = element("div", "wb-exports");
  const code = element("pre");
  const copy = button("Copy", () => navigator.clipboard?.writeText(code.textContent));
  const python = element("details", "wb-code", element("summary", "", "The Python that reproduces this"), copy, code);
  const controls = element("div", "wb-controls", form(model, "options"), element("div", "wb-progress", status, form(model, "running")));
  const head = element("div", "wb-answer", controls, error, summary);
  const details = element("div", "wb-details", image, table, form(model, "offer"), exports, python);
  status.role = "status";
  error.role = "alert";

  // An export link is made once, so that it can be clicked while bounds are coming in.
  const groups = {};
  for (const [what, kinds] of Object.entries({ table: ["csv"], figure: ["png", "svg", "pdf"], map: ["png", "svg", "pdf"] })) {
    const save = (kind) => button(kind.toUpperCase(), () => model.send({ event: "export", what, kind }), `Save the ${what} as ${kind.toUpperCase()}`);
    groups[what] = element("span", "", `Save ${what}`, ...kinds.map(save));
    exports.append(groups[what]);
  }

  function showAnswer() {
    const answer = model.get("answer");
    if (!answer.facts) return;
    const fact = ([name, value, change, verdict, before]) => {
      const made = element("div", "wb-fact", element("small", "", name), element("b", "", value));
      const arrow = { better: " better", worse: " worse" }[verdict] ?? "";
      if (answer.comparing) made.append(Object.assign(element("span", `wb-change wb-${verdict}`, change + arrow), { title: before && `Pinned: ${before}` }));
      Object.assign(made.dataset, { name, verdict: name.startsWith("Required") ? value : "" });
      return made;
    };
    const label = element("span", answer.label === "Exact" ? "wb-label" : "wb-label wb-inexact", answer.label);
    const facts = element("div", "wb-facts", ...answer.facts.map(fact));
    facts.classList.toggle("wb-long", answer.facts.reduce((sum, [, value]) => sum + value.length + 6, 0) > 66);
    summary.replaceChildren(
      element("p", "wb-title", label, answer.title),
      facts,
      ...(answer.remark ? [element("p", "wb-quiet", answer.remark)] : []),
      ...(answer.caveat ? [element("p", "wb-caveat", answer.caveat)] : []),
    );
    image.alt = `Figure for ${answer.title}`;
    code.textContent = answer.code;
    groups.figure.hidden = !answer.figure;
    groups.map.hidden = !answer.map;
    showTable(answer);
  }

  let shownSerial;
  let lines = [];
  function showTable({ headings, rows, row, total, selectable, serial }) {
    const mark = (index) =>
      lines.forEach((each, i) => selectable && Object.assign(each, { ariaSelected: String(i === index), tabIndex: i === index ? 0 : -1 }));
    if (serial === shownSerial) return table.contains(document.activeElement) || mark(row);
    shownSerial = serial;
    table.hidden = !rows.length;
    const line = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
    lines = rows.map((cells) => line("td", cells));
    const select = (index) => {
      if (!lines[index]) return;
      mark(index);
      lines[index].focus();
      model.send({ event: "row", row: index, serial });
    };
    lines.forEach((each, index) => {
      if (!selectable) return;
      each.onclick = () => select(index);
      each.onkeydown = (event) => {
        const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
        if (!step) return;
        event.preventDefault();
        select(index + step);
      };
    });
    mark(row);
    table.title = selectable ? "Click a row to see it on the map" : "";
    table.replaceChildren(element("table", selectable ? "wb-selectable" : "", element("thead", "", line("th", headings)), element("tbody", "", ...lines)));
    if (total > rows.length && rows.length > 50) table.append(element("p", "wb-quiet", `The CSV file has ${total.toLocaleString("en")} rows.`));
  }

  function showImage() {
    const bytes = model.get("image");
    if (image.src) URL.revokeObjectURL(image.src);
    if (bytes?.byteLength) image.src = URL.createObjectURL(new Blob([bytes], { type: "image/png" }));
  }

  // What is out of date keeps its room while work goes on, so that the page does not jump.
  function showState() {
    const [current, busy] = [model.get("current"), model.get("status")];
    status.textContent = busy && `${busy}…`;
    controls.classList.toggle("wb-busy", Boolean(busy));
    error.textContent = model.get("error");
    error.hidden = !error.textContent;
    for (const part of [summary, details]) {
      part.classList.toggle("wb-stale", !current.includes("answer"));
      part.hidden = !model.get("answer").facts || (!current.includes("answer") && !busy);
    }
    image.classList.toggle("wb-stale", !current.includes("figure"));
    image.hidden = !image.src || (!current.includes("figure") && !busy);
  }

  follow(model, ["answer"], showAnswer);
  follow(model, ["image"], showImage);
  follow(model, ["answer", "current", "status", "error"], showState);
  return [head, details];
}
