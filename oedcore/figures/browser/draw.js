// Draws a figure in an element, and again whenever its room changes. The zoom is kept throughout.

function loadPlotly(url) {
  if (!url) return window.Plotly;
  window.oedcorePlotly ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = url;
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      window.oedcorePlotly = null; // the next figure tries again
      reject(new Error(`${url} could not be loaded`));
    };
    document.head.append(script);
  });
  return window.oedcorePlotly;
}

function barOverflow(plot) {
  const edge = plot.querySelector(".main-svg").getBoundingClientRect().right;
  return Math.max(0, ...[...plot.querySelectorAll(".colorbar text")].map((text) => text.getBoundingClientRect().right - edge));
}

// Plotly places a colour bar's title as if it had one line, so a longer one would touch the numbers.
function clearBarTitles(plot) {
  for (const bar of plot.querySelectorAll(".colorbar")) {
    const title = bar.querySelector(".cbtitleunshift");
    if (!title?.querySelector("tspan.line")) continue;
    const [near, far] = bar.__data__.orientation === "h" ? ["top", "bottom"] : ["left", "right"];
    const numbers = Math.max(...[...bar.querySelectorAll(".cbaxis text")].map((text) => text.getBoundingClientRect()[far]));
    const gap = numbers + 3 - title.getBoundingClientRect()[near];
    const { matrix } = title.transform.baseVal.consolidate();
    if (Number.isFinite(gap)) matrix[near === "top" ? "f" : "e"] += gap;
  }
}

function adjust(plot) {
  if (!plot.layout.meta?.aspect) return;
  drawOutlines(plot);
  spreadRanks(plot);
  clearBarTitles(plot);
}

function reserveRoom(plot, { layout, inset, cornerFree }) {
  plot.style.height = `${layout.height}px`;
  plot.style.setProperty("--inset", `${inset}px`);
  plot.classList.toggle("oed-corner-free", cornerFree);
}

async function render(plot, source, room, config) {
  const draw = () => {
    const figure = fitted(source, room);
    reserveRoom(plot, figure);
    // Plotly leaves a colour bar's old labels behind when it turns.
    if (figure.barsBeside !== plot.barsBeside) for (const bar of plot.querySelectorAll(".colorbar")) bar.remove();
    plot.barsBeside = figure.barsBeside;
    const drawn = plot.library.react(plot, figure.data, figure.layout, config);
    adjust(plot);
    return drawn;
  };
  let drawn = draw();
  // Wide numbers on a colour bar are rare, and are known only once drawn. `room` remembers them for the next time.
  const overflow = source.layout.meta?.aspect ? barOverflow(plot) : 0;
  if (overflow > 0 && (room.overflow ?? 0) < 100) {
    room.overflow = (room.overflow ?? 0) + Math.ceil(overflow) + 2;
    drawn = draw();
  }
  await drawn;
}

// On a laptop, a figure that would end just below the window is drawn lower. Only what is above it counts, not scrolling.
function tallestInSight(plot, growth) {
  if (!plot.scroller || growth > 1.25) return Infinity;
  const height = plot.source.layout.height * growth;
  const menu = plot.source.layout.meta?.aspect ? 2 : 22;
  const left = Math.floor(innerHeight - plot.getBoundingClientRect().top - plot.scroller.scrollTop - menu);
  return left > 0.7 * height && left < height ? left : Infinity;
}

function roomOf(plot) {
  const { color, fontFamily } = getComputedStyle(plot);
  const width = plot.clientWidth || plot.room?.width || 600; // a hidden tab has no width yet
  const bars = colourBars(plot.source.data).map((bar) => bar.title.text).join();
  const overflow = bars === plot.room?.bars && width === plot.room.width ? plot.room.overflow : 0;
  const growth = screenGrowth();
  return { width, growth, tallest: tallestInSight(plot, growth), font: { color, family: fontFamily }, bars, overflow };
}

function redraw(plot) {
  hideSeason(plot);
  plot.room = roomOf(plot);
  return render(plot, plot.source, plot.room, plot.config);
}

function watch(plot) {
  plot.on("plotly_afterplot", () => adjust(plot));
  plot.on("plotly_hover", ({ points }) => showSeason(plot, points[0]));
  plot.on("plotly_unhover", () => hideSeason(plot));
  addDownloadMenu(plot);
  const observer = new ResizeObserver(() => requestAnimationFrame(resized));
  function resized() {
    if (!plot.isConnected) {
      observer.disconnect();
      removeEventListener("resize", resized);
      plot.library.purge(plot);
    } else if (plot.clientWidth) {
      const room = roomOf(plot);
      if (["width", "growth", "tallest"].some((side) => room[side] !== plot.room[side])) redraw(plot);
    }
  }
  for (const element of [plot, ...(plot.scroller?.children ?? [])]) observer.observe(element);
  addEventListener("resize", resized);
}

function prepareDocument() {
  if (document.getElementById("oed-figure-style")) return;
  document.head.append(Object.assign(document.createElement("style"), { id: "oed-figure-style", textContent: FIGURE_STYLE }));
  document.addEventListener("pointerdown", closeDownloadMenus);
}

// With `scroller`, the element that scrolls the page, the figure tries to show whole without scrolling.
async function drawFigure(plot, figure, { config, library, name, label, scroller }) {
  prepareDocument();
  plot.classList.add("oed-chart");
  plot.setAttribute("role", "figure");
  plot.setAttribute("aria-label", label);
  plot.dataset.name = name;
  Object.assign(plot, { source: figure, config, scroller });
  if (!plot.library) {
    reserveRoom(plot, fitted(figure, roomOf(plot))); // so that the page does not jump when Plotly arrives
    plot.library = await loadPlotly(library);
    if (plot.source !== figure || !plot.isConnected) return;
  }
  const first = !plot.data;
  const drawn = redraw(plot);
  if (first) watch(plot);
  await drawn;
}
