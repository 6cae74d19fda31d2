// Forms, from the looks of their fields (see fields.py). Each kind makes an element and updates it.
const SLIDER_MILLISECONDS = 60;

function labelled(input, first = true) {
  const label = element("span");
  const el = element("label", "", ...(first ? [label, input] : [input, label]));
  const name = (look) => {
    label.textContent = look.label;
    label.hidden = !look.label;
    input.ariaLabel = look.name;
    el.title = look.title ?? "";
  };
  return [el, name];
}

const KINDS = {
  break: () => ({ el: element("div"), update() {} }),
  space: () => ({ el: element("div"), update() {} }),
  columns({ box }) {
    const update = ({ count }) => {
      box.dataset.columns = count;
      box.style.setProperty("--between", Math.max(count - 3, 1));
    };
    return { el: element("div"), update };
  },
  note() {
    const el = element("p");
    return { el, update: (look) => (el.textContent = look.text) };
  },
  list() {
    const el = element("ol");
    const update = ({ items, start }) => {
      el.start = start;
      el.replaceChildren(...items.map((text) => element("li", "", text)));
      requestAnimationFrame(() => (el.scrollTop = el.scrollHeight));
    };
    return { el, update };
  },
  button({ send }) {
    const el = button("", () => send(null));
    const state = (value) => (value === undefined ? null : String(value));
    const update = (look) =>
      Object.assign(el, {
        textContent: look.label,
        title: look.title ?? "",
        ariaLabel: look.name,
        disabled: Boolean(look.disabled),
        ariaPressed: state(look.pressed),
        ariaExpanded: state(look.expanded),
      });
    return { el, update };
  },
  text({ send, look }) {
    const input = Object.assign(element("input"), { autocomplete: "off", spellcheck: false });
    const [el, name] = labelled(input);
    let typing = false;
    input.oninput = () => (typing = true);
    input.onchange = () => {
      typing = false;
      send(input.value);
    };
    input.onkeydown = (event) => {
      if (event.key === "Escape") [input.value, typing] = [look().value, false];
    };
    const update = (now, old) => {
      name(now);
      input.placeholder = now.placeholder ?? "";
      input.style.width = now.width ? `${now.width}px` : "";
      if (now.name !== old?.name) typing = false;
      if (!typing && (now.value !== old?.value || now.name !== old?.name || now.stale)) input.value = now.value;
    };
    return { el, update };
  },
  check({ send }) {
    const input = Object.assign(element("input"), { type: "checkbox", onchange: () => send(input.checked) });
    const [el, name] = labelled(input, false);
    const update = (look) => {
      name(look);
      input.checked = look.value;
    };
    return { el, update };
  },
  select({ send }) {
    const input = Object.assign(element("select"), { onchange: () => send(input.value) });
    const [el, name] = labelled(input);
    const update = (look, old) => {
      name(look);
      if (String(look.options) !== String(old?.options)) input.replaceChildren(...look.options.map((text) => new Option(text, text)));
      input.value = look.value;
    };
    return { el, update };
  },
  slider({ send }) {
    const [input, scale] = [Object.assign(element("input"), { type: "range" }), element("div", "wb-scale")];
    let [timer, movedAt] = [0, 0];
    input.oninput = () => {
      movedAt = Date.now();
      timer ||= setTimeout(() => {
        timer = 0;
        send(Number(input.value));
      }, SLIDER_MILLISECONDS);
    };
    const update = ({ name, max, value, marks = [] }) => {
      Object.assign(input, { ariaLabel: name, max });
      // The kernel's echo of an earlier position must not pull the handle back.
      if (document.activeElement !== input || Date.now() - movedAt > 2000) input.value = value;
      const mark = ([at, text]) => Object.assign(element("span", "", text), { style: `left:${(100 * at) / max}%` });
      scale.replaceChildren(...marks.map(mark));
    };
    return { el: element("div", "", input, scale), update };
  },
  picker: pickerField,
  file: fileField,
};

// A field's element is kept while its place has one of its kind, and so is the focus.
function form(model, name) {
  const [box, notice] = [element("div", `wb-form wb-${name}`), element("p", "wb-error")];
  notice.role = "alert";
  let shown = [];

  function make(kind) {
    const field = { kind };
    const send = (value) => {
      field.sent = true;
      model.send({ event: "field", form: name, name: field.look.name, value });
    };
    return Object.assign(field, KINDS[kind]({ model, form: name, box, send, look: () => field.look }));
  }

  let lastText;
  follow(model, ["forms"], () => {
    const looks = model.get("forms")[name] ?? [];
    if (lastText === (lastText = JSON.stringify(looks))) return;
    const spare = new Set(shown);
    const take = (matches) => {
      const found = [...spare].find(matches);
      spare.delete(found);
      return found;
    };
    const same = looks.map((look) => take((old) => old.kind === look.kind && old.look.name === look.name));
    const fields = looks.map((look, i) => same[i] ?? take((old) => old === shown[i] && old.kind === look.kind) ?? make(look.kind));
    for (const old of spare) old.el.remove();
    fields.forEach((field, i) => {
      const [old, look] = [field.look, looks[i]];
      field.look = look;
      field.el.className = `wb-${look.kind} ${look.style ? `wb-${look.style}` : ""}`;
      if (field.sent || JSON.stringify(old) !== JSON.stringify(look)) field.update({ ...look, stale: field.sent }, old);
      field.sent = false;
      if (box.children[i] !== field.el) box.insertBefore(field.el, box.children[i] ?? null);
    });
    shown = fields;
    box.hidden = !fields.length;
  });
  follow(model, ["notice"], () => {
    const [where, text] = model.get("notice");
    notice.hidden = where !== name;
    notice.textContent = notice.hidden ? "" : text;
  });
  return element("div", "wb-holder", box, notice);
}

// In a table, Enter and the arrow keys go to the same column of another row.
function moveInGrid(event) {
  const box = event.target.closest(".wb-grid");
  const step = { ArrowDown: 1, ArrowUp: -1, Enter: event.target.type === "text" && 1 }[event.key];
  if (!box || !step) return;
  const cells = [...box.children];
  const next = cells[cells.findIndex((cell) => cell.contains(event.target)) + step * Number(box.dataset.columns)];
  const input = next?.matches("button") ? next : next?.querySelector("input");
  if (!input) return;
  event.preventDefault();
  input.focus();
  input.select?.();
}
