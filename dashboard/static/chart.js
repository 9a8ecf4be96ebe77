// A figure that is redrawn in place. Streamlit's own chart is remounted whenever its figure changes, which loses the zoom.

function reportPicks(plot) {
  plot.on("plotly_click", ({ points: [{ x, y, data, pointNumber }] }) => {
    if (plot.picking === "cell") plot.report({ lon: x, lat: y });
    if (plot.picking === "site" && data.meta === "sites") plot.report({ rank: Number(data.text[pointNumber]) });
  });
  plot.on("plotly_selected", (event) => {
    if (plot.picking !== "box" || !event?.range) return;
    plot.report({ lon: event.range.x, lat: event.range.y });
    plot.library.update(plot, { selectedpoints: null }, { selections: [] });
  });
}

export default function ({ data, parentElement, setTriggerValue }) {
  if (!data.figure) {
    loadPlotly(data.library).catch(() => {}); // only a head start
    return;
  }
  const plot = parentElement.querySelector(".oed-chart") ?? parentElement.appendChild(document.createElement("div"));
  plot.picking = data.picking;
  plot.report = (place) => setTriggerValue("picked", place);
  if (plot.wanted === data.figure) return;
  plot.wanted = data.figure;
  const scroller = plot.closest(".st-key-place-map, .st-key-place-curve")?.closest("[data-testid=stMain]");
  drawFigure(plot, JSON.parse(data.figure), { ...data, scroller }).then(() => {
    if (plot.reporting || !plot.on) return;
    plot.reporting = true;
    reportPicks(plot);
    if (data.awaited) requestAnimationFrame(() => setTimeout(() => setTriggerValue("drawn", true)));
  });
}
