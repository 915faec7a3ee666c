// The form's parameters: the named equation's own, and any other name that the text uses.
import { byId, element, value } from './dom.js';

const VARIABLES = /^(x|t|u|pi|.*_[xt]+)$/;

/** Every row made so far, so that a value outlives a moment's absence of its name. @type {Map<string, HTMLElement>} */
const rows = new Map();

/** @param {Element} row */
function fieldOf(row) {
  return /** @type {HTMLInputElement} */ (row.querySelector('input'));
}

/** A name that a bracket follows is a function. @param {string} text */
function namesIn(text) {
  return [...text.matchAll(/(?<![\w.])[A-Za-z_]\w*(?![\w.]|\s*\()/g)].map(([name]) => name).filter((name) => !VARIABLES.test(name));
}

/** The slider goes from a tenth of the last typed value to ten times it, or about 0 from -1 to 1. @param {string} name @param {string} start @param {string} title */
function makeRow(name, start, title) {
  const id = `parameter-${name}`;
  const field = element('input', { id, value: start });
  const slider = element('input', { type: 'range', min: '-1', max: '1', step: '0.02', 'aria-label': `Vary ${name}` });
  let centre = 0;
  const recentre = () => {
    const [, factor, rest] = /^(-?[\d.]+(?:e-?\d+)?)([*/][^+-]*)?$/.exec(field.value.trim()) ?? [];
    centre = Number(factor);
    slider.value = '0';
    slider.hidden = !Number.isFinite(centre);
    slider.dataset.rest = rest ?? '';
  };
  recentre();
  field.addEventListener('input', recentre);
  slider.addEventListener('input', () => {
    const moved = centre === 0 ? slider.valueAsNumber : centre * 10 ** slider.valueAsNumber;
    field.value = `${Number(moved.toPrecision(3))}${slider.dataset.rest}`;
  });
  return element('div', { class: 'parameter', title, 'data-pointer': `/parameters/${name}` }, element('label', { for: id, class: 'code' }, name), field, slider);
}

/**
 * @param {import('./api.js').Schemas['Equation']['parameters']} own
 * @param {string[]} texts The expressions that may use parameters.
 * @param {import('./api.js').Spec['parameters']} [given] Values that replace all earlier ones.
 */
export function showParameters(own, texts, given) {
  if (given) rows.clear();
  const names = new Set([...own.map(({ name }) => name), ...texts.flatMap(namesIn), ...Object.keys(given ?? {})]);
  const shown = [];
  for (const name of names) { // which grows as values bring in more names
    const known = own.find((each) => each.name === name);
    const start = given && Object.hasOwn(given, name) ? given[name] : known?.default;
    const row = rows.get(name) ?? makeRow(name, String(start ?? ''), known?.description ?? '');
    rows.set(name, row);
    for (const used of namesIn(fieldOf(row).value)) names.add(used);
    shown.push(row);
  }
  // Rows that stay are not moved, or the one being typed in would lose the focus.
  const list = byId('parameters');
  for (const row of [...list.children]) if (!shown.some((each) => each === row)) row.remove();
  list.append(...shown.filter((row) => !row.isConnected));
  /** @type {HTMLElement} */ (list.parentElement).hidden = shown.length === 0;
}

export function readParameters() {
  return Object.fromEntries([...rows].filter(([, row]) => row.isConnected).map(([name, row]) => [name, value(fieldOf(row).value)]));
}
