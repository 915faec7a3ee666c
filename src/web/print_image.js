// A plot as a PNG image for print: black on white, and as wide as the text of LaTeX's article class.
import { draw } from './plots.js';

/** 345 TeX points are 458 CSS pixels, at which the labels' 12 pixels print as 9 points. */
const WIDTH = 458, HEIGHT = 310;
const DOTS_PER_INCH = 600, CSS_PIXELS_PER_INCH = 96, METRES_PER_INCH = 0.0254;
/** A PNG file starts with its signature and its header chunk. */
const HEADER_BYTES = 33;

/** @param {Uint8Array} bytes */
function crc32(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xEDB88320 : 0);
  }
  return ~crc >>> 0;
}

/** The pHYs chunk, from which LaTeX and word processors take the image's size on paper. */
function resolutionChunk() {
  const chunk = new Uint8Array(21), view = new DataView(chunk.buffer), dotsPerMetre = Math.round(DOTS_PER_INCH / METRES_PER_INCH);
  view.setUint32(0, 9); // the length of the data
  chunk.set(new TextEncoder().encode('pHYs'), 4);
  view.setUint32(8, dotsPerMetre);
  view.setUint32(12, dotsPerMetre);
  view.setUint8(16, 1); // the unit is the metre
  view.setUint32(17, crc32(chunk.subarray(4, 17)));
  return chunk;
}

/** @param {import('./plots.js').Plot} plot */
export async function printImage(plot) {
  const canvas = Object.assign(document.createElement('canvas'), { width: WIDTH, height: HEIGHT });
  const chart = draw(canvas, plot, DOTS_PER_INCH / CSS_PIXELS_PER_INCH);
  /** @type {Blob} */
  const image = await new Promise((resolve) => { canvas.toBlob((blob) => resolve(/** @type {Blob} */ (blob))); });
  chart.destroy();
  return new Blob([image.slice(0, HEADER_BYTES), resolutionChunk(), image.slice(HEADER_BYTES)], { type: 'image/png' });
}
