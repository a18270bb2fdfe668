// Recolour the map, zoom it, and say which gauge a dot is.
const { layers, starts, gauges } = JSON.parse(document.getElementById("map-data").textContent);
const [view, degrees, rims, ring, tip, card, seek] = "view degrees rims ring tip card seek"
  .split(" ").map(id => document.getElementById(id));
const svg = view.querySelector("svg"), dots = [...document.getElementById("dots").children];
const legends = [...document.querySelectorAll(".legend")];
const shapes = dots.map(dot => dot.getAttribute("d"));
const places = shapes.map(shape => shape.slice(1).split(",").map(parseFloat));
const { width: WIDTH, height: HEIGHT } = svg.viewBox.baseVal;
const SIZE = Number(view.style.getPropertyValue("--size"));
const MOST = 500; // times larger than the whole map
const REACH = 16; // pixels from a dot, within which it is meant
let layer = 0, model = 0, alone = null, chosen = null;
let left = 0, top = 0, zoom = 1;

// Colours

const classOf = (dot, { classes } = layers[layer]) => Number(classes[model][dot]);
const isShown = dot => alone === null || classOf(dot) === alone;

function colour() {
  if (!layers.length) return;
  const { colours } = layers[layer], counts = colours.map(() => 0);
  dots.forEach((dot, at) => {
    counts[classOf(at)]++;
    dot.setAttribute("stroke", colours[classOf(at)][1]);
    dot.classList.toggle("off", !isShown(at));
  });
  rims.setAttribute("d", shapes.filter((_, at) => isShown(at)).join(""));
  legends.forEach((legend, at) => (legend.hidden = at !== layer));
  legends[layer].querySelector("strong span")?.replaceChildren(document.getElementsByName("model")[0].value);
  legends[layer].querySelectorAll("button").forEach((key, at) => {
    key.querySelector("small").textContent = `(${counts[at].toLocaleString("en")})`;
    key.ariaPressed = at === alone;
    key.hidden = at === colours.length - 1 && !counts[at] && at !== alone;
  });
}

document.addEventListener("input", ({ target }) => {
  if (target.name === "model") model = target.selectedIndex;
  else if (target.name === "layer") [layer, alone] = [target.selectedIndex, null];
  else return;
  colour();
  choose(chosen);
});
legends.forEach(legend => legend.querySelectorAll("button").forEach((key, at) => {
  key.onclick = () => { alone = alone === at ? null : at; colour(); };
}));

// One gauge

