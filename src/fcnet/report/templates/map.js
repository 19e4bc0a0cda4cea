const DEEPEST_ZOOM = 150;
const numbersIn = (text) => text.split(" ").map(Number);
const within = (value, least, most) => (least > most ? (least + most) / 2 : Math.min(Math.max(value, least), most));

// Which part of a map is in view: its middle, and `zoom`, the pixels to a unit of the drawing.
class MapView {
  constructor(figure) {
    this.figure = figure;
    this.svg = figure.querySelector(".map-view");
    this.names = [...this.svg.querySelectorAll(".name")];
    this.extent = numbersIn(this.svg.dataset.extent);
    this.area = numbersIn(this.svg.dataset.area);
    const { width, height } = this.svg.viewBox.baseVal;
    this.drawn = { width, height };
    this.svg.style.aspectRatio = `${width} / ${height}`;
    this.showAll();
    new ResizeObserver(() => this.refit()).observe(this.svg);
    matchMedia("print").addEventListener("change", () => this.refit());
  }

  get size() {
    const { width, height } = this.svg.getBoundingClientRect();
    return width && height ? { width, height } : this.drawn;
  }

  // The zoom at which all nodes are in view.
  get fit() {
    const { width, height } = this.size;
    const margin = Math.min(width / 9, 44);
    const most = Math.max(width / this.drawn.width, height / this.drawn.height);
    return Math.min((width - 2 * margin) / this.extent[0], (height - 2 * margin) / this.extent[1], most);
  }

  showAll() {
    this.show(this.drawn.width / 2, this.drawn.height / 2, this.fit, false);
  }

  refit() {
    if (this.isMoved) this.show(this.x, this.y, this.zoom);
    else this.showAll();
  }

  allowed(zoom) {
    const { width, height } = this.size;
    const [left, top, right, bottom] = this.area;
    const widest = Math.max(width / (right - left), height / (bottom - top));
    return within(zoom, Math.min(widest, this.fit), DEEPEST_ZOOM);
  }

  show(x, y, zoom, isMoved = true) {
    const [left, top, right, bottom] = this.area;
    const across = this.size.width / zoom / 2;
    const down = this.size.height / zoom / 2;
    this.x = within(x, left + across, right - across);
    this.y = within(y, top + down, bottom - down);
    this.isMoved = isMoved;
    this.svg.classList.toggle("moved", isMoved);
    this.svg.setAttribute("viewBox", `${this.x - across} ${this.y - down} ${2 * across} ${2 * down}`);
    if (zoom !== this.zoom) this.rescale(zoom);
  }

  // Symbols and names keep their size on the screen. Lines and dots grow a little, in steps,
  // because each change has the browser look at all of them again.
  rescale(zoom) {
    this.zoom = zoom;
    const shrink = within(Math.sqrt(zoom), 0.75, 1);
    for (const layer of this.svg.querySelectorAll(".symbols")) {
      layer.style.setProperty("--pixel", (layer.matches(".names") ? 1 : shrink) / zoom);
    }
    const em = String(2 * Math.round(8 * within(zoom ** (zoom < 1 ? 0.5 : 0.2), 0.6, 1.7)));
    for (const layer of this.figure.querySelectorAll(".strokes")) {
      if (layer.getAttribute("font-size") !== em) layer.setAttribute("font-size", em);
    }
    for (const name of this.names) name.setAttribute("display", name.dataset.zoom > zoom ? "none" : "inline");
  }

  pan(across, down) {
    this.show(this.x - across / this.zoom, this.y - down / this.zoom, this.zoom);
  }

  // Keeps what is under `point` in its place. Returns whether there was any further to zoom.
  zoomBy(factor, point) {
    const box = this.svg.getBoundingClientRect();
    const zoom = this.allowed(this.zoom * factor);
    const change = 1 / this.zoom - 1 / zoom;
    const across = point ? point.x - box.left - box.width / 2 : 0;
    const down = point ? point.y - box.top - box.height / 2 : 0;
    if (change) this.show(this.x + across * change, this.y + down * change, zoom);
    return change !== 0;
  }
}

