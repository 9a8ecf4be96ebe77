// Fits a figure to the room there is. A figure's own height and text are those for a laptop's screen.

const LAPTOP = { width: 1180, height: 768, aboveFigures: 260 };
const SHORT_MAP = 290; // below this height, colour bars lie under a map
const LINE = 1.3; // of text, in font sizes

function screenGrowth() {
  const taller = (innerHeight - LAPTOP.aboveFigures) / (LAPTOP.height - LAPTOP.aboveFigures);
  return Math.max(1, Math.min(taller, innerWidth / LAPTOP.width, 3));
}

function plainText(markup) {
  const spaced = String(markup ?? "").replaceAll("<br>", "; ");
  return new DOMParser().parseFromString(spaced, "text/html").body.textContent;
}

const ruler = document.createElement("canvas").getContext("2d");

// Breaks a title into lines no longer than `room`, and returns how many lines that added.
function wrapTitle(title, room, size, family) {
  if (!title?.text) return 0;
  ruler.font = `${size}px ${family}`;
  const given = title.text.split("<br>");
  const lines = [];
  for (const text of given) {
    const [first, ...words] = text.split(/ (?![^(]{0,24}\))/); // short units in brackets stay in one piece
    lines.push(first);
    for (const word of words) {
      const longer = `${lines.at(-1)} ${word}`;
      if (ruler.measureText(longer).width > room) lines.push(word);
      else lines[lines.length - 1] = longer;
    }
  }
  title.text = lines.join("<br>");
  return lines.length - given.length;
}

// A copy whose settings may be changed. The long arrays of data are shared.
function copyTrace(trace) {
  const copy = { ...trace };
  for (const key of ["colorbar", "textfont", "line"]) if (copy[key]) copy[key] = structuredClone(copy[key]);
  if (copy.marker) copy.marker = copyTrace(copy.marker);
  return copy;
}

function colourBars(data) {
  const coloured = data.flatMap((trace) => [trace, trace.marker]);
  return coloured.filter((part) => part?.colorbar?.title && part.showscale !== false).map((part) => part.colorbar);
}

function enlarge({ data, layout }, scale) {
  const titles = [layout.title, ...colourBars(data).map((bar) => bar.title)];
  const texts = [layout, layout.legend, ...titles, ...(layout.annotations ?? [])];
  for (const font of [...texts.map((text) => text?.font), ...data.map((trace) => trace.textfont)]) {
    if (typeof font?.size === "number") font.size = Math.round(font.size * scale);
  }
  for (const side of "lrtb") layout.margin[side] = Math.round(layout.margin[side] * scale);
  layout.hoverlabel = { ...layout.hoverlabel, font: { size: layout.font.size } };
  for (const { meta, marker, line } of data) {
    if (line?.width) line.width *= scale;
    if (!["sites", "picked", "kept", "repeats", "towers"].includes(meta)) continue;
    marker.size = Array.isArray(marker.size) ? marker.size.map((size) => size * scale) : marker.size * scale;
  }
}

// Plotly sets a legend that does not fit on one row in columns as wide as its longest entry.
function legendRows(traces, width, font) {
  ruler.font = `${font.size}px ${font.family}`;
  const widths = traces.map((trace) => ruler.measureText(plainText(trace.name)).width + 45);
  if (widths.reduce((sum, each) => sum + each) <= width) return 1;
  return Math.ceil(widths.length / Math.max(1, Math.floor(width / Math.max(...widths))));
}

