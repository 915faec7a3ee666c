// Drawing a plot with Chart.js, for the screen or for print.
import { paintHeat, heatScale } from './heatmap.js';
import { extremes, rounded } from './numbers.js';

/**
 * @typedef {object} Line
 * @property {string} label
 * @property {number[]} x
 * @property {(number | null)[]} y
 * @property {number} [colour] Its place in the palette.
 * @property {number} [dash] Its place among the dashes. By default it is solid on screen, and follows `colour` in print.
 * @property {boolean} [isReference] It is thin and dashed, as an exact solution is.
 * @property {boolean} [isUnjoined] Only its points are drawn.
 * @property {boolean} [isMarked] Its points are drawn. By default they are if they are few.
 */
/** @typedef {{ title: string, log?: boolean, min?: number, max?: number, ticks?: number[] }} Axis */
/**
 * @typedef {object} Plot
 * @property {Axis} x
 * @property {Axis} y
 * @property {Line[]} lines
 * @property {import('./heatmap.js').Heat} [heat]
 * @property {{ x?: number, y?: number }} [cursor] Where the screen marks the chosen time or place.
 */
/** @typedef {{ ink: string, soft: string, line: string, card: string, palette: string[], isPrint: boolean }} Theme */

/** Chart.js is a plain script. @type {typeof import('chart.js').Chart} */
const Chart = Reflect.get(globalThis, 'Chart');

const DASHES = [[], [8, 3], [2, 2], [8, 3, 2, 3], [4, 4], [12, 3], [8, 2, 2, 2, 2, 2], [1, 4]];
const MARKERS = ['circle', 'rect', 'triangle', 'rectRot', 'crossRot', 'star', 'cross', 'rectRounded'];
const MOST_MARKED_POINTS = 41;

