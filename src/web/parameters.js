// The form's parameters: the named equation's own, and any other name that the text uses.
import { byId } from './dom.js';
import { isVariable, namesIn, spellGreek } from './names.js';
import { ValueRow, showRows } from './value_row.js';

/** @typedef {import('./names.js').Names} Names */
/** @typedef {NonNullable<import('./api.js').Spec['parameters']>} Values */

/** Every row made so far, so that a value outlives a moment's absence of its name. @type {Map<string, ValueRow>} */
const rows = new Map();

/** @param {string} name */
export function hasValue(name) {
  return rows.get(name)?.read() !== undefined;
}

/**
 * The parameters that the texts use, directly or through others.
 * @param {string[]} texts
 * @param {Names} names
 */
export function parametersUsedBy(texts, names) {
  // A name such as c_x is a parameter if it has been given a value.
  const isParameter = (/** @type {string} */ name) => !isVariable(name, names) || (name.includes('_') && !names.unknowns.includes(name) && hasValue(name));
  const used = new Set(texts.flatMap(namesIn).filter(isParameter));
  for (const name of used) { // which grows as values bring in more names
    for (const inner of namesIn(rows.get(name)?.expressions() ?? '').filter(isParameter)) used.add(inner);
  }
  return [...used];
}

/** @param {string} name @param {unknown} start */
function addRow(name, start) {
  const row = new ValueRow(`parameter-${name}`, name, start, 'linear');
  row.element.dataset.pointer = `/parameters/${name}`;
  rows.set(name, row);
  return row;
}

/** Replaces all earlier values. @param {Values} given */
export function setParameters(given) {
  rows.clear();
  for (const [name, each] of Object.entries(given)) if (each !== null) addRow(spellGreek(name), each);
}

/**
 * @param {import('./api.js').Schemas['Equation']['parameters']} own The named equation's.
 * @param {string[]} texts The expressions that may use parameters.
 * @param {Names} names
 */
export function showParameters(own, texts, names) {
  const shown = parametersUsedBy([...own.map(({ name }) => name), ...texts], names).map((name) => {
    const known = own.find((each) => each.name === name), row = rows.get(name) ?? addRow(name, known?.default);
    row.element.title = known?.description ?? '';
    row.table.offerVariables([names.time, names.coordinate, ...names.unknowns]);
    row.toggle.hidden = Boolean(known) && !row.field.hidden;
    return row;
  });
  showRows(byId('parameters'), shown);
  byId('parameter-group').hidden = shown.length === 0;
}

/** The values of the parameters on show. */
export function readParameters() {
  return Object.fromEntries([...rows].filter(([, row]) => row.element.isConnected).map(([name, row]) => [name, row.read()]));
}
