// Coasts and borders are drawn here, and kept until the view changes. Plotly would work through every point on each redraw.

function unpacked({ bdata }) {
  return new Float32Array(Uint8Array.from(atob(bdata), (letter) => letter.charCodeAt(0)).buffer);
}

function outlinePath(trace, { xaxis, yaxis }) {
  const [x, y] = [unpacked(trace.x), unpacked(trace.y)];
  const steps = [];
  for (let at = 0; at < x.length; at++) {
    if (Number.isNaN(x[at])) continue; // the pen lifts
    steps.push(`${Number.isFinite(x[at - 1]) ? "L" : "M"}${xaxis.l2p(x[at])},${yaxis.l2p(y[at])}`);
  }
  return steps.join("");
}

function drawOutlines(plot) {
  const traces = plot.data.filter((trace) => trace.meta === "outline");
  const { xaxis, yaxis } = plot._fullLayout;
  const view = JSON.stringify([xaxis.range, xaxis._length, yaxis.range, yaxis._length, traces.map(({ line }) => line)]);
  const task = [view, ...traces.flatMap(({ x, y }) => [x.bdata, y.bdata])];
  if (task.some((part, at) => part !== plot.outlines?.task[at])) {
    plot.outlines?.group.remove();
    const group = svgElement(plot, "g", { class: "oed-outlines", fill: "none", "stroke-linejoin": "round" });
    for (const trace of traces) {
      const pen = { stroke: trace.line.color, "stroke-width": trace.line.width };
      svgElement(group, "path", { ...pen, "data-name": trace.name, d: outlinePath(trace, plot._fullLayout) });
    }
    plot.outlines = { task, group };
  }
  // Over the cells, and under every marker.
  const { group } = plot.outlines;
  const cells = plot.querySelector(".heatmaplayer");
  if (!cells) plot.querySelector(".scatterlayer")?.before(group);
  else if (cells.nextSibling !== group) cells.after(group);
}
