// Keeps ranks legible where sites crowd. A badge that has no room moves aside, and a line leads to a dot at its site.
// Only the drawing is changed: the trace keeps the true positions.

const ALWAYS_LEGIBLE = 30;
const MOVED_IF_CLOSE = 60; // up to this rank a badge may move a short way; later ones stay, or shrink to dots
const PICKED_COLOUR = "#00C8FF";

const apart = (a, b) => Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2);

function svgElement(parent, tag, attributes) {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function distanceToLine(point, from, to) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const along = ((point.x - from.x) * dx + (point.y - from.y) * dy) / (dx * dx + dy * dy || 1);
  const share = Math.max(0, Math.min(1, along));
  return apart(point, { x: from.x + share * dx, y: from.y + share * dy });
}

// Gives each of `sites`, best first, a `badge` position inside the frame, or none. All in pixels.
function placeBadges(sites, radius, frame) {
  const vital = sites.filter((site) => site.vital);
  const placed = [];
  const moved = [];
  const isFree = (spot, site) =>
    Math.min(spot.x, spot.y, frame.width - spot.x, frame.height - spot.y) >= radius &&
    placed.every(({ badge }) => apart(spot, badge) >= 2 * radius) &&
    vital.every((other) => other === site || apart(spot, other) >= radius + 3);
  const linesUnder = (spot) => moved.filter((other) => distanceToLine(spot, other, other.badge) < radius).length;
  const badgesOver = (site, spot) => placed.filter(({ badge }) => distanceToLine(badge, site, spot) < radius).length;

  function stay(site) {
    if (!isFree(site, site) || linesUnder(site)) return;
    site.badge = { x: site.x, y: site.y };
    placed.push(site);
  }

  function move(site, farthest) {
    let best = { cost: Infinity };
    for (let distance = 2.1 * radius; distance < Math.min(farthest, best.cost); distance += radius / 2) {
      const steps = Math.min(Math.round((12 * distance) / radius), 90);
      for (let step = 0; step < steps; step++) {
        const angle = 2 * Math.PI * (step / steps - 1 / 8);
        const spot = { x: site.x + distance * Math.cos(angle), y: site.y + distance * Math.sin(angle) };
        if (!isFree(spot, site)) continue;
        const cost = distance + 3 * radius * (linesUnder(spot) + badgesOver(site, spot));
        if (cost < best.cost) best = { spot, cost };
      }
    }
    if (!best.spot) return;
    site.badge = best.spot;
    placed.push(site);
    moved.push(site);
  }

  vital.forEach(stay);
  for (const site of vital) if (!site.badge) move(site, Math.hypot(frame.width, frame.height));
  uncross(moved);
  const rest = sites.filter((site) => !site.vital);
  rest.forEach(stay);
  for (const site of rest) if (!site.badge && site.rank <= MOVED_IF_CLOSE) move(site, 3.5 * radius);
}

// Two lines that cross get shorter by swapping ends, so this ends with none crossing.
function uncross(sites) {
  for (let swapped = true; swapped; ) {
    swapped = false;
    for (const one of sites) {
      for (const other of sites) {
        const now = apart(one, one.badge) + apart(other, other.badge);
        if (apart(one, other.badge) + apart(other, one.badge) > now - 0.01) continue;
        [one.badge, other.badge] = [other.badge, one.badge];
        swapped = true;
      }
    }
  }
}

function drawLeaders(group, sites, radius) {
  const layer = svgElement(group, "g", { class: "oed-leaders" });
  group.prepend(layer);
  const ends = ({ x, y, badge }) => ({ x1: x, y1: y, x2: badge.x, y2: badge.y });
  for (const site of sites) svgElement(layer, "line", { ...ends(site), stroke: "white", "stroke-width": 2.8, opacity: 0.8 });
  for (const site of sites) {
    const pen = site.picked ? { stroke: PICKED_COLOUR, "stroke-width": 3 } : { stroke: "#222", "stroke-width": 1.1 };
    svgElement(layer, "line", { ...ends(site), ...pen, "data-rank": site.rank });
  }
  for (const { x, y, point, picked } of sites) {
    const fill = picked ? PICKED_COLOUR : point.style.fill;
    svgElement(layer, "circle", { cx: x, cy: y, r: (picked ? 0.45 : 0.32) * radius, fill, stroke: "white" });
  }
}

// Plotly looks for the pointer at the true position, so a badge that has moved answers for itself.
function answerPointer(plot, trace, { point, index }, moved) {
  const points = [{ curveNumber: trace.index, pointNumber: index }];
  const event = { points: [{ ...points[0], x: trace.x[index], y: trace.y[index], data: plot.data[trace.index] }] };
  point.style.pointerEvents = moved ? "all" : "";
  point.onmouseenter = () => {
    plot.library.Fx.hover(plot, points);
    plot.emit("plotly_hover", event);
  };
  point.onmouseleave = () => {
    plot.library.Fx.unhover(plot);
    plot.emit("plotly_unhover", event);
  };
  point.onclick = () => plot.emit("plotly_click", event);
}

function spreadRanks(plot) {
  const groups = [...plot.querySelectorAll(".scatterlayer .trace")];
  const [group, ring] = ["sites", "picked"].map((meta) => groups.find((each) => each.__data__[0].trace.meta === meta));
  plot.querySelector(".oed-leaders")?.remove();
  if (!group) return;
  const { trace } = group.__data__[0];
  const { xaxis, yaxis } = plot._fullLayout;
  const frame = { width: xaxis._length, height: yaxis._length };
  const pickedRank = Number(ring?.__data__[0].trace.text);
  const labels = new Map([...group.querySelectorAll(".textpoint text")].map((text) => [text.__data__.i, text]));
  const numbered = [...group.querySelectorAll(".point")].filter((point) => labels.has(point.__data__.i));
  const sites = numbered.map((point) => {
    const { i: index, x, y } = point.__data__;
    const rank = Number(trace.text[index]);
    const picked = rank === pickedRank;
    return { point, index, rank, picked, vital: picked || rank <= ALWAYS_LEGIBLE, x: xaxis.c2p(x), y: yaxis.c2p(y) };
  });
  sites.sort((one, other) => one.rank - other.rank);
  const radius = (numbered.at(-1)?.__data__.mrc ?? 10) + 1;
  const inView = sites.filter(({ x, y }) => Math.min(x, y, frame.width - x, frame.height - y) >= 0);
  const task = JSON.stringify([radius, frame, inView.map(({ x, y, rank, vital }) => [x, y, rank, vital])]);
  if (plot.badges?.task !== task) {
    placeBadges(inView, radius, frame);
    plot.badges = { task, spots: inView.map((site) => site.badge) };
  }
  inView.forEach((site, at) => (site.badge = plot.badges.spots[at]));

  const hasMoved = (site) => Boolean(site.badge) && apart(site, site.badge) > 0;
  for (const site of sites) {
    const { x, y } = site.badge ?? site;
    const label = labels.get(site.index);
    site.point.setAttribute("transform", `translate(${x},${y})${site.badge ? "" : " scale(0.35)"}`);
    label.setAttribute("x", x);
    label.setAttribute("y", y);
    label.style.visibility = site.badge ? "" : "hidden";
    if (site.picked) ring.querySelector(".point")?.setAttribute("transform", `translate(${x},${y})`);
    answerPointer(plot, trace, site, hasMoved(site));
  }
  drawLeaders(group, sites.filter(hasMoved), radius);
}