// Sets the margins so that the frame has the map's own proportions, with the colour bars against it.
function fitMap({ data, layout }, { width, overflow = 0, snug }, scale) {
  const { margin, font, legend } = layout;
  const { aspect } = layout.meta;
  const bars = colourBars(data);
  for (const trace of data) if (trace.meta === "outline") trace.visible = false; // drawOutlines draws them
  const line = LINE * font.size;
  const named = data.filter((trace) => trace.showlegend !== false && trace.type === "scatter" && trace.name);
  const axisRoom = margin.b;
  const legendRoom = named.length ? legendRows(named, width - margin.l - margin.r, font) * (line + 3) + 9 : 0;
  const tallest = layout.height - margin.t - margin.b - legendRoom;
  const frameHeight = () => Math.max(Math.min((width - margin.l - margin.r) / aspect, tallest), 20);
  const beside = frameHeight() >= SHORT_MAP || frameHeight() === tallest;
  const extraLines = (length) =>
    Math.max(0, ...bars.map((bar) => wrapTitle(bar.title, bar.len * length - 8, bar.title.font.size, font.family)));

  if (beside) {
    layout.modebar.orientation = "v"; // beyond the colour bars, where it covers no site
    margin.r += overflow + line * extraLines(frameHeight());
  } else {
    margin.r = Math.min(margin.r, margin.l / 2 + 2);
  }
  const height = frameHeight();
  const across = height * aspect;
  if (snug) width = layout.width = Math.ceil(margin.l + across + margin.r);
  const slack = Math.max(width - margin.l - margin.r - across, 0) / 2;
  let barRoom = 0;
  if (!beside && bars.length) {
    for (const bar of bars) {
      Object.assign(bar, { orientation: "h", x: 1 - bar.y, xanchor: "left", y: -axisRoom / height, xpad: 10, ypad: 2 });
      bar.title.side = "bottom";
      // The short bar of batches has room for its two ends only.
      const ticks = bar.tickvals;
      if (Array.isArray(ticks)) Object.assign(bar, { tickvals: [ticks[0], ticks.at(-1)], tickangle: 0 });
    }
    extraLines(across);
    barRoom = 26 + line * (1 + Math.max(...bars.map((bar) => bar.title.text.split("<br>").length)));
  }
  for (const bar of bars) {
    bar.thickness *= scale;
    if (beside) bar.x = 1 + 6 / across;
  }
  Object.assign(legend, { orientation: "h", x: 0, xanchor: "left", y: -(axisRoom + barRoom) / height, yanchor: "top" });
  Object.assign(margin, { l: margin.l + slack, r: margin.r + slack, b: axisRoom + barRoom + legendRoom });
  layout.height = Math.round(height + margin.t + margin.b);
  layout.title.x = layout.title.text.length > 30 ? 0.01 : margin.l / width;
  return { inset: slack, barsBeside: beside, cornerFree: beside && bars.length > 0 && axisRoom > 20 };
}

// `room` has the `width`, the `growth` over a laptop's screen, the `font`, and any `overflow` of the colour bars.
// It may set the `tallest` height. If it is `snug`, a map gives up the width that it does not need.
function fitted(source, room) {
  const figure = { data: source.data.map(copyTrace), layout: structuredClone(source.layout) };
  const { layout } = figure;
  const isMap = Boolean(layout.meta?.aspect);
  // Plotly would otherwise hand the sites' elements, with what spreadRanks has done to them, to a trace put before them.
  for (const trace of figure.data) if (trace.meta === "sites") trace.uid = "sites";
  const screen = layout.meta?.steady ? 1 : room.growth; // a steady figure lies beside a table, which does not grow
  const growth = isMap ? screen : Math.max(1, Math.min(screen, (1.25 * room.width) / layout.height));
  const scale = 1 + 0.45 * (screen - 1);
  Object.assign(layout.font, room.font);
  layout.width = room.width;
  layout.height = Math.min(Math.round(layout.height * growth), room.tallest ?? Infinity);
  if (layout.meta?.sharesLegend && !room.snug) layout.showlegend = false; // a picture to save has its own
  enlarge(figure, scale);
  const { title, font } = layout;
  const added = wrapTitle(title, room.width - 20, title.font.size, font.family);
  layout.margin.t += added * LINE * title.font.size;
  if (title.text.includes("<br>")) title.pad.t += 0.8 * title.font.size; // Plotly hangs several lines by their baseline
  if (isMap) return { ...figure, ...fitMap(figure, room, scale) };
  wrapTitle(layout.xaxis?.title, room.width - 100 * scale, 1.2 * font.size, font.family);
  wrapTitle(layout.yaxis?.title, layout.height - 110 * scale, 1.2 * font.size, font.family);
  return { ...figure, inset: 0, cornerFree: false };
}
