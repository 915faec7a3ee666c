// What tells a study's rows apart, in words.
import { isSame } from './lines.js';
import { rounded } from './numbers.js';

/** @typedef {import('./api.js').StudyRow} Row */

export const NORMS = /** @type {const} */ ({ linf: 'L∞', l2: 'L2', l1: 'L1', rel_linf: 'Relative L∞' });

/** @param {unknown} given */
export function describeValue(given) {
  if (given === undefined || given === null) return '';
  if (typeof given !== 'object') return typeof given === 'number' ? rounded(given, 10) : String(given);
  const { name, formula } = /** @type {Record<string, string>} */ (given);
  return formula ? name ?? formula : JSON.stringify(given);
}

/** The values of a row by their short names, such as beta for parameters.beta. @param {Row} row @returns {Record<string, unknown>} */
export function valuesOf({ values }) {
  return Object.fromEntries(Object.entries(values).flatMap(([path, given]) => (path === 'parameters' && given
    ? Object.entries(given) : [[path.replace(/^(parameters|options)\./, ''), given]])).filter(([, given]) => given !== null));
}

/** The names of the values that the rows give. @param {Row[]} rows */
export function namesOfValues(rows) {
  return [...new Set(rows.flatMap((row) => Object.keys(valuesOf(row))))];
}

/** Those of them that are not the same in every row, and the scheme. @param {Row[]} rows */
export function varyingNames(rows) {
  return namesOfValues(rows).filter((name) => name === 'scheme' || rows.some((row) => !isSame(valuesOf(row)[name], valuesOf(rows[0])[name])));
}

/** @param {Row} row @param {string[]} names */
export function labelOf(row, names) {
  const values = valuesOf(row);
  return names.filter((name) => name in values).map((name) => (name === 'scheme' ? '' : `${name} = `) + describeValue(values[name])).join(', ');
}

/** The rows that share a label. @param {Row[]} rows @param {string[]} names */
export function groupRows(rows, names) {
  /** @type {Map<string, Row[]>} */
  const groups = new Map();
  for (const row of rows) {
    // Two typed schemes may have one name, so the key has their whole values.
    const key = JSON.stringify(names.map((name) => valuesOf(row)[name]));
    groups.set(key, groups.get(key) ?? []).get(key)?.push(row);
  }
  return [...groups.values()].map((own) => ({ label: labelOf(own[0], names), rows: own }));
}
