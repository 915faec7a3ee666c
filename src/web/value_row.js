// A row of the form that holds one value: a number with a slider, an expression, or a table.
import { button, element } from './dom.js';
import { value } from './lines.js';
import { TableEditor } from './table_editor.js';

/** The slider goes from a tenth of the last typed value to ten times it, or about 0 from -1 to 1. @param {string} name @param {HTMLTextAreaElement} field */
function sliderFor(name, field) {
  const slider = element('input', { type: 'range', min: '-1', max: '1', step: '0.02', 'aria-label': `Vary ${name}` });
  let centre = 0;
  const recentre = () => {
    const [, factor, rest] = /^(-?[\d.]+(?:e-?\d+)?)([*/][^+-]*)?$/.exec(field.value.trim()) ?? [];
    centre = Number(factor);
    slider.value = '0';
    slider.hidden = field.hidden || !Number.isFinite(centre);
    slider.dataset.rest = rest ?? '';
  };
  recentre();
  field.addEventListener('input', recentre);
  slider.addEventListener('input', () => {
    const moved = centre === 0 ? slider.valueAsNumber : centre * 10 ** slider.valueAsNumber;
    field.value = `${Number(moved.toPrecision(3))}${slider.dataset.rest}`;
  });
  return slider;
}

export class ValueRow {
  /**
   * @param {string} id Of its text field.
   * @param {string} name
   * @param {any} start Its value in a spec.
   * @param {string} usualInterpolation
   */
  constructor(id, name, start, usualInterpolation) {
    const table = start && typeof start === 'object' ? start : undefined;
    this.label = element('label', { for: id, class: 'code' }, name);
    this.field = element('textarea', { id, class: 'line code', rows: '1' }, table ? '' : String(start ?? ''));
    this.table = new TableEditor(name, usualInterpolation, table);
    this.toggle = button('', () => this.useTable(!this.field.hidden));
    this.element = element('div', { class: 'value-row' }, this.label, this.field, sliderFor(name, this.field), this.toggle, this.table.element);
    this.acceptTables();
    this.useTable(Boolean(table));
  }

  /** Pasted rows of numbers, or a dropped file, make the value a table. */
  acceptTables() {
    this.field.addEventListener('paste', (event) => {
      const pasted = event.clipboardData?.getData('text') ?? '';
      if (!/\d[^\S\n]*[\t;, ].*\d.*\n\W*\d/.test(pasted.replaceAll('\r', ''))) return;
      event.preventDefault();
      this.useTable(true);
      this.table.enter(pasted);
    });
    this.element.addEventListener('dragover', () => this.element.classList.add('dropping'));
    this.element.addEventListener('dragleave', () => this.element.classList.remove('dropping'));
    this.element.addEventListener('drop', ({ dataTransfer }) => {
      this.element.classList.remove('dropping');
      if (!dataTransfer?.files.length) return;
      this.useTable(true);
      this.table.load(dataTransfer.files[0]);
    });
  }

  /** @param {boolean} wanted */
  useTable(wanted) {
    this.field.hidden = wanted;
    this.table.element.hidden = !wanted;
    this.toggle.textContent = wanted ? 'Formula' : 'Table';
    this.toggle.title = wanted ? 'Give a number or an expression' : 'Give measured values';
    this.field.dispatchEvent(new Event('input', { bubbles: true }));
  }

  expressions() {
    return this.field.hidden ? this.table.expressions() : this.field.value;
  }

  read() {
    return this.field.hidden ? this.table.read() : value(this.field.value);
  }
}

/** Rows that stay are not moved, or the one being typed in would lose the focus. @param {HTMLElement} list @param {ValueRow[]} rows */
export function showRows(list, rows) {
  for (const child of [...list.children]) if (!rows.some((row) => row.element === child)) child.remove();
  rows.forEach((row, i) => {
    if (!row.element.isConnected) list.insertBefore(row.element, list.children[i] ?? null);
  });
}
