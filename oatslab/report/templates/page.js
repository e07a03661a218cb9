"use strict";

const PRINT_WIDTH_PX = 660; // fits between the margins of A4 and Letter
const plots = document.querySelectorAll(".plot");

function hasWebGl() {
  const context = document.createElement("canvas").getContext("webgl");
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  return Boolean(context);
}

// A browser keeps about 16 WebGL scenes, and blanks the oldest when there are more.
let scenesLeft = 8;

function drawable(plot) {
  const figure = JSON.parse(plot.nextElementSibling.textContent);
  if (!figure.fallback || (scenesLeft-- > 0 && hasWebGl())) return figure;
  const reason = scenesLeft < 0 ? "the page has too many 3-D figures" : "this browser has no WebGL";
  plot.previousElementSibling.append(` (as a map: ${reason})`);
  return figure.fallback;
}

for (const plot of plots) {
  const { data, layout } = drawable(plot);
  // Buttons are chosen by name because plotly's own set has one that uploads the data.
  const flat = layout.polar ? [] : ["zoom2d", "pan2d", "resetScale2d"];
  const zoom = layout.scene ? ["tableRotation", "zoom3d", "resetCameraLastSave3d"] : flat;
  plot.style.height = `${layout.height}px`;
  Plotly.newPlot(plot, data, layout, {
    responsive: true,
    displaylogo: false,
    scrollZoom: false, // the wheel scrolls the page
    modeBarButtons: [[...zoom, "toImage"]],
    toImageButtonOptions: { filename: plot.dataset.name || "plot", scale: 2 },
  });
}

// Plotly is not told of the paper's width.
addEventListener("beforeprint", () => {
  for (const plot of plots) Plotly.relayout(plot, { width: PRINT_WIDTH_PX });
});
addEventListener("afterprint", () => {
  for (const plot of plots) Plotly.relayout(plot, { width: null, autosize: true });
});
