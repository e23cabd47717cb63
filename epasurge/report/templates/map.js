// The map: pan, zoom, colour by a result, and click for figures.

// Cividis (Nuñez, Anderton and Renslow, 2018), which reads the same with colour blindness.
const RAMP = [[0, 34, 78], [67, 78, 108], [125, 124, 120], [188, 174, 108], [254, 232, 56]];
const SHAPES = {
  square: "M-5-5H5V5H-5Z",
  cross: "M-2-6H2V-2H6V2H2V6H-2V2H-6V-2H-2Z",
  bowtie: "M-5-4L5 4V-4L-5 4Z",
  up: "M0-7L6 4H-6Z",
  down: "M0 6L5-3H-5Z",
  diamond: "M0-9L8 0L0 9L-8 0Z",
  star: "M0-11L3-4L10-3L5 2L7 9L0 5L-7 9L-5 2L-10-3L-3-4Z",
};
// Each kind's shape, fill and outline, and whether it is shown at first.
const SYMBOLS = {
  Reservoir: [SHAPES.square, COLOURS.ink, "#fff", true],
  Tank: [SHAPES.square, "#fff", COLOURS.ink, true],
  Pump: [SHAPES.cross, COLOURS.ink, "#fff", true],
  Valve: [SHAPES.bowtie, "#fff", COLOURS.ink, true],
  "Air valve": [SHAPES.up, COLOURS.green, "#fff", true],
  "Advisory air valve": [SHAPES.up, "#fff", COLOURS.orange, false],
  Washout: [SHAPES.down, COLOURS.purple, "#fff", false],
  "Booster station": [SHAPES.star, COLOURS.sky, COLOURS.ink, true],
  "New air valve": [SHAPES.up, COLOURS.purple, COLOURS.ink, true],
};
const OTHER_SYMBOL = [SHAPES.diamond, COLOURS.purple, COLOURS.ink, true];
const CLICK_RADIUS = 12;

function rampColour(share) {
  const place = Math.min(Math.max(share, 0), 1) * (RAMP.length - 1);
  const k = Math.min(Math.floor(place), RAMP.length - 2);
  return `rgb(${RAMP[k].map((c, j) => Math.round(c + (RAMP[k + 1][j] - c) * (place - k)))})`;
}

function distanceToLine([x, y], line) {
  let least = Infinity;
  for (let k = 0; k < line.length; k++) {
    const [ax, ay] = line[k], [bx, by] = line[Math.min(k + 1, line.length - 1)];
    const along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2);
    const share = Math.min(Math.max(along || 0, 0), 1);
    least = Math.min(least, Math.hypot(x - ax - share * (bx - ax), y - ay - share * (by - ay)));
  }
  return least;
}

