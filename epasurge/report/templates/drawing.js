// What the map and the waves share. Text always goes in as text, never as markup.

const COLOURS = {
  blue: "#0072b2", sky: "#56b4e9", green: "#009e73", orange: "#e69f00",
  red: "#d55e00", purple: "#cc79a7", ink: "#222", grey: "#9a9a9a",
};

function fill(element, parent, attributes, text) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

function add(parent, tag, attributes = {}, text) {
  return fill(document.createElement(tag), parent, attributes, text);
}

function draw(parent, tag, attributes = {}, text) {
  const namespace = document.querySelector("svg").namespaceURI;
  return fill(document.createElementNS(namespace, tag), parent, attributes, text);
}

function through(points) {
  return "M" + points.map(point => point.join(",")).join("L");
}

// A closed <details> would print as nothing.
let opened = [];
addEventListener("beforeprint", () => {
  opened = [...document.querySelectorAll("details:not([open])")];
  for (const details of opened) details.open = true;
});
addEventListener("afterprint", () => opened.forEach(details => { details.open = false; }));
