"use strict";

const PRINT_WIDTH_PX = 660; // fits between the margins of A4 and Letter
const plots = document.querySelectorAll(".plot");

for (const plot of plots) {
  const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
  // Buttons are chosen by name because plotly's own set has one that uploads the data.
  const zoom = layout.polar ? [] : ["zoom2d", "pan2d", "resetScale2d"];
  plot.style.height = `${layout.height}px`;
  Plotly.newPlot(plot, data, layout, {
    responsive: true,
    displaylogo: false,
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
