// One slider that moves several figures together. Every stop's traces are here already, so a drag asks the server nothing.

const TELL_AFTER_MS = 350; // a run of arrow keys is one change
const WIDE_MAP = 1.7; // width over height

function buildScrubber(parent) {
  const add = (to, tag, properties) => to.appendChild(Object.assign(document.createElement(tag), properties));
  const root = add(parent, "div", { className: "oed-scrub" });
  const controls = add(root, "div", { className: "oed-scrub-controls" });
  const label = add(controls, "label", { textContent: "Batch size" });
  const track = add(label, "div", { className: "oed-scrub-track" });
  root.slider = add(track, "input", { type: "range", min: 0, step: 1, ariaLabel: "Batch size shown" });
  root.ticks = add(track, "div", { className: "oed-scrub-ticks", ariaHidden: "true" });
  const readout = add(controls, "div", { className: "oed-scrub-readout" });
  root.headline = add(readout, "strong");
  root.detail = add(readout, "span");
  const figures = add(root, "div", { className: "oed-scrub-figures" });
  root.plots = [0, 1, 2].map(() => add(add(figures, "div"), "div"));
  root.told = [];

  root.slider.oninput = () => {
    clearTimeout(root.telling);
    root.moving = true;
    showStop(root);
  };
  root.slider.onchange = () => {
    root.telling = setTimeout(() => tell(root), TELL_AFTER_MS);
  };
  root.slider.onpointerup = root.slider.onchange; // a drag that ends where it began fires no change
  return root;
}

function tell(root) {
  if (!root.moving || !root.isConnected) return;
  root.moving = false;
  const { size } = root.stop;
  if (size === (root.told.at(-1) ?? root.scene.size)) return;
  root.told.push(size);
  root.report(size);
}

function drawStop(root) {
  root.frame = null;
  if (!root.isConnected) return;
  const { stop, scene } = root;
  scene.figures.forEach(({ data, layout }, at) => {
    const [plot, wanted] = [root.plots[at], root.backdrops[at] + JSON.stringify(stop.traces[at])];
    if (plot.wanted === wanted) return; // as results arrive, only the trade-off changes
    plot.wanted = wanted;
    drawFigure(plot, { data: [...data, ...stop.traces[at]], layout }, scene.setups[at]);
  });
}

// However fast the drag, the figures are drawn once a frame, at the latest stop.
function showStop(root) {
  const stop = (root.stop = root.scene.stops[root.slider.valueAsNumber]);
  root.headline.textContent = stop.headline;
  root.detail.textContent = stop.detail;
  root.slider.ariaValueText = `${stop.headline} ${stop.detail}`;
  root.frame ??= requestAnimationFrame(() => drawStop(root));
}

function markTicks(root) {
  const { stops } = root.scene;
  const last = stops.length - 1;
  const every = Math.ceil(stops.length / 8);
  const ticks = stops.flatMap(({ tick }, at) => {
    if (at !== last && (at % every || last - at < every)) return [];
    const label = Object.assign(document.createElement("span"), { textContent: tick });
    label.style.left = `${(100 * at) / (last || 1)}%`;
    return [label];
  });
  root.ticks.replaceChildren(...ticks);
}

export default function ({ data, parentElement, setTriggerValue }) {
  const root = parentElement.querySelector(".oed-scrub") ?? buildScrubber(parentElement);
  root.report = (size) => setTriggerValue("chosen", size);
  if (root.wanted === data.scene) return;
  root.wanted = data.scene;
  const before = root.scene?.size;
  const { stops, size } = (root.scene = JSON.parse(data.scene));
  root.backdrops = root.scene.figures.map((figure, at) => JSON.stringify([figure, root.scene.setups[at]]));

  // The slider follows the sidebar, but is not pulled back by a reply to something that it said earlier.
  if (root.told.includes(size)) root.told.splice(0, root.told.indexOf(size) + 1);
  else if (size !== before) root.told = [];
  const shown = root.moving || root.told.length ? root.stop.size : size;
  root.classList.toggle("oed-scrub-wide", root.scene.figures[0].layout.meta.aspect > WIDE_MAP);
  root.slider.max = stops.length - 1;
  root.slider.disabled = stops.length < 2;
  root.slider.value = Math.max(0, stops.findLastIndex((stop) => stop.size <= shown));
  markTicks(root);
  showStop(root);
}
