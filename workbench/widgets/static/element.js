// Children that are strings become text nodes, so nothing that a user wrote is read as HTML.
function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  if (tag === "button") made.type = "button";
  made.append(...children);
  return made;
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function button(text, onclick, title = "") {
  return Object.assign(element("button", "wb-button", text), { onclick, title });
}

// Calls `update` now, and whenever one of the traits changes.
function follow(model, traits, update) {
  for (const trait of traits) model.on(`change:${trait}`, update);
  update();
}