function showMap(data) {
  const svg = document.getElementById("map-view"), panel = document.getElementById("map-facts");
  const chooser = document.getElementById("map-layer"), key = document.getElementById("map-key");
  const capital = word => word[0].toUpperCase() + word.slice(1);
  const dot = at => through([at, at]);
  const dotSize = Math.min(Math.max(130 / Math.sqrt(data.nodes.length), 3.5), 9);
  const stroke = (colour, width) => ({ fill: "none", stroke: colour, "stroke-width": width });

  const pipes = draw(svg, "path", stroke(COLOURS.grey, 1));
  pipes.setAttribute("d", data.links.map(link => through(link.line)).join(""));
  const brokenLinks = draw(svg, "path", stroke(COLOURS.red, 3.5));
  const brokenNodes = draw(svg, "path", stroke(COLOURS.red, dotSize + 6));
  const halo = draw(svg, "path", stroke("#fff", dotSize + 2.5));
  const chosen = draw(svg, "path", { ...stroke(COLOURS.sky, 22), opacity: 0.6 });
  const dots = draw(svg, "g", { fill: "none", "stroke-width": dotSize });
  const swatch = add(key, "span"), brokenKey = add(key, "span");

  // Things to click, the most wanted first.
  const element = (about, { id, kind }, line) =>
    ({ id, label: capital(kind), line, title: `${capital(kind)} ${id}`, facts: () => factsAbout(about, id) });
  const nodes = data.nodes.map(node => element("node", node, [node.at]));
  const links = data.links.map(link => element("link", link, link.line));
  const middle = line => line[0].map((value, axis) => (value + line[line.length - 1][axis]) / 2);
  const symbols = [
    ...nodes.filter(node => node.label !== "Junction"),
    ...links.filter(link => link.label !== "Pipe").map(link => ({ ...link, line: [middle(link.line)] })),
    ...data.pins.map(pin =>
      ({ label: pin.label, line: [pin.at], title: pin.label, facts: () => factsInRow(pin.table, pin.row) })),
  ];
  const shown = {};
  for (const label of new Set(symbols.map(symbol => symbol.label))) {
    const [d, fill, outline, atFirst] = SYMBOLS[label] ?? OTHER_SYMBOL;
    const style = { fill, stroke: outline }, group = draw(svg, "g", style);
    for (const symbol of symbols.filter(s => s.label === label)) {
      draw(draw(group, "g", { transform: `translate(${symbol.line[0]})` }), "path", { d, class: "pin" });
    }
    const entry = add(key, "label"), box = add(entry, "input", { type: "checkbox" });
    draw(draw(entry, "svg", { width: 20, height: 20, viewBox: "-11 -11 22 22" }), "path", { d, ...style });
    entry.append(label);
    const toggle = () => { shown[label] = box.checked; group.style.display = box.checked ? "" : "none"; };
    box.checked = atFirst;
    box.addEventListener("change", toggle);
    toggle();
  }

  function colour(layer) {
    const [low, high] = layer?.range ?? [0, 1], bands = new Map();
    data.nodes.forEach((node, k) => {
      const value = layer?.values[k] ?? null;
      const band = value === null ? COLOURS.grey : rampColour(Math.round(24 * (value - low) / (high - low || 1)) / 24);
      if (node.kind === "junction") bands.set(band, (bands.get(band) ?? "") + dot(node.at));
    });
    dots.replaceChildren();
    for (const [band, d] of bands) draw(dots, "path", { d, stroke: band });
    if (!layer) return;
    const rings = layer.brokenNodes.map(k => dot(data.nodes[k].at)).join("");
    brokenNodes.setAttribute("d", rings);
    halo.setAttribute("d", rings);
    brokenLinks.setAttribute("d", layer.brokenLinks.map(k => through(data.links[k].line)).join(""));
    swatch.replaceChildren(`${layer.title}: ${low}`);
    add(swatch, "span", { class: "ramp", style: `background: linear-gradient(90deg, ${RAMP.map(c => `rgb(${c})`)})` });
    swatch.append(`${high} ${layer.unit}`);
    brokenKey.replaceChildren();
    if (rings || layer.brokenLinks.length) {
      add(brokenKey, "b", { style: `color: ${COLOURS.red}` }, rings ? "◯" : "▬");
      brokenKey.append("A limit is broken");
    }
  }
  data.layers.forEach((layer, k) => add(chooser, "option", { value: k }, layer.title));
  chooser.parentElement.hidden = !data.layers.length;
  chooser.addEventListener("change", () => colour(data.layers[chooser.value]));
  colour(data.layers[0]);

  let view;
  const pixel = () => Math.max(view[2] / (svg.clientWidth || 800), view[3] / (svg.clientHeight || 600));
  function look(...box) {
    view = box;
    svg.setAttribute("viewBox", view.join(" "));
    svg.style.setProperty("--pixel", pixel());
  }
  const centre = () => [view[0] + view[2] / 2, view[1] + view[3] / 2];
  const whole = () => look(-400, -400, data.size[0] + 800, data.size[1] + 800);
  function zoom(factor, [x, y] = centre()) {
    const size = Math.max(view[2], view[3]) * factor;
    if (size < 5 || size > 50000) return;
    look(x + (view[0] - x) * factor, y + (view[1] - y) * factor, view[2] * factor, view[3] * factor);
  }
  function under(event) {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    return [point.x, point.y];
  }

  function describe(things) {
    chosen.setAttribute("d", things.length ? through([things[0].line[0], ...things[0].line]) : "");
    panel.replaceChildren();
    if (!things.length) add(panel, "p", { class: "quiet" }, "Nothing is there.");
    for (const thing of things) {
      add(panel, "h3", {}, thing.title);
      for (const { title, facts } of thing.facts()) {
        add(panel, "h4", {}, title);
        const table = add(panel, "table");
        for (const [name, value] of facts) {
          const row = add(table, "tr");
          add(row, "th", {}, name);
          add(row, "td", {}, value);
        }
      }
    }
  }

  // The nearest point, with all that stand on it; or else the nearest link.
  function pickAt(point) {
    const points = [...symbols.filter(s => shown[s.label]), ...nodes.filter(n => n.label === "Junction")];
    for (const things of [points, links]) {
      const gaps = things.map(thing => distanceToLine(point, thing.line) / pixel());
      const least = gaps.reduce((a, b) => Math.min(a, b), Infinity);
      const reach = things === points ? CLICK_RADIUS * 0.7 : CLICK_RADIUS;
      if (least <= reach) return things.filter((_, k) => gaps[k] <= least + 0.3).slice(0, 6);
    }
    return [];
  }

  let grip = null;
  svg.addEventListener("pointerdown", event => {
    grip = { at: under(event), from: [event.clientX, event.clientY], moved: false };
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointermove", event => {
    if (!grip) return;
    grip.moved ||= Math.hypot(event.clientX - grip.from[0], event.clientY - grip.from[1]) > 4;
    const [x, y] = under(event);
    if (grip.moved) look(view[0] + grip.at[0] - x, view[1] + grip.at[1] - y, view[2], view[3]);
  });
  svg.addEventListener("pointerup", event => {
    if (grip && !grip.moved) describe(pickAt(under(event)));
    grip = null;
  });
  svg.addEventListener("pointercancel", () => { grip = null; });
  svg.addEventListener("dblclick", event => zoom(0.5, under(event)));
  svg.addEventListener("wheel", event => {
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.25 : 0.8, under(event));
  }, { passive: false });
  document.getElementById("map-in").addEventListener("click", () => zoom(0.5));
  document.getElementById("map-out").addEventListener("click", () => zoom(2));
  document.getElementById("map-reset").addEventListener("click", whole);
  document.getElementById("map-find").addEventListener("change", event => {
    const wanted = event.target.value.trim().toLowerCase();
    const found = [...nodes, ...links].filter(thing => thing.id.toLowerCase() === wanted);
    describe(found);
    if (!found.length) return;
    const [x, y] = middle(found[0].line), size = Math.min(view[2], 12000 / Math.sqrt(nodes.length) * 6);
    look(x - size / 2, y - size / 3, size, size / 1.5);
  });
  new ResizeObserver(() => look(...view)).observe(svg);
  whole();
}

const mapData = document.getElementById("map-data");
if (mapData) showMap(JSON.parse(mapData.textContent));
