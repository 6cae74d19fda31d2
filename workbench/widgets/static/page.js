// For each model, its view that was last clicked.
const lastUsed = new WeakMap();

function render({ model, el }) {
  const forms = (...names) => names.map((name) => form(model, name));
  const [map, stopWatching] = networkMap(model);
  const [head, details] = answerParts(model);
  const chart = element("div", "wb-chart", ...forms("heading", "tools"), map);
  const side = element("div", "wb-side", chart, element("div", "wb-choices", ...forms("inspector", "settings", "history")));
  const top = element("div", "wb-top", ...forms("groups", "tabs"), head);
  const bottom = element("div", "wb-bottom", details, ...forms("rows", "grid", "adding"));
  const body = element("div", "wb-body", side, element("div", "wb-answers", top, bottom));
  const root = element("div", "wb-explorer", ...forms("toolbar", "drawer"), body);
  el.append(root);
  follow(model, ["veiled"], () => body.classList.toggle("wb-veiled", model.get("veiled")));

  // Keys are the explorer's own here, or JupyterLab would move to another cell or delete this one.
  root.dataset.lmSuppressShortcuts = "true";
  root.onkeydown = (event) => {
    moveInGrid(event);
    const command = event.ctrlKey || event.metaKey;
    const key = command && { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
    if (key && event.target.type !== "text") {
      event.preventDefault();
      model.send({ event: "key", key });
    }
    if (!command) event.stopPropagation();
  };

  // Every view of this widget gets a file, and only the one that was last used saves it.
  root.addEventListener("click", () => lastUsed.set(model.get("layout"), root), true);
  model.on("msg:custom", (message, buffers) => {
    if (message.event !== "download" || lastUsed.get(model.get("layout")) !== root) return;
    const href = URL.createObjectURL(new Blob(buffers));
    Object.assign(element("a"), { href, download: message.name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
  return stopWatching;
}

export default { render };
