// Plots and tables as cards, each with a caption and its downloads.
import { button, element, table } from './dom.js';
import { draw } from './plots.js';
import { printImage } from './print_image.js';
import { csvButton, downloadButton, save } from './sharing.js';

/**
 * @typedef {object} Card
 * @property {string} id Of its canvas, and the name of its files.
 * @property {string} title
 * @property {string} [caption]
 * @property {boolean} [isWide]
 * @property {string} [pgfplots] The path at which the service draws the same.
 */
/** @typedef {Card & import('./plots.js').Plot} Figure */

/** The numbers behind a plot, with a row for each point. @param {import('./plots.js').Plot} plot */
function rowsOf({ x, y, lines, heat }) {
  if (heat) return [[y.title, x.title, heat.axis.title], ...heat.t.flatMap((t, i) => heat.x.map((at, j) => [t, at, heat.rows[i][j]]))];
  return [['curve', x.title, y.title], ...lines.flatMap((line) => line.x.map((at, i) => [line.label, at, line.y[i]]))];
}

class FigureCard {
  /** @param {Figure} figure */
  constructor(figure) {
    this.figure = figure;
    this.canvas = element('canvas', { id: figure.id, role: 'img' });
    this.title = element('h3');
    this.caption = element('figcaption', { class: 'hint' });
    this.pgfplots = downloadButton('pgfplots', () => String(this.figure.pgfplots), `${figure.id}.tex`);
    const png = button('PNG', async () => save(await printImage(this.figure), `${figure.id}.png`));
    png.title = 'An image for print, at 600 dots per inch';
    const downloads = element('div', { class: 'downloads' }, png, this.pgfplots, csvButton(`${figure.id}.csv`, () => rowsOf(this.figure)));
    this.element = element('figure', { class: 'card' }, element('div', { class: 'card-head' }, this.title, downloads), element('div', { class: 'plot' }, this.canvas), this.caption);
  }

  show(figure = this.figure) {
    this.figure = figure;
    this.title.textContent = this.canvas.ariaLabel = figure.title;
    this.caption.textContent = figure.caption ?? '';
    this.pgfplots.hidden = !figure.pgfplots;
    this.element.classList.toggle('wide', Boolean(figure.isWide));
    this.element.classList.toggle('long-legend', new Set(figure.lines.map(({ label }) => label)).size > 4);
    this.chart = draw(this.canvas, figure);
  }
}

/** The figures in one element. A card is kept for as long as its id is shown, so that it redraws without flicker. */
export class Gallery {
  /** @param {HTMLElement} container */
  constructor(container) {
    this.container = container;
    /** @type {Map<string, FigureCard>} */
    this.cards = new Map();
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.cards.forEach((card) => card.show()));
  }

  /** @param {Figure[]} figures */
  show(figures) {
    for (const [id, card] of this.cards) {
      if (figures.some((figure) => figure.id === id)) continue;
      card.chart?.destroy();
      card.element.remove();
      this.cards.delete(id);
    }
    const cards = figures.map((figure, i) => {
      const card = this.cards.get(figure.id) ?? new FigureCard(figure);
      this.cards.set(figure.id, card);
      if (this.container.children[i] !== card.element) this.container.insertBefore(card.element, this.container.children[i] ?? null);
      return card;
    });
    // Drawing waits until all are in place, since their widths depend on one another.
    cards.forEach((card, i) => card.show(figures[i]));
  }
}

/**
 * @param {string} title
 * @param {HTMLElement[]} downloads
 * @param {import('./dom.js').Child[]} headings
 * @param {import('./dom.js').Child[][]} rows
 * @param {string} [caption]
 */
export function tableCard(title, downloads, headings, rows, caption) {
  return element('figure', { class: 'card' },
    element('div', { class: 'card-head' }, element('h3', {}, title), element('div', { class: 'downloads' }, ...downloads)),
    element('div', { class: 'scroll', tabindex: '0' }, table(headings, rows)), element('figcaption', { class: 'hint' }, caption));
}
