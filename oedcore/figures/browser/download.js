// The menu under each figure. Pictures are drawn afresh for paper, whatever the window's size and theme.

const PAPER = { width: 860, growth: 1.25, font: { color: "#1a1a1a", family: "Helvetica, Arial, sans-serif" } };
const PNG_WIDTH = 2400; // 300 dots an inch at a width of 203 mm

// The figure as it is now zoomed and turned, without the series that were switched off.
function asViewed(plot) {
  const layout = { ...structuredClone(plot.source.layout), paper_bgcolor: "white", plot_bgcolor: "white" };
  for (const name of ["xaxis", "yaxis"]) {
    const axis = plot._fullLayout[name];
    if (axis && !axis.autorange) Object.assign(layout[name], { range: [...axis.range], autorange: false });
  }
  if (layout.scene) layout.scene.camera = plot._fullLayout.scene.camera;
  const isOn = (at) => plot.data[at].visible !== "legendonly";
  return { layout, data: plot.source.data.filter((_, at) => isOn(at)) };
}

async function figureSvg(plot) {
  const sheet = document.body.appendChild(document.createElement("div"));
  sheet.style.cssText = "position: fixed; top: 0; left: -10000px";
  sheet.library = plot.library;
  try {
    await render(sheet, asViewed(plot), { ...PAPER, snug: true }, { staticPlot: true });
    // Cells keep their sharp edges when the picture is enlarged.
    for (const image of sheet.querySelectorAll(".heatmaplayer image")) image.style.imageRendering = "pixelated";
    for (const label of sheet.querySelectorAll("text")) if (label.style.visibility === "hidden") label.remove();
    return plot.library.Snapshot.toSVG(sheet);
  } finally {
    plot.library.purge(sheet);
    sheet.remove();
  }
}

async function figurePng(plot) {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(await figureSvg(plot))}`;
  await image.decode();
  const canvas = document.createElement("canvas");
  Object.assign(canvas, { width: PNG_WIDTH, height: Math.round((PNG_WIDTH * image.height) / image.width) });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve, "image/png"));
}

const DOWNLOADS = [
  { label: "PNG for print", suffix: "png", type: "image/png", make: figurePng },
  { label: "SVG", suffix: "svg", type: "image/svg+xml", make: figureSvg },
  { label: "Data as CSV", suffix: "csv", type: "text/csv", make: figureCsv },
];

async function saveFigure(plot, { suffix, type, make }) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([await make(plot)], { type }));
  link.download = `oedcore-${plot.dataset.name}.${suffix}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function addDownloadMenu(plot) {
  const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));
  const menu = add(plot, "details", { className: "oed-download" });
  add(menu, "summary", { textContent: "Download", title: "Save this figure, or its data" });
  const choices = add(menu, "div");
  for (const download of DOWNLOADS) {
    add(choices, "button", { type: "button", textContent: download.label }).onclick = () => {
      menu.open = false;
      saveFigure(plot, download);
    };
  }
  menu.onkeydown = ({ key }) => {
    if (key === "Escape") menu.open = false;
  };
}

function closeDownloadMenus({ target }) {
  for (const menu of document.querySelectorAll(".oed-download[open]")) menu.open = menu.contains(target);
}