function followGestures(view, onTap) {
  const { svg, figure } = view;
  const fingers = new Map();
  let travelled = 0;
  svg.addEventListener("pointerdown", (event) => {
    if (!fingers.size) travelled = 0;
    fingers.set(event.pointerId, { x: event.clientX, y: event.clientY });
  });
  addEventListener("pointermove", (event) => {
    const before = fingers.get(event.pointerId);
    if (!before) return;
    const now = { x: event.clientX, y: event.clientY };
    const other = [...fingers.values()].find((each) => each !== before);
    const apart = (point) => Math.hypot(point.x - other.x, point.y - other.y) || 1;
    fingers.set(event.pointerId, now);
    travelled += Math.hypot(now.x - before.x, now.y - before.y);
    if (other) view.zoomBy(apart(now) / apart(before), other);
    else if (travelled > 4) view.pan(now.x - before.x, now.y - before.y);
  });
  for (const type of ["pointerup", "pointercancel"]) addEventListener(type, (event) => fingers.delete(event.pointerId));
  svg.addEventListener("click", (event) => travelled <= 4 && onTap(event.target));
  svg.addEventListener("dblclick", (event) => view.zoomBy(2, event));
  svg.addEventListener("wheel", (event) => {
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    // Once the map can zoom out no further, the wheel scrolls the page again.
    if (view.zoomBy(Math.exp(-pixels / 400), event)) event.preventDefault();
  }, { passive: false });

  const actions = { in: () => view.zoomBy(2), out: () => view.zoomBy(0.5), all: () => view.showAll() };
  for (const button of figure.querySelectorAll(".map-buttons button")) button.addEventListener("click", actions[button.name]);
  const keys = {
    "+": actions.in, "=": actions.in, "-": actions.out, Home: actions.all,
    ArrowLeft: () => view.pan(80, 0), ArrowRight: () => view.pan(-80, 0),
    ArrowUp: () => view.pan(0, 80), ArrowDown: () => view.pan(0, -80),
  };
  svg.parentElement.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
}

// Returns a function that shows only the flows of one node, or of all if it is given none.
function followFilters(figure) {
  const control = (name) => figure.querySelector(`.map-filters [name="${name}"]`);
  const flows = [...figure.querySelectorAll(".flow")]; // The largest first.
  let node = "";

  function apply() {
    const series = control("series")?.value;
    const least = Number(flows.at(-1 - (control("least")?.value ?? 0))?.dataset.amount ?? 0);
    const reached = new Set([node]);
    let shown = 0;
    for (const flow of flows) {
      const ends = flow.dataset.ends.split(" ");
      const isOn = (!series || flow.dataset.series === series) && (!node || ends.includes(node)) && flow.dataset.amount >= least;
      flow.classList.toggle("off", !isOn);
      if (isOn) ends.forEach((end) => reached.add(end));
      shown += isOn;
    }
    const isFiltered = shown < flows.length;
    for (const arrow of figure.querySelectorAll(".arrow")) {
      arrow.classList.toggle("off", flows[arrow.dataset.flow].classList.contains("off"));
    }
    for (const place of figure.querySelectorAll("[data-node]")) {
      place.classList.toggle("dim", isFiltered && !reached.has(place.dataset.node));
    }
    for (const box of figure.querySelectorAll('.map-filters [type="checkbox"]')) {
      figure.classList.toggle(`without-${box.name}`, !box.checked);
    }
    const written = (value) => value.toLocaleString("en", value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });
    const output = figure.querySelector("output");
    if (output) output.textContent = `${written(least)} ${output.dataset.unit}`;
    figure.querySelector(".map-count").textContent = isFiltered ? `The filters leave ${written(shown)} of ${written(flows.length)} flows.` : "";
  }

  figure.querySelector(".map-filters").addEventListener("input", (event) => {
    if (event.target.name === "node") node = event.target.value;
    apply();
  });
  node = control("node").value; // A browser restores the controls when a page is loaded again.
  apply();
  return (chosen = "") => {
    if (chosen === node) return;
    node = control("node").value = chosen;
    apply();
  };
}

for (const figure of document.querySelectorAll("figure.map")) {
  const view = new MapView(figure);
  const showOnly = followFilters(figure);
  const tip = figure.querySelector(".map-tip");
  const describe = (target) => {
    tip.textContent = target.closest(".place, .flow")?.querySelector("title").textContent ?? "";
    tip.hidden = !tip.textContent;
  };
  view.svg.addEventListener("pointerover", (event) => describe(event.target));
  view.svg.addEventListener("pointerleave", () => describe(view.svg));
  followGestures(view, (target) => {
    describe(target);
    if (!target.closest(".flow")) showOnly(target.closest(".place")?.dataset.node);
  });
}
