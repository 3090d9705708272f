// Vega-Lite specifications for the data that charts.py prepares.
// Users' text appears only as data values, never in a field name or an expression.
"use strict";

const DAY = 86400000;
const MOST_LINES = 4;
const PERIOD_DAYS = { weekly: 7, monthly: 31, quarterly: 92, annual: 366 };
const TICK_FORMATS = { year: "%Y", quarter: "%b", month: "%b", week: "%-d %b", date: "%-d %b" };
const TIP_TITLES = {
  observed: "observed",
  mean: "forecast",
  low80: "80% from",
  high80: "80% to",
  yearBefore: "a year before",
  previous: "last release",
  eia: "EIA",
  scenario: "scenario",
  scenarioLow: "its 80% from",
  scenarioHigh: "its 80% to",
};

const styles = getComputedStyle(document.documentElement);
const colour = (name) => styles.getPropertyValue(`--${name}`).trim();

function rowsOf({ day = [], ...columns } = {}, factor = 1) {
  return day.map((days, position) => {
    const row = { time: days * DAY };
    for (const [name, values] of Object.entries(columns)) {
      row[name] = values[position] === null ? null : values[position] * factor;
    }
    return row;
  });
}

function periodName(time, frequency) {
  const date = new Date(time);
  const [, day, month, year] = date.toUTCString().split(" ");
  const quarter = `Q${Math.floor(date.getUTCMonth() / 3) + 1}`;
  const within = { weekly: `${Number(day)} ${month}`, monthly: month, quarterly: quarter };
  return `${within[frequency] ?? ""} ${year}`.trim();
}

function timeAxis(width) {
  const axis = { format: TICK_FORMATS, tickCount: Math.max(4, width / 90), grid: false };
  return { field: "time", type: "temporal", scale: { type: "utc" }, axis };
}

function valueAxis(field) {
  const labelExpr = "abs(datum.value) >= 1e7 ? format(datum.value, '~s') : datum.label";
  const scale = { zero: false, nice: false, padding: 8 };
  return { field, type: "quantitative", scale, axis: { labelExpr } };
}

const layer = (values, mark, encoding) => ({ data: { values }, mark, encoding });

function line(rows, field, name, style = {}) {
  const mark = { type: "line", color: colour(name), strokeWidth: 2, strokeJoin: "round", ...style };
  return layer(rows, mark, { y: valueAxis(field) });
}

function dots(rows, field, name) {
  const mark = { type: "circle", color: colour(name), size: 36, opacity: 1 };
  return layer(rows, mark, { y: valueAxis(field) });
}

function band(rows, level) {
  const encoding = { y: valueAxis(`low${level}`), y2: { field: `high${level}` } };
  return layer(rows, { type: "area", color: colour(`band${level}`) }, encoding);
}

// A strip for each period, which lights up under the pointer and tells every value there.
function hoverStrips(chart, ...tables) {
  const digits = { minimumFractionDigits: chart.decimals, maximumFractionDigits: chart.decimals };
  const formatted = new Intl.NumberFormat("en-US", digits).format;
  const tips = new Map();
  for (const row of tables.flat()) {
    const tip = tips.get(row.time) ?? { title: periodName(row.time, chart.frequency) };
    for (const [field, label] of Object.entries(TIP_TITLES)) {
      if (row[field] != null) tip[label] = formatted(row[field]);
    }
    tips.set(row.time, tip);
  }
  const half = (PERIOD_DAYS[chart.frequency] * DAY) / 2;
  const rows = [...tips].map(([time, tip]) => ({ time: time - half, until: time + half, tip }));
  const opacity = { condition: { param: "near", empty: false, value: 0.15 }, value: 0 };
  const encoding = { x2: { field: "until" }, opacity, tooltip: { field: "tip" } };
  const select = { type: "point", on: "pointerover", clear: "pointerout" };
  const strips = layer(rows, { type: "rect", color: colour("muted") }, encoding);
  return { ...strips, params: [{ name: "near", select }] };
}