/** @param {boolean} isPrint @returns {Theme} */
function themeFor(isPrint) {
  const read = (/** @type {string} */ name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  if (isPrint) return { ink: '#000', soft: '#000', line: '#ddd', card: '#fff', palette: read('print-series').split(' '), isPrint };
  return { ink: read('ink'), soft: read('soft'), line: read('line'), card: read('card'), palette: read('series').split(' '), isPrint };
}

/** The ticks of an axis are all plain, or all like 5×10⁻⁷. @param {number} tick @param {{ value: number }[]} all @param {boolean} arePowers */
function tickLabel(tick, all, arePowers) {
  const largest = Math.max(...all.map(({ value }) => Math.abs(value))), near = Number(tick.toPrecision(13));
  const isPlain = near === 0 || (!arePowers && largest >= 1e-3 && largest < 1e6);
  const [mantissa, exponent] = (isPlain ? String(near) : near.toExponential()).split('e');
  const raised = [...String(Number(exponent))].map((each) => (each === '-' ? '⁻' : '⁰¹²³⁴⁵⁶⁷⁸⁹'[Number(each)])).join('');
  return (exponent ? `${mantissa === '1' ? '' : `${mantissa}×`}10${raised}` : mantissa).replace('-', '−');
}

/** @param {Axis} axis @param {Theme} theme */
function scaleFor({ title, log, min, max, ticks }, theme) {
  return {
    type: log ? 'logarithmic' : 'linear', min, max,
    title: { display: true, text: title, color: theme.ink, font: { size: 13 } },
    grid: { color: theme.line, borderColor: theme.isPrint ? theme.ink : theme.line, lineWidth: theme.isPrint ? 0.5 : 1 },
    ticks: {
      color: theme.soft, maxTicksLimit: log ? 20 : 9, maxRotation: 0, autoSkipPadding: 10, includeBounds: false,
      callback: (/** @type {number} */ tick, /** @type {number} */ _, /** @type {{ value: number }[]} */ all) =>
        tickLabel(ticks ? Number(tick.toPrecision(4)) : tick, all, Boolean(log && !ticks)),
    },
    afterBuildTicks(/** @type {import('chart.js').Scale} */ scale) {
      if (ticks) scale.ticks = ticks.map((value) => ({ value }));
      else if (log) scale.ticks = decadesOf(scale).map((value) => ({ value }));
    },
  };
}

/** The powers of ten in a range, or every few of them if they are many. @param {{ min: number, max: number }} range */
function decadesOf({ min, max }) {
  const first = Math.ceil(Math.log10(min) - 1e-9), last = Math.floor(Math.log10(max) + 1e-9), stride = Math.ceil((last - first + 1) / 9);
  return Array.from({ length: Math.floor((last - first) / stride) + 1 }, (_, i) => Number(`1e${first + i * stride}`));
}

/** @param {Line} line @param {Plot} plot @param {Theme} theme */
function datasetFor({ label, x, y, colour = 0, dash, isReference, isUnjoined, isMarked }, plot, theme) {
  const ink = isReference ? theme.ink : theme.palette[colour % theme.palette.length];
  const style = dash ?? (theme.isPrint && plot.lines.length > 1 ? colour : 0), weight = theme.isPrint ? 0.6 : 1;
  const hasMarks = isUnjoined || (isMarked ?? (x.length <= MOST_MARKED_POINTS && !isReference));
  // A logarithmic axis has no place for 0.
  const height = (/** @type {number | null} */ each) => (each === null || (plot.y.log && each <= 0) ? NaN : each);
  return {
    label, data: x.map((at, i) => ({ x: at, y: height(y[i] ?? null) })), showLine: !isUnjoined, order: isReference ? 0 : 1,
    borderColor: ink, backgroundColor: ink, borderWidth: weight * (isReference ? 1.3 : 2.3), borderDash: isReference ? [5, 4] : DASHES[style % DASHES.length],
    pointRadius: hasMarks ? (theme.isPrint ? 2.4 : 3) : 0, pointStyle: isReference ? 'crossRot' : MARKERS[colour % MARKERS.length], clip: 5,
  };
}

/** Lines that share a label, as the exact solutions at several times do, share an entry. @param {Plot} plot @param {Theme} theme */
function legendFor({ lines }, theme) {
  return {
    display: lines.length > 1, align: 'end', onClick: null,
    labels: {
      color: theme.ink, boxWidth: 26, boxHeight: 0, sort: (/** @type {any} */ a, /** @type {any} */ b) => a.datasetIndex - b.datasetIndex,
      filter: (/** @type {any} */ { text, datasetIndex }) => lines.findIndex(({ label }) => label === text) === datasetIndex,
    },
  };
}

/** @param {Plot} plot @param {Theme} theme */
function optionsFor(plot, theme) {
  const describePoint = (/** @type {import('chart.js').TooltipItem<'scatter'>} */ { dataset, parsed }) => `${dataset.label}: ${rounded(parsed.y, 7)} at ${plot.x.title} = ${rounded(parsed.x, 7)}`;
  return {
    animation: false, maintainAspectRatio: false, interaction: { mode: 'nearest', intersect: false }, layout: { padding: { top: 4, right: 4 } },
    scales: {
      x: scaleFor(plot.x, theme), y: scaleFor(plot.y, theme),
      ...plot.heat && { heat: heatScale(scaleFor(plot.heat.axis, theme), theme.card) },
    },
    plugins: { legend: legendFor(plot, theme), tooltip: { callbacks: { label: describePoint } } },
  };
}

/** What each canvas shows. @type {WeakMap<HTMLCanvasElement, { plot: Plot, theme: Theme }>} */
const shown = new WeakMap();

/** Paints what Chart.js does not: the background, a heat map and the cursor. @type {import('chart.js').Plugin} */
const extras = {
  id: 'extras',
  beforeDraw({ canvas, ctx, width, height }) {
    ctx.fillStyle = shown.get(canvas)?.theme.card ?? '';
    ctx.fillRect(0, 0, width, height);
  },
  afterDatasetsDraw(chart) {
    const { plot, theme } = shown.get(chart.canvas) ?? {}, { ctx, chartArea: { left, top, width, height }, scales } = chart;
    if (plot?.heat) paintHeat(chart, plot.heat);
    if (!plot?.cursor || theme?.isPrint) return;
    ctx.fillStyle = plot.heat ? '#fffc' : `${theme?.soft}99`;
    if (plot.cursor.x !== undefined) ctx.fillRect(scales.x.getPixelForValue(plot.cursor.x) - 0.5, top, 1, height);
    if (plot.cursor.y !== undefined) ctx.fillRect(left, scales.y.getPixelForValue(plot.cursor.y) - 0.5, width, 1);
  },
};

/** Makes the canvas's chart, or changes it. @param {HTMLCanvasElement} canvas @param {Plot} plot @param {number} [printScale] Pixels to a CSS pixel, for print. */
export function draw(canvas, plot, printScale) {
  const theme = themeFor(Boolean(printScale)), datasets = /** @type {any} */ (plot.lines.map((line) => datasetFor(line, plot, theme)));
  const options = /** @type {any} */ ({ ...optionsFor(plot, theme), ...printScale && { responsive: false, devicePixelRatio: printScale } });
  shown.set(canvas, { plot, theme });
  Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
  const chart = Chart.getChart(canvas);
  if (!chart) return new Chart(canvas, { type: 'scatter', data: { datasets }, options, plugins: [extras] });
  chart.data.datasets = datasets;
  chart.options = options;
  chart.update();
  return chart;
}

/** An axis from the least to the greatest of the rows. @param {string} title @param {(number | null)[][]} rows @param {number} margin As a share of that range. */
export function axisOver(title, rows, margin = 0) {
  const [low, high] = extremes(rows);
  if (!(low <= high)) return { title, min: 0, max: 1 };
  const spare = high - low > 1e-12 * Math.abs(high) ? margin * (high - low) : Math.abs(high) / 10 || 1;
  return { title, min: low - spare, max: high + spare };
}

/** The same with room around the values. Given all frames, it stands still as time plays. @param {string} title @param {(number | null)[][]} rows */
export function axisAround(title, rows) {
  return axisOver(title, rows, 0.05);
}

/** A logarithmic axis of whole decades around the positive values. @param {string} title @param {(number | null)[][]} rows @returns {Axis} */
export function logAxisAround(title, rows) {
  const [low, high] = extremes(rows.map((row) => row.filter((each) => Number(each) > 0))).map(Math.log10);
  if (!(low <= high)) return { title, log: true, min: 1e-16, max: 1 };
  return { title, log: true, min: Number(`1e${Math.max(Math.floor(low), -300)}`), max: Number(`1e${Math.min(Math.floor(high) + 1, 308)}`) };
}
