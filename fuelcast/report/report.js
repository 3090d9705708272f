// What the page does: draw charts, switch location and horizon, and save downloads.
"use strict";

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).blob();
}

// A chart is drawn when it first has a width, as when its <details> opens, and when that changes.
const drawings = new WeakMap();
const widths = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const width = target.clientWidth;
    const drawn = drawings.get(target);
    if (width === 0 || drawn?.width === width) continue;
    const ready = Promise.resolve(drawn?.ready).then((earlier) => {
      earlier?.finalize();
      const spec = chartSpec(JSON.parse(target.dataset.chart), width, target.clientHeight);
      // The expression interpreter spares the page from having to allow eval.
      return vegaEmbed(target, spec, { actions: false, renderer: "svg", ast: true });
    });
    drawings.set(target, { width, ready });
  }
});

function watchCharts(root) {
  for (const chart of root.querySelectorAll(".chart")) widths.observe(chart);
}

function dropCharts(root) {
  for (const chart of root.querySelectorAll(".chart")) {
    widths.unobserve(chart);
    drawings.get(chart)?.ready.then((drawing) => drawing.finalize());
  }
}

function showHorizon(panel, chosen) {
  panel.querySelectorAll(".horizon").forEach((button, position) => {
    button.setAttribute("aria-pressed", position === chosen);
    panel.querySelectorAll(".at-horizon")[position].hidden = position !== chosen;
  });
}

// The new panel is left as the reader had the old one.
function replacePanel(panel, html) {
  const opened = [...panel.querySelectorAll("details[open] summary")].map((s) => s.textContent);
  const horizon = [...panel.querySelectorAll(".at-horizon")].findIndex((one) => !one.hidden);
  dropCharts(panel);
  panel.innerHTML = html;
  for (const summary of panel.querySelectorAll("summary")) {
    summary.parentElement.open = opened.includes(summary.textContent);
  }
  if (panel.querySelectorAll(".horizon")[horizon]) showHorizon(panel, horizon);
  watchCharts(panel);
}

async function save(button) {
  const file = new Blob([await unpack(button.dataset.content)], { type: "text/csv" });
  const link = document.createElement("a");
  link.href = URL.createObjectURL(file);
  link.download = button.dataset.name;
  link.click();
}

for (const section of document.querySelectorAll(".target")) {
  const panel = section.querySelector(".panel");
  let panels;
  section.querySelector("select")?.addEventListener("change", async ({ target }) => {
    panels ??= unpack(section.dataset.panels).then(async (blob) => JSON.parse(await blob.text()));
    replacePanel(panel, (await panels)[target.selectedIndex]);
  });
  section.addEventListener("click", ({ target }) => {
    if (target.matches(".horizon")) {
      showHorizon(panel, [...panel.querySelectorAll(".horizon")].indexOf(target));
    } else if (target.matches("[data-content]")) {
      save(target);
    }
  });
}

for (const notice of document.querySelectorAll("[data-after]")) {
  notice.hidden = new Date().toISOString().slice(0, 10) <= notice.dataset.after;
}
watchCharts(document);
