// The numbers behind a figure, as CSV with one row a point.

function csvCell(value) {
  if (typeof value === "number") return Number.isFinite(value) ? String(value) : "";
  const text = String(value ?? "");
  const inert = /^\s*[=+\-@]|^[\t\r]/.test(text) ? `'${text}` : text; // or a spreadsheet would run it as a formula
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

const isList = (value) => Array.isArray(value) || ArrayBuffer.isView(value);
const cellOf = (value) => (typeof value === "string" ? plainText(value) : value);
const singlePrecision = (value) => Number(value.toPrecision(7));

// [x, y, z] of each cell of an image that has a value. Its axes may give the cells' edges or their centres.
function imageCells({ x, y, z }) {
  const centre = (axis, at, count) => (axis.length > count ? (axis[at] + axis[at + 1]) / 2 : cellOf(axis[at]));
  const columns = Array.from(z[0], (_, column) => centre(x, column, z[0].length));
  return Array.from(z).flatMap((values, row) => {
    const north = centre(y, row, z.length);
    return Array.from(values, (value, column) => [columns[column], north, value]).filter((cell) => Number.isFinite(cell[2]));
  });
}

function fieldCells(trace) {
  if (trace.meta?.cells) {
    const [x, y, z] = trace.meta.cells.map((column) => Array.from(unpacked(column), singlePrecision));
    return x.map((_, at) => [x[at], y[at], z[at]]);
  }
  if (trace.z) return imageCells(trace).map(([x, y, z]) => [x, y, singlePrecision(z)]);
  return Array.from(trace.x, (x, at) => [x, trace.y[at], isList(trace.marker.color) ? trace.marker.color[at] : 1]);
}

function mapTable(traces) {
  const position = (x, y) => [y, x - 360 * Math.floor((x + 180) / 360)].map((degrees) => Number(degrees.toFixed(5)));
  const rows = [...traces].reverse().flatMap((trace) => {
    if (trace.meta === "picked") return [];
    if (["field", "not allowed", "substitutes"].includes(trace.name)) {
      const title = trace.name === "field" && (trace.meta?.title ?? "");
      const series = plainText(title || trace.name);
      return fieldCells(trace).map(([x, y, value]) => [series, ...position(x, y), value, "", "", ""]);
    }
    const points = Array.from(trace.x, (x, at) => {
      const order = trace.meta === "sites" ? [Number(trace.text[at]), trace.marker.color[at]] : ["", ""];
      return [plainText(trace.name), ...position(x ?? NaN, trace.y[at] ?? NaN), "", ...order, plainText(trace.hovertext?.[at])];
    });
    return points.filter((row) => Number.isFinite(row[1])).sort((one, other) => one[4] - other[4]);
  });
  return [["series", "lat", "lon", "value", "rank", "batch", "label"], ...rows];
}

function chartTable(traces, layout) {
  const rows = traces.flatMap((trace) => {
    const name = plainText(/^trace \d+$/.test(trace.name) ? layout.title.text.replaceAll("<br>", " ") : trace.name);
    if (trace.z) return imageCells(trace).map((cell) => [name, ...cell, "", ""]);
    const { x = [], y = [], hovertext } = trace;
    return Array.from(x, (_, at) => {
      const edge = at < x.length / 2 ? " (lower edge)" : " (upper edge)";
      const label = isList(hovertext) ? plainText(hovertext[at]) : "";
      const series = trace.fill === "toself" ? name + edge : name;
      return [series, cellOf(x[at]), cellOf(y[at]), "", trace.error_y?.array?.[at] ?? "", label];
    });
  });
  const [x, y] = ["x", "y"].map((side) => plainText(layout[`${side}axis`]?.title?.text) || side);
  const header = ["series", x, y, "value", "plus or minus", "label"];
  const used = header.map((_, column) => column < 3 || rows.some((row) => row[column] !== ""));
  return [header, ...rows].map((row) => row.filter((_, column) => used[column]));
}

function figureCsv(plot) {
  const { layout } = plot.source;
  const traces = plot._fullData.filter((trace) => trace.visible);
  const rows = layout.meta?.aspect ? mapTable(traces) : chartTable(traces, layout);
  return `\ufeff${rows.map((row) => row.map(csvCell).join(",")).join("\r\n")}\r\n`; // the mark tells Excel it is UTF-8
}
