// The wave or the water along a main, at the time that a slider sets.

const PLOT = { width: 1050, height: 400, left: 62, right: 14, top: 30, bottom: 42 };
const WAVE_LINES = [
  ["pipe", "Pipe", COLOURS.ink, 2.5, ""],
  ["limit", "Rating, with its surge allowance", COLOURS.purple, 1.3, "8 3 2 3"],
  ["vapour", "Vapour pressure", COLOURS.grey, 1.3, "2 3"],
];

function roundTicks(low, high) {
  const rough = (high - low) / 7, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find(factor => factor * power >= rough), ticks = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) ticks.push(+(k * step).toPrecision(10));
  return ticks;
}

function stretchOfPipe({ distance, lines: { pipe } }, near, far) {
  function levelAt(place) {
    const found = distance.findIndex(d => d >= place), k = found < 0 ? distance.length - 1 : Math.max(found, 1);
    return pipe[k - 1] + (pipe[k] - pipe[k - 1]) * (place - distance[k - 1]) / (distance[k] - distance[k - 1] || 1);
  }
  const inside = (_, k) => distance[k] > near && distance[k] < far;
  return [[near, ...distance.filter(inside), far], [levelAt(near), ...pipe.filter(inside), levelAt(far)]];
}

function showWave(figure) {
  const data = JSON.parse(figure.querySelector("script").textContent), svg = figure.querySelector("svg");
  const slider = figure.querySelector("input"), button = figure.querySelector("button");
  const levels = Object.values(data.lines).flat().filter(level => level !== null);
  const margin = 0.04 * (Math.max(...levels) - Math.min(...levels)) || 1;
  const low = Math.min(...levels) - margin, high = Math.max(...levels) + margin;
  const first = data.distance[0], last = Math.max(data.distance.at(-1), first + 0.1);
  const right = PLOT.width - PLOT.right, foot = PLOT.height - PLOT.bottom;
  const x = distance => PLOT.left + (distance - first) / (last - first) * (right - PLOT.left);
  const y = level => foot - (level - low) / (high - low) * (foot - PLOT.top);
  const points = (along, values) =>
    along.flatMap((d, k) => values[k] === null ? [] : [[x(d).toFixed(1), y(values[k]).toFixed(1)]]);
  const label = (at, up, anchor, text) => draw(svg, "text", { x: at, y: up, "text-anchor": anchor }, text);

  svg.setAttribute("viewBox", `0 0 ${PLOT.width} ${PLOT.height}`);
  for (const tick of roundTicks(first, last)) {
    draw(svg, "path", { d: through([[x(tick), PLOT.top], [x(tick), foot]]), stroke: "#e6e6e6" });
    label(x(tick), foot + 16, "middle", tick);
  }
  for (const tick of roundTicks(low, high)) {
    draw(svg, "path", { d: through([[PLOT.left, y(tick)], [right, y(tick)]]), stroke: "#e6e6e6" });
    label(PLOT.left - 6, y(tick) + 4, "end", tick);
  }
  label((PLOT.left + right) / 2, foot + 36, "middle", `Chainage (${data.unit})`);
  label(-(PLOT.top + foot) / 2, 14, "middle", `Level (${data.unit})`).setAttribute("transform", "rotate(-90)");

  let keyAt = PLOT.left;
  function line(name, style) {
    draw(svg, "path", { d: through([[keyAt, 12], [keyAt + 26, 12]]), ...style });
    label(keyAt + 31, 16, "start", name);
    keyAt += 55 + 6.2 * name.length;
    return draw(svg, "path", { fill: "none", ...style });
  }
  const band = [...points(data.distance, data.lines.high), ...points(data.distance, data.lines.low).reverse()];
  line("Envelope", { stroke: COLOURS.sky, "stroke-width": 10, opacity: 0.25 }).remove();
  draw(svg, "path", { d: through(band) + "Z", fill: COLOURS.sky, opacity: 0.25 });
  for (const [name, title, colour, width, dashes] of WAVE_LINES.filter(([name]) => data.lines[name])) {
    const style = { stroke: colour, "stroke-width": width, "stroke-dasharray": dashes };
    line(title, style).setAttribute("d", through(points(data.distance, data.lines[name])));
  }
  const water = data.wet && line("Water", { stroke: COLOURS.blue, "stroke-width": 7, "stroke-linejoin": "round" });
  if (water) water.classList.add("water");
  for (const [distance, level, name] of data.valves ?? []) {
    const mark = draw(svg, "path", { d: `M${x(distance)},${y(level) - 14}l6,10h-12Z`, fill: COLOURS.green });
    draw(mark, "title", {}, `Air valve at ${name}`);
  }
  const wave = line("Head at this time", { stroke: water ? COLOURS.red : COLOURS.blue, "stroke-width": water ? 1.5 : 2.5 });
  wave.classList.add("now");

  function show() {
    wave.setAttribute("d", through(points(data.waveDistance, data.heads[slider.value])));
    if (water) {
      const stretches = data.wet[slider.value].map(([near, far]) => stretchOfPipe(data, near, far));
      water.setAttribute("d", stretches.map(stretch => through(points(...stretch))).join(""));
    }
    figure.querySelector("output").textContent = `${data.times[slider.value].toFixed(2)} ${data.timeUnit ?? "s"}`;
  }
  let timer = null;
  function stop() {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  }
  button.addEventListener("click", () => {
    if (timer) return stop();
    if (slider.value === slider.max) slider.value = 0;
    button.textContent = "Pause";
    timer = setInterval(() => {
      slider.stepUp();
      show();
      if (slider.value === slider.max) stop();
    }, 80);
  });
  slider.addEventListener("input", () => { stop(); show(); });
  show();
}

document.querySelectorAll(".wave").forEach(showWave);
