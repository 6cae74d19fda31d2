const MOST_LISTED = 200;
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

// A box that searches one of the model's lists of names.
function pickerField({ model, send, look }) {
  const [input, label, list] = [element("input"), element("span"), element("ul", "wb-options")];
  const el = element("label", "", label, element("div", "wb-search", input, list));
  Object.assign(input, { role: "combobox", autocomplete: "off", spellcheck: false });
  Object.assign(list, { role: "listbox", hidden: true, tabIndex: -1 });
  let matches = [];
  let active = 0;
  let edited = false;

  function close() {
    list.hidden = true;
    edited = false;
    input.ariaExpanded = "false";
    input.title = input.value = look().value;
  }

  function pick(name) {
    close();
    if (look().value) input.value = name;
    send(name);
  }

  function activate(index) {
    active = Math.max(0, Math.min(index, matches.length - 1));
    [...list.children].forEach((item, i) => (item.ariaSelected = String(i === active && i < matches.length)));
    if (list.children[active]) list.scrollTop = list.children[active].offsetTop - list.clientHeight / 2;
  }

  // Exact names come first, then those with a part that starts with the text, then those that contain it.
  function open(text) {
    const { names = [], details = [] } = model.get(look().list);
    const wanted = folded(text.trim());
    const ranks = [[], [], [], []];
    names.forEach((name, i) => {
      const key = folded(name);
      if (key.includes(wanted)) ranks[name === text ? 0 : key === wanted ? 1 : `/${key}`.includes(`/${wanted}`) ? 2 : 3].push(i);
    });
    const found = ranks.flat();
    matches = found.slice(0, MOST_LISTED).map((i) => names[i]);
    list.replaceChildren(
      ...matches.map((name, i) => {
        const item = element("li", "", element("span", "", name), element("small", "", details[found[i]] ?? ""));
        item.role = "option";
        item.onclick = (event) => {
          event.preventDefault();
          pick(name);
        };
        return item;
      }),
    );
    const rest = found.length - matches.length;
    if (rest) list.append(element("li", "wb-quiet", `${rest.toLocaleString("en")} more: type to search`));
    if (!found.length) list.append(element("li", "wb-quiet", "No match"));
    list.hidden = false;
    input.ariaExpanded = "true";
    activate(text ? 0 : matches.indexOf(look().value));
  }

  list.onmousedown = (event) => event.preventDefault(); // keeps the focus in the box
  input.onclick = () => {
    if (!list.hidden) return;
    input.select();
    open("");
  };
  input.oninput = () => {
    edited = true;
    open(input.value);
  };
  input.onblur = () => list.hidden || close();
  input.onkeydown = (event) => {
    if (event.key === "Tab" && edited && input.value) return pick(matches[active] ?? input.value);
    if (list.hidden && event.key === "ArrowDown") open("");
    else if (list.hidden) return;
    else if (event.key === "ArrowDown") activate(active + 1);
    else if (event.key === "ArrowUp") activate(active - 1);
    else if (event.key === "Enter") pick(matches[active] ?? input.value);
    else if (event.key === "Escape") close();
    else return;
    event.preventDefault();
    event.stopPropagation();
  };
  const update = (now) => {
    label.textContent = now.label;
    Object.assign(input, { ariaLabel: now.name, placeholder: now.placeholder ?? "" });
    if (list.hidden) close();
  };
  return { el, update };
}
