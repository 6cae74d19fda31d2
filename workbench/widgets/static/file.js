const PIECE = 1 << 20;
const MOST_MEGABYTES = 200;

// A button that sends the chosen files in pieces.
function fileField({ model, form, look }) {
  const input = Object.assign(element("input"), { type: "file", hidden: true });
  const name = element("span");
  const choose = button("", () => input.click(), "Or drop a file here");
  const el = element("div", "", choose, name, input);

  async function send(files) {
    if (!files.length || choose.disabled) return;
    if (files.reduce((sum, file) => sum + file.size, 0) > MOST_MEGABYTES * 1e6) {
      name.textContent = `That is over ${MOST_MEGABYTES} MB. Give its path to wb.explore instead.`;
      return;
    }
    choose.disabled = true;
    try {
      const contents = await Promise.all(files.map((file) => file.arrayBuffer()));
      contents.forEach((content, i) => {
        for (let start = 0; start === 0 || start < content.byteLength; start += PIECE) {
          const last = i === files.length - 1 && start + PIECE >= content.byteLength;
          const place = { starts: start ? "" : i ? "file" : "choice", last };
          const message = { event: "piece", form, name: look().name, file: files[i].name, ...place };
          model.send(message, undefined, [content.slice(start, start + PIECE)]);
        }
      });
    } catch {
      name.textContent = `${files[0].name} could not be opened.`;
    }
    choose.disabled = false;
    input.value = ""; // so that the same file can be chosen again, once it is mended
  }

  input.onchange = () => send([...input.files]);
  el.ondragover = (event) => event.preventDefault();
  el.ondrop = (event) => {
    event.preventDefault();
    send([...event.dataTransfer.files].slice(0, input.multiple ? undefined : 1));
  };
  const update = (now) => {
    [choose.textContent, name.textContent, input.multiple] = [now.label, now.text, Boolean(now.multiple)];
  };
  return { el, update };
}
