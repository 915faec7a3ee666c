// Line plots, in the page's colours.
import { byId, figure } from './dom.js';

/** @typedef {import('chart.js').Chart<'scatter'>} Plot */
/** @typedef {{ label: string, x: number[], y: (number | null)[], colour?: number, reference?: boolean, marked?: boolean }} Series */
/** @typedef {{ title: string, log?: boolean, min?: number, max?: number, ticks?: number[] }} Axis */

/** Chart.js is a plain script. @type {typeof import('chart.js').Chart} */
const Chart = Reflect.get(globalThis, 'Chart');

/** @param {string} name */
export function themed(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** How to draw each plot again when the colours change. @type {Map<string, () => void>} */
const redraws = new Map();
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => redraws.forEach((redraw) => redraw()));

/** @param {Axis} axis */
export function scaleFor({ title, log, min, max, ticks }) {
  return {
    type: log ? 'logarithmic' : 'linear', min, max,
    title: { display: true, text: title, color: themed('ink'), font: { size: 13 } },
    grid: { color: themed('line'), borderColor: themed('line') },
    ticks: { color: themed('soft'), maxTicksLimit: 9, maxRotation: 0, includeBounds: false, callback: (/** @type {number} */ tick) => figure(tick, 7) },
    afterBuildTicks(/** @type {import('chart.js').Scale} */ scale) {
      const decades = scale.ticks.filter(({ value }) => Math.abs(Math.log10(value) - Math.round(Math.log10(value))) < 1e-9);
      if (ticks) scale.ticks = ticks.map((value) => ({ value }));
      else if (log && decades.length > 1) scale.ticks = decades;
    },
  };
}

/** @param {Series} series */
function datasetFor({ label, x, y, colour = 0, reference, marked }) {
  const palette = themed('series').split(' ');
  const ink = reference ? themed('ink') : palette[colour % palette.length];
  return {
    label, data: x.map((at, i) => ({ x: at, y: y[i] ?? NaN })), showLine: true,
    borderColor: ink, backgroundColor: ink, borderWidth: reference ? 1.3 : 2.5, borderDash: reference ? [5, 4] : [],
    pointRadius: marked ?? (x.length <= 41 && !reference) ? 3 : 0, order: reference ? 0 : 1,
  };
}

/**
 * Makes the canvas's chart, or changes it.
 * @param {string} id
 * @param {() => { datasets: object[], options: object }} describe
 * @param {import('chart.js').Plugin[]} plugins
 */
export function draw(id, describe, plugins = []) {
  const redraw = () => {
    const canvas = /** @type {HTMLCanvasElement} */ (byId(id));
    Chart.defaults.font.family = getComputedStyle(canvas).fontFamily;
    const chart = Chart.getChart(canvas) ?? new Chart(canvas, { type: 'scatter', data: { datasets: [] }, options: { maintainAspectRatio: false }, plugins });
    const { datasets, options } = describe();
    chart.data.datasets = /** @type {any} */ (datasets);
    chart.options = { animation: false, maintainAspectRatio: false, ...options };
    chart.update();
  };
  redraws.set(id, redraw);
  redraw();
}

/** Frees the chart of a canvas that is about to be removed. @param {string} id */
export function erase(id) {
  Chart.getChart(id)?.destroy();
  redraws.delete(id);
}

/** @param {string} id @param {Series[]} series @param {Axis} x @param {Axis} y */
export function plotLines(id, series, x, y) {
  draw(id, () => ({
    datasets: series.map(datasetFor),
    options: {
      scales: { x: scaleFor(x), y: scaleFor(y) },
      interaction: { mode: 'nearest', intersect: false },
      plugins: {
        legend: { display: series.length > 1, align: 'end', labels: { color: themed('ink'), boxHeight: 1, boxWidth: 22 } },
        tooltip: { callbacks: { label: (/** @type {import('chart.js').TooltipItem<'scatter'>} */ { dataset, parsed }) => `${dataset.label}: ${figure(parsed.y, 7)} at ${figure(parsed.x, 5)}` } },
      },
    },
  }));
}

/** The least and greatest of all the rows. @param {(number | null)[][]} rows @returns {[number, number]} */
export function extent(rows) {
  let low = Infinity, high = -Infinity;
  for (const row of rows) {
    for (const each of row) {
      low = Math.min(low, each ?? low);
      high = Math.max(high, each ?? high);
    }
  }
  if (!(low <= high)) return [0, 1];
  const spread = high - low > 1e-12 * Math.abs(high) ? 0 : Math.abs(high) / 10 || 1;
  return [low - spread, high + spread];
}

/** An axis that holds all the rows, so that it stands still as time plays. @param {string} title @param {(number | null)[][]} rows */
export function axisAround(title, rows) {
  const [low, high] = extent(rows);
  return { title, min: low - 0.05 * (high - low), max: high + 0.05 * (high - low) };
}
