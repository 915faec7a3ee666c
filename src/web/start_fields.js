// The form's initial or terminal data: a row for each unknown, and one for its rate if it has a second derivative in time.
import { byId } from './dom.js';
import { unlessEmpty } from './lines.js';
import { namesIn, spellGreek } from './names.js';
import { ValueRow, showRows } from './value_row.js';

/** @typedef {import('./names.js').Names} Names */

/** Every row made so far, so that a value outlives a moment's absence of its unknown. @type {Map<string, ValueRow>} */
const rows = new Map();
/** @type {string[]} */
let shown = [];

/** Samples may key their values by u or by the unknown's name, and a table keys them by "values". @param {any} data @param {string} name */
function asTable(data, name) {
  if (!data || typeof data !== 'object' || 'csv' in data || 'values' in data) return data;
  const { [name in data ? name : 'u']: values, ...rest } = data;
  return { ...rest, values };
}

/** @param {string} name @param {unknown} [data] */
function addRow(name, data) {
  const row = new ValueRow(`start-${name}`, name, asTable(data, name), 'cubic');
  rows.set(name, row);
  return row;
}

/** Replaces all earlier values. @param {any} given A spec's `initial` or `terminal`. @param {Names} names */
export function setStart(given, names) {
  const isByName = given && typeof given === 'object' && !('csv' in given) && !Object.values(given).some(Array.isArray);
  const entries = Object.entries(isByName ? given : { [names.unknowns[0]]: given });
  rows.clear();
  shown = entries.map(([name]) => spellGreek(name));
  entries.forEach(([, data], i) => addRow(shown[i], data));
}

/** @param {Names} names @param {string} equations @param {string} placeholder */
export function showStart({ unknowns, coordinate, time }, equations, placeholder) {
  const used = namesIn(equations), earlier = shown;
  const hasRate = (/** @type {string} */ name) => used.includes(`${name}_${time}${time}`)
    || (used.includes(`${name}_${time}`) && equations.includes(`d_d${time}`));
  shown = unknowns.flatMap((name) => (hasRate(name) ? [name, `${name}_${time}`] : [name]));
  // When a lone unknown is renamed, its data go with it.
  if (earlier.length === 1 && shown.length === 1 && earlier[0] !== shown[0]) addRow(shown[0], rows.get(earlier[0])?.read());
  showRows(byId('start'), shown.map((name) => {
    const row = rows.get(name) ?? addRow(name);
    row.element.dataset.pointer = ['/initial', '/terminal'].map((key) => (shown.length > 1 ? `${key}/${name}` : key)).join(' ');
    row.field.placeholder = placeholder;
    row.table.offerVariables([coordinate]);
    return row;
  }));
}

export function startExpressions() {
  return shown.map((name) => rows.get(name)?.expressions() ?? '');
}

export function readStart() {
  const entries = shown.map((name) => [name, rows.get(name)?.read()]);
  return entries.length === 1 ? entries[0][1] : unlessEmpty(Object.fromEntries(entries));
}