function valueOf(dot, shown) {
  const text = shown.values ? shown.values[model].split(" ")[dot] : shown.colours[classOf(dot, shown)][0];
  return `${shown.title}: ${text}`;
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function choose(dot) {
  chosen = dot;
  for (const disc of ring.children) disc.setAttribute("d", shapes[dot] ?? "");
  if (dot === null) return card.replaceChildren();
  ring.setAttribute("stroke", dots[dot].getAttribute("stroke"));
  const [id, name, report, start, end] = gauges[dot];
  card.replaceChildren(
    element("p", element("strong", id), ` ${name}`),
    element("p", ...layers.flatMap(shown => [valueOf(dot, shown), element("br")])));
  if (report) {
    const href = report.split("/").map(encodeURIComponent).join("/");
    card.append(Object.assign(element("a", "Open its page"), { href }));
  } else if (starts[start]) {
    card.append("To make its page:", document.getElementById("card-command").content.cloneNode(true));
    card.querySelector("code").textContent = starts[start] + end;
    card.querySelector("button").hidden = false;
  }
}

function nearest(event) {
  const [x, y] = pointOf(event);
  let found = null, least = REACH * perPixel();
  places.forEach((place, dot) => {
    const distance = Math.hypot(place[0] - x, place[1] - y);
    if (distance <= least && isShown(dot)) [found, least] = [dot, distance];
  });
  return found;
}

function point(event) {
  const dot = nearest(event), box = view.getBoundingClientRect();
  tip.hidden = dot === null;
  if (tip.hidden) return;
  const x = event.clientX - box.left, y = event.clientY - box.top;
  const name = gauges[dot].slice(0, 2).join(" ").trim();
  tip.replaceChildren(name, element("br"), layers.length ? valueOf(dot, layers[layer]) : "");
  tip.style.left = `${x < box.width / 2 ? x + 12 : x - 12 - tip.offsetWidth}px`;
  tip.style.top = `${y < box.height / 2 ? y + 12 : y - 12 - tip.offsetHeight}px`;
}

seek.onkeydown = ({ key }) => {
  const wanted = seek.value.trim().toLowerCase();
  if (key !== "Enter" || !wanted) return;
  let dot = gauges.findIndex(([id]) => id.toLowerCase() === wanted);
  if (dot < 0) { // Each Enter goes on to the next that matches.
    const found = gauges.flatMap(([id, name], at) => (`${id} ${name}`.toLowerCase().includes(wanted) ? at : []));
    dot = found[(found.indexOf(chosen) + 1) % found.length] ?? null;
  }
  choose(dot);
  if (dot === null) card.append(element("p", "No gauge on the map has that id or name."));
  else look(Math.max(zoom, Math.sqrt(dots.length) / 12), places[dot], [0.5, 0.5]);
};

// Zooming

const perPixel = () => WIDTH / zoom / svg.getBoundingClientRect().width;
const within = (low, value, high) => Math.min(Math.max(value, low), high);
const pointAt = ([across, down]) => [left + across * WIDTH / zoom, top + down * HEIGHT / zoom];
const pointOf = event => pointAt(sharesOf(event));

function sharesOf({ clientX, clientY }) {
  const box = svg.getBoundingClientRect();
  return [(clientX - box.left) / box.width, (clientY - box.top) / box.height];
}

// Magnify so many times, with a point of the map at these shares of the view's width and height.
function look(times, [x, y], [across, down]) {
  zoom = within(1, times, MOST);
  const wide = WIDTH / zoom, high = HEIGHT / zoom;
  left = within(0, x - across * wide, WIDTH - wide);
  top = within(0, y - down * high, HEIGHT - high);
  svg.setAttribute("viewBox", `${left} ${top} ${wide} ${high}`);
  degrees.style = `--left: ${left}; --top: ${top}; --wide: ${wide}; --high: ${high}`;
  view.style.setProperty("--size", SIZE * zoom ** 0.6);
  view.classList.toggle("zoomed", zoom > 1);
  tip.hidden = true;
}

const magnify = (by, shares = [0.5, 0.5]) => look(zoom * by, pointAt(shares), shares);
document.querySelectorAll("#zoom button").forEach((button, at) => {
  button.onclick = () => magnify([2, 0.5, 0][at]);
});
svg.ondblclick = event => magnify(2, sharesOf(event));
svg.addEventListener("wheel", event => {
  if (!event.ctrlKey && !event.metaKey) return; // The page must still scroll past the map.
  event.preventDefault();
  magnify(2 ** within(-0.5, -event.deltaY / 60, 0.5), sharesOf(event));
}, { passive: false });

// One finger or the mouse drags, and two fingers pinch.
const held = new Map();
let travel = 0;

function grip() {
  const [a, b = a] = held.values();
  const middle = { clientX: (a.clientX + b.clientX) / 2, clientY: (a.clientY + b.clientY) / 2 };
  return [sharesOf(middle), Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) || 1];
}

svg.onpointerdown = event => {
  if (event.button) return;
  held.set(event.pointerId, event);
  svg.setPointerCapture(event.pointerId);
  travel = 0;
};
svg.onpointermove = event => {
  const last = held.get(event.pointerId);
  if (!last) return point(event);
  travel += Math.hypot(event.clientX - last.clientX, event.clientY - last.clientY);
  const [from, apart] = grip();
  held.set(event.pointerId, event);
  const [to, nowApart] = grip();
  look(zoom * nowApart / apart, pointAt(from), to);
};
svg.onpointerup = svg.onpointercancel = event => held.delete(event.pointerId);
svg.onpointerleave = () => (tip.hidden = true);
svg.onclick = event => travel < 6 && choose(nearest(event));
