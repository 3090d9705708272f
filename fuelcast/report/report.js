// What the page does: draw charts, switch location, scenario and horizon, sort, and save.
"use strict";

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).blob();
}

// A chart is drawn when it first has a width, as when its <details> opens, and when that or its
// scenario changes.
const drawings = new WeakMap();
const widths = new ResizeObserver((entries) => entries.forEach(({ target }) => draw(target)));

function draw(element) {
  const [width, { scenario }] = [element.clientWidth, element.dataset];
  const drawn = drawings.get(element);
  if (width === 0 || (drawn?.width === width && drawn.scenario === scenario)) return;
  const ready = Promise.resolve(drawn?.ready).then((earlier) => {
    earlier?.finalize();
    const chart = JSON.parse(element.dataset.chart);
    const spec = chartSpec({ ...chart, scenario: chart.scenarios?.[scenario] }, width, element.clientHeight);
    // The expression interpreter spares the page from having to allow eval.
    return vegaEmbed(element, spec, { actions: false, renderer: "svg", ast: true });
  });
  drawings.set(element, { width, scenario, ready });
}

function watchCharts(root) {
  for (const chart of root.querySelectorAll(".chart")) widths.observe(chart);
}

function dropCharts(root) {
  for (const chart of root.querySelectorAll(".chart")) {
    widths.unobserve(chart);
    drawings.get(chart)?.ready.then((drawing) => drawing.finalize());
  }
}

// Presses one of a row of buttons, and returns its position.
function press(button) {
  const row = [...button.parentElement.querySelectorAll("button")];
  for (const other of row) other.setAttribute("aria-pressed", other === button);
  return row.indexOf(button);
}

function showOnly(figure, selector, chosen) {
  figure.querySelectorAll(selector).forEach((one, position) => (one.hidden = position !== chosen));
}

function choose(button) {
  const [figure, position] = [button.closest("figure"), press(button)];
  if (button.matches(".horizon")) return showOnly(figure, ".at-horizon", position);
  // The first button is the baseline.
  showOnly(figure, ".in-scenario", position - 1);
  const chart = figure.querySelector(".chart");
  chart.dataset.scenario = position - 1;
  draw(chart);
}

// The new panel is left as the reader had the old one.
function replacePanel(panel, html) {
  const textsOf = (selector) => [...panel.querySelectorAll(selector)].map((one) => one.textContent);
  const [opened, pressed] = ["details[open] summary", "[aria-pressed=true]"].map(textsOf);
  dropCharts(panel);
  panel.innerHTML = html;
  for (const summary of panel.querySelectorAll("summary")) {
    summary.parentElement.open = opened.includes(summary.textContent);
  }
  for (const button of panel.querySelectorAll("[aria-pressed=false]")) {
    if (pressed.includes(button.textContent)) choose(button);
  }
  watchCharts(panel);
}

// Names start from A and figures from the highest; a second click reverses. Blanks stay last.
function sortBy(header) {
  const [column, body] = [header.cellIndex, header.closest("table").tBodies[0]];
  const ascending = header.ariaSort ? header.ariaSort === "descending" : column === 0;
  for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", ascending ? "ascending" : "descending");
  const compare = column === 0 ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => a - b;
  const rows = [...body.rows].sort((...pair) => {
    const [a, b] = pair.map((row) => row.cells[column].dataset.key);
    return (a === "") - (b === "") || (ascending ? compare(a, b) : compare(b, a));
  });
  body.append(...rows);
}

async function save(button) {
  const file = new Blob([await unpack(button.dataset.content)], { type: "text/csv" });
  const link = document.createElement("a");
  link.href = URL.createObjectURL(file);
  link.download = button.dataset.name;
  link.click();
}

// Returns the function that answers the box anew.
function startBudget(section, form) {
  const levels = JSON.parse(document.querySelector("main").dataset.normalLevels);
  const ranks = unpack(form.dataset.ranks).then(async (blob) => new Uint16Array(await blob.arrayBuffer()));
  async function answer() {
    const unpacked = await ranks;
    answerBudget(form, JSON.parse(section.querySelector("[data-budget]").dataset.budget), unpacked, levels);
  }
  form.addEventListener("submit", (event) => event.preventDefault());
  // A date that is half typed fires no input event.
  for (const event of ["input", "keyup"]) {
    form.addEventListener(event, ({ target, key }) => {
      if (target.type === "date" && key !== "Tab") form.dataset.datesChosen = true;
      if (target.matches("input")) answer();
    });
  }
  form.hidden = false;
  answer();
  return answer;
}

// Returns the function that shows the location at a position.
function startSection(section) {
  const [first, ...others] = section.querySelectorAll(".locations");
  for (const select of others) [...first.options].forEach(({ text }) => select.add(new Option(text)));
  const form = section.querySelector(".budget");
  const answer = form && startBudget(section, form);
  const panels = [...section.querySelectorAll(".panel")];
  let contents;
  async function showLocation(position) {
    for (const select of [first, ...others]) select.selectedIndex = position;
    contents ??= Promise.all(panels.map(async ({ dataset }) => JSON.parse(await (await unpack(dataset.panels)).text())));
    (await contents).forEach((every, at) => replacePanel(panels[at], every[position]));
    answer?.();
  }
  section.addEventListener("change", ({ target }) => {
    if (target.matches(".locations")) showLocation(target.selectedIndex);
  });
  return showLocation;
}

const sections = [...document.querySelectorAll(".target")];
const showers = new Map(sections.map((section) => [`#${section.id}`, startSection(section)]));

document.addEventListener("click", ({ target }) => {
  if (target.matches(".horizon, .scenario")) choose(target);
  else if (target.matches(".sortable th button")) sortBy(target.parentElement);
  else if (target.matches("[data-location]")) showers.get(target.hash)(Number(target.dataset.location));
  else if (target.matches("[data-content]")) save(target);
});

document.querySelector("nav select")?.addEventListener("change", ({ target }) => {
  document.getElementById(target.value)?.scrollIntoView();
  target.selectedIndex = 0;
});

for (const notice of document.querySelectorAll("[data-after]")) {
  notice.hidden = new Date().toISOString().slice(0, 10) <= notice.dataset.after;
}
watchCharts(document);
