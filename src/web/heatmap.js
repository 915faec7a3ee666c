// A field over x and t, painted between a chart's axes, with a colour bar.

/** @typedef {{ x: number[], t: number[], rows: (number | null)[][], axis: { title: string, min: number, max: number } }} Heat */

/** Viridis (van der Walt and Smith), at nine even stops. */
const STOPS = [[68, 1, 84], [71, 45, 123], [59, 82, 139], [44, 114, 142], [33, 145, 140], [40, 174, 128], [94, 201, 98], [173, 220, 48], [253, 231, 37]];
const BAR = 12, GAP = 12;

/** The last picture of each field, since the cursor moves far more often than the field changes. @type {WeakMap<Heat['rows'], HTMLCanvasElement>} */
const pictures = new WeakMap();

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

/** Each row of pixels shows the nearest frame. A blend of two would show a front in both of its places. @param {Heat} heat @param {number} width @param {number} height */
function pictureOf({ x, t, rows, axis: { min, max } }, width, height) {
  const known = pictures.get(rows);
  if (known?.width === width && known.height === height) return known;
  const image = new ImageData(width, height), columns = locate(x, width);
  locate(t, height).forEach(([before, after, late], row) => {
    const frame = rows[late < 0.5 ? before : after];
    columns.forEach(([left, right, across], column) => {
      const level = (STOPS.length - 1) * ((1 - across) * (frame[left] ?? NaN) + across * (frame[right] ?? NaN) - min) / (max - min);
      const stop = Math.min(Math.max(Math.floor(level) || 0, 0), STOPS.length - 2), offset = 4 * ((height - 1 - row) * width + column);
      for (let c = 0; c < 3; c++) image.data[offset + c] = STOPS[stop][c] + (level - stop) * (STOPS[stop + 1][c] - STOPS[stop][c]);
      image.data[offset + 3] = Number.isNaN(level) ? 0 : 255;
    });
  });
  const picture = Object.assign(document.createElement('canvas'), { width, height });
  picture.getContext('2d')?.putImageData(image, 0, 0);
  pictures.set(rows, picture);
  return picture;
}

/** @param {import('chart.js').Chart} chart @param {Heat} heat */
export function paintHeat({ ctx, currentDevicePixelRatio, chartArea: { left, right, top, bottom, width, height } }, heat) {
  if (!(width > 0 && height > 0)) return;
  ctx.drawImage(pictureOf(heat, Math.ceil(width * currentDevicePixelRatio), Math.ceil(height * currentDevicePixelRatio)), left, top, width, height);
  const shades = ctx.createLinearGradient(0, bottom, 0, top);
  STOPS.forEach((stop, i) => shades.addColorStop(i / (STOPS.length - 1), `rgb(${stop})`));
  ctx.fillStyle = shades;
  ctx.fillRect(right + GAP, top, BAR, height);
}

/** Makes a scale that of the colour bar, which stands where its tick marks would. @param {object} scale @param {string} background */
export function heatScale(scale, background) {
  return { ...scale, axis: 'y', position: 'right', grid: { drawOnChartArea: false, drawBorder: false, tickLength: GAP + BAR + 2, tickColor: background } };
}
