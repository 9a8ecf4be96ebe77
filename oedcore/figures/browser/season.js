// A card with the seasonal cycle of the site under the pointer. It is drawn here, so it needs no word from the server.

const CARD = { width: 230, height: 104, left: 44, right: 6, top: 9, bottom: 20 };

function seasonPanel(card, { title, mean, sd }) {
  const svg = svgElement(card, "svg", { viewBox: `0 0 ${CARD.width} ${CARD.height}` });
  const write = (text, x, y, anchor) => {
    svgElement(svg, "text", { x, y, "text-anchor": anchor, "font-size": 11.5, fill: "#222" }).textContent = text;
  };
  const months = [...mean.keys()].filter((month) => mean[month] !== null);
  const edge = (month, side) => mean[month] + side * (sd?.[month] ?? 0);
  const low = Math.min(...months.map((month) => edge(month, -1)));
  const high = Math.max(...months.map((month) => edge(month, 1)));
  const x = (month) => CARD.left + ((month + 0.5) / 12) * (CARD.width - CARD.left - CARD.right);
  const y = (value) => CARD.top + ((high - value) / (high - low || 1)) * (CARD.height - CARD.top - CARD.bottom);
  for (const value of [low < 0 && -low < high / 3 ? 0 : low, high]) {
    svgElement(svg, "path", { d: `M${CARD.left},${y(value)}H${CARD.width - CARD.right}`, stroke: "#ddd" });
    const isPlain = value === 0 || (Math.abs(value) >= 0.01 && Math.abs(value) < 1e5);
    write(isPlain ? Number(value.toPrecision(3)) : value.toExponential(1), CARD.left - 3, y(value) + 4, "end");
  }
  let path = "";
  for (const month of months) {
    const spread = `M${x(month)},${y(edge(month, -1))}V${y(edge(month, 1))}`;
    svgElement(svg, "path", { d: spread, stroke: "#B9DAEF", "stroke-width": 9 });
    svgElement(svg, "circle", { cx: x(month), cy: y(mean[month]), r: 2.2, fill: "#0072B2" });
    path += `${months.includes(month - 1) ? "L" : "M"}${x(month)},${y(mean[month])}`;
  }
  svgElement(svg, "path", { d: path, stroke: "#0072B2", "stroke-width": 1.8, fill: "none" });
  [..."JFMAMJJASOND"].forEach((letter, month) => write(letter, x(month), CARD.height - 5, "middle"));
  svg.before(Object.assign(document.createElement("div"), { textContent: plainText(title) }));
}

function hideSeason(plot) {
  plot.querySelector(".oed-season")?.remove();
}

// The layout's `meta.seasons` has a title, and the means and spreads by month: for the sites by rank, then for the pins.
function showSeason(plot, { data, pointNumber, x, y }) {
  hideSeason(plot);
  const seasons = plot.layout.meta?.seasons;
  if (!seasons) return;
  const rank = data.meta === "sites" ? Number(data.text[pointNumber]) : Infinity;
  const row = data.meta === "pinned" ? seasons.ranks + pointNumber : rank <= seasons.ranks ? rank - 1 : -1;
  if (!seasons.mean[row]) return;
  const card = plot.appendChild(Object.assign(document.createElement("div"), { className: "oed-season" }));
  card.style.fontSize = `${plot.layout.font.size - 1}px`;
  seasonPanel(card, { title: seasons.title, mean: seasons.mean[row], sd: seasons.sd?.[row] });
  const { xaxis, yaxis } = plot._fullLayout;
  const corner = (axis, value, size) => axis._offset + (axis.c2p(value) > axis._length / 2 ? 6 : axis._length - size - 6);
  card.style.left = `${corner(xaxis, x, card.offsetWidth)}px`;
  card.style.top = `${Math.max(corner(yaxis, y, card.offsetHeight), 0)}px`;
}
