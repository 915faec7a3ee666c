// The form's parameters: the named equation's own, and any other name that the text uses.
import { button, byId, element, value } from './dom.js';
import { isVariable, namesIn } from './names.js';
import { TableEditor } from './table_editor.js';

/** @typedef {import('./names.js').Names} Names */
/** @typedef {NonNullable<import('./api.js').Spec['parameters']>} Values */

/** The slider goes from a tenth of the last typed value to ten times it, or about 0 from -1 to 1. @param {string} name @param {HTMLInputElement} field */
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

/** One parameter: an expression, or a table. */
class Row {
  /** @param {string} name @param {Values[string] | undefined} start @param {string} title @param {Names} names */
  constructor(name, start, title, names) {
    const id = `parameter-${name}`, table = start && typeof start === 'object' ? start : undefined;
    this.field = element('input', { id, value: table ? '' : String(start ?? '') });
    this.table = new TableEditor(name, names, table);
    this.toggle = button('', () => this.useTable(!this.field.hidden));
    this.element = element('div', { class: 'parameter', title, 'data-pointer': `/parameters/${name}` },
      element('label', { for: id, class: 'code' }, name), this.field, sliderFor(name, this.field), this.toggle, this.table.element);
    this.field.addEventListener('paste', (event) => {
      const pasted = event.clipboardData?.getData('text') ?? '';
      if (!/\d\s*\n\W*\d/.test(pasted)) return; // Only rows of numbers are a table.
      event.preventDefault();
      this.useTable(true);
      this.table.enter(pasted);
    });
    this.useTable(Boolean(table));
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

/** Every row made so far, so that a value outlives a moment's absence of its name. @type {Map<string, Row>} */
const rows = new Map();

/**
 * The parameters that the texts use, directly or through others.
 * @param {string[]} texts
 * @param {Names} names
 * @param {(name: string) => Row | undefined} rowOf
 */
function usedBy(texts, names, rowOf) {
  // A name such as c_x is a parameter if it has been given a value.
  const isParameter = (/** @type {string} */ name) => !isVariable(name, names) || (name.includes('_') && name !== names.unknown && rows.get(name)?.read() !== undefined);
  const used = new Set(texts.flatMap(namesIn).filter(isParameter));
  for (const name of used) { // which grows as values bring in more names
    for (const inner of namesIn(rowOf(name)?.expressions() ?? '').filter(isParameter)) used.add(inner);
  }
  return used;
}

/**
 * @param {import('./api.js').Schemas['Equation']['parameters']} own
 * @param {string[]} texts The expressions that may use parameters.
 * @param {Names} names
 * @param {Values} [given] Values that replace all earlier ones.
 */
export function showParameters(own, texts, names, given) {
  const rowOf = (/** @type {string} */ name) => {
    const known = own.find((each) => each.name === name);
    const start = given && Object.hasOwn(given, name) ? given[name] : known?.default;
    const row = rows.get(name) ?? new Row(name, start, known?.description ?? '', names);
    rows.set(name, row);
    return row;
  };
  if (given) rows.clear();
  Object.keys(given ?? {}).forEach(rowOf);
  const shown = [...usedBy([...own.map(({ name }) => name), ...texts, ...Object.keys(given ?? {})], names, rowOf)].map(rowOf);
  for (const row of shown) {
    row.table.rename(names);
    row.toggle.hidden = own.length > 0 && !row.field.hidden;
  }
  // Rows that stay are not moved, or the one being typed in would lose the focus.
  const list = byId('parameters');
  for (const child of [...list.children]) if (!shown.some((row) => row.element === child)) child.remove();
  list.append(...shown.map((row) => row.element).filter((each) => !each.isConnected));
  /** @type {HTMLElement} */ (list.parentElement).hidden = shown.length === 0;
}

export function readParameters() {
  return Object.fromEntries([...rows].filter(([, row]) => row.element.isConnected).map(([name, row]) => [name, row.read()]));
}

/** Only those that the texts use, since the service refuses any other. @param {string[]} texts @param {Names} names */
export function readParametersOf(texts, names) {
  const used = usedBy(texts, names, (name) => rows.get(name));
  return Object.fromEntries(Object.entries(readParameters()).filter(([name]) => used.has(name)));
}