function fan(chart, levels) {
  const tables = [chart.observed, chart.forecast, chart.yearBefore, chart.previous, chart.scenario];
  const [observed, forecast, yearBefore, previous, scenario] = tables.map((t) => rowsOf(t, chart.factor));
  const range = { y: valueAxis("scenarioLow"), y2: { field: "scenarioHigh" } };
  return [
    ...levels.map((level) => band(forecast, level)),
    layer(scenario, { type: "area", color: colour("rival"), opacity: 0.28 }, range),
    line(yearBefore, "yearBefore", "muted", { strokeWidth: 1.3, strokeDash: [2, 3] }),
    line(previous, "previous", "earlier", { strokeWidth: 1.5, strokeDash: [5, 3] }),
    line(observed, "observed", "ink", { strokeWidth: 1.7 }),
    line(forecast, "mean", "accent", { strokeWidth: 2.4 }),
    line(scenario, "scenario", "rival", { strokeWidth: 2.4 }),
    dots(scenario.slice(-1), "scenario", "rival"),
    dots(observed.slice(-1), "observed", "ink"),
    dots(forecast.slice(-1), "mean", "accent"),
    hoverStrips(chart, observed, forecast.slice(1), yearBefore, previous, scenario.slice(1)),
  ];
}

function past(chart) {
  const forecast = rowsOf(chart.forecast);
  const eia = rowsOf(chart.eia).filter((row) => row.time >= forecast[0].time);
  const sparse = forecast.length < 12 ? forecast : [];
  return [
    band(forecast, 80),
    line(forecast, "mean", "accent", { strokeWidth: 1.5 }),
    line(forecast, "observed", "ink", { strokeWidth: 1.5 }),
    dots(sparse, "mean", "accent"),
    dots(sparse, "observed", "ink"),
    dots(eia, "eia", "rival"),
    hoverStrips(chart, forecast, eia),
  ];
}

// A few estimates are lines; many are a heat map, a row each.
function paths(chart) {
  const rows = chart.lines.flatMap(({ name, values }) =>
    rowsOf(values).map((row) => ({
      ...row,
      name: name.replaceAll("_", " "),
      period: periodName(row.time, chart.frequency),
      until: row.time + PERIOD_DAYS[chart.frequency] * DAY,
    })),
  );
  const name = { field: "name", type: "nominal", sort: null };
  const value = { field: "value", type: "quantitative" };
  const tooltip = [name, { field: "period" }, { ...value, format: ".3~g" }];
  if (chart.lines.length <= MOST_LINES) {
    const range = ["accent", "rival", "ink", "good"].map(colour);
    const color = { ...name, scale: { range }, ...(chart.lines.length > 1 ? {} : { legend: null }) };
    return [layer(rows, { type: "line" }, { y: valueAxis("value"), color, tooltip })];
  }
  const largest = Math.max(...rows.map((row) => Math.abs(row.value)));
  const scale = chart.quantity.includes("probability")
    ? { domain: [0, 1], range: ["white", colour("accent")] }
    : { domain: [-largest, 0, largest], range: [colour("rival"), "white", colour("accent")] };
  const color = { ...value, scale: { ...scale, interpolate: "lab" } };
  const y = { ...name, axis: { grid: false, labelLimit: 130 } };
  return [layer(rows, { type: "rect" }, { x2: { field: "until" }, y, color, tooltip })];
}

const LAYERS = {
  glance: (chart) => fan(chart, [80]),
  fan: (chart) => fan(chart, [95, 80, 50]),
  past,
  paths,
};

function chartSpec(chart, width, height) {
  const labels = { title: null, labelColor: colour("muted"), labelFontSize: 11 };
  return {
    width,
    height,
    autosize: { type: "fit", contains: "padding" },
    padding: { top: 6, right: 6, bottom: 2, left: 2 },
    background: "transparent",
    encoding: { x: timeAxis(width) },
    layer: LAYERS[chart.kind](chart).filter(({ data }) => data.values.length),
    config: {
      font: styles.fontFamily,
      aria: false,
      view: { stroke: null },
      axis: { ...labels, gridColor: colour("faint"), labelPadding: 6 },
      axisX: { domainColor: colour("rule"), tickColor: colour("rule") },
      axisY: { domain: false, ticks: false, tickCount: Math.max(3, height / 55) },
      legend: { ...labels, orient: "bottom", gradientThickness: 8, offset: 8 },
    },
  };
}
