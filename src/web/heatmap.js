// A field over x and t, painted between Chart.js's axes, with a colour bar.
import { byId } from './dom.js';
import { draw, extent, scaleFor, themed } from './plots.js';

/** Viridis (van der Walt and Smith), at nine even stops. */
const STOPS = [[68, 1, 84], [71, 45, 123], [59, 82, 139], [44, 114, 142], [33, 145, 140], [40, 174, 128], [94, 201, 98], [173, 220, 48], [253, 231, 37]];
const WIDTH = 640, HEIGHT = 320, BAR = 12, GAP = 12;

const picture = document.createElement('canvas');

/** For each of `count` pixels across `values`: the index before it, the one after, and how far between. @param {number[]} values @param {number} count */
function locate(values, count) {
  const last = values.length - 1;
  let i = 0;
  return Array.from({ length: count }, (_, pixel) => {
    const at = values[0] + (values[last] - values[0]) * (pixel + 0.5) / count;
    while (i + 1 < last && values[i + 1] < at) i++;
    return last ? [i, i + 1, (at - values[i]) / (values[i + 1] - values[i])] : [0, 0, 0];
  });
}

/** @param {import('./api.js').Solution} solution @param {import('./api.js').Field['rows']} rows @param {[number, number]} range */
function paint({ x, t }, rows, [low, high]) {
  const u = rows.map((row) => row.map((each) => each ?? NaN));
  const image = new ImageData(WIDTH, HEIGHT), columns = locate(x, WIDTH);
  locate(t, HEIGHT).forEach(([before, after, late], row) => {
    columns.forEach(([left, right, across], column) => {
      const at = (/** @type {number[]} */ frame) => frame[left] + across * (frame[right] - frame[left]);
      const level = (STOPS.length - 1) * ((1 - late) * at(u[before]) + late * at(u[after]) - low) / (high - low);
      const stop = Math.min(Math.max(Math.floor(level) || 0, 0), STOPS.length - 2), offset = 4 * ((HEIGHT - 1 - row) * WIDTH + column);
      for (let c = 0; c < 3; c++) image.data[offset + c] = STOPS[stop][c] + (level - stop) * (STOPS[stop + 1][c] - STOPS[stop][c]);
      image.data[offset + 3] = Number.isNaN(level) ? 0 : 255;
    });
  });
  picture.width = WIDTH;
  picture.height = HEIGHT;
  picture.getContext('2d')?.putImageData(image, 0, 0);
}

/** @type {import('chart.js').Plugin} */
const painter = {
  id: 'heat',
  afterDraw({ ctx, chartArea: { left, right, top, bottom, width, height } }) {
    ctx.drawImage(picture, left, top, width, height);
    const shades = ctx.createLinearGradient(0, bottom, 0, top);
    STOPS.forEach((stop, i) => shades.addColorStop(i / (STOPS.length - 1), `rgb(${stop})`));
    ctx.fillStyle = shades;
    ctx.fillRect(right + GAP, top, BAR, height);
  },
};

/** @param {string} id @param {import('./api.js').Solution} solution @param {import('./api.js').Field} field @param {import('./names.js').Names} names */
export function plotHeat(id, solution, { name, rows }, { coordinate, time }) {
  const [min, max] = extent(rows);
  byId(id).ariaLabel = `${name} over ${coordinate} and ${time}, in colour`;
  paint(solution, rows, [min, max]);
  const along = (/** @type {string} */ title, /** @type {number[]} */ values) => {
    const [from, to] = extent([values]);
    return scaleFor({ title, min: from, max: to });
  };
  draw(id, () => ({
    datasets: [],
    options: {
      scales: {
        x: along(coordinate, solution.x),
        y: along(time, solution.t),
        // The bar stands where this axis's tick marks would.
        u: { ...scaleFor({ title: name, min, max }), axis: 'y', position: 'right', grid: { drawOnChartArea: false, drawBorder: false, tickLength: GAP + BAR + 2, tickColor: themed('card') } },
      },
      plugins: { legend: { display: false } },
    },
  }), [painter]);
}
