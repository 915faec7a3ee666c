// Lists and definitions as the form holds them: as text, with one on each line.
import { InputError } from './errors.js';

/** A number if it is one, else an expression; nothing if it is blank. @param {string} typed */
export function value(typed) {
  if (typed.trim() === '') return undefined;
  return /^\s*[-+]?[\d.]+(e[-+]?\d+)?\s*$/i.test(typed) && Number.isFinite(Number(typed)) ? Number(typed) : typed.trim();
}

/** Splits at the commas that are outside brackets and double quotes. @param {string} typed */
export function splitList(typed) {
  const items = [''];
  let depth = 0;
  for (const [piece] of typed.matchAll(/"(?:[^"\\]|\\.)*"|[^]/g)) {
    if (piece.length === 1) depth += Number('([{'.includes(piece)) - Number(')]}'.includes(piece));
    if (piece === ',' && depth <= 0) items.push('');
    else items[items.length - 1] += piece;
  }
  return typed.trim() ? items.map((item) => item.trim()) : [];
}

/** A spec may give one item in place of a list. @template T @param {T | T[] | null | undefined} given @returns {T[]} */
export function asList(given) {
  if (given === null || given === undefined) return [];
  return Array.isArray(given) ? given : [given];
}

/** A line that starts with an operator other than minus, or follows one that ends with any, continues that line. @param {string} text */
export function readLines(text) {
  return text.replace(/([-+*/^=,(])[ \t]*\n\s*/g, '$1 ').replace(/\s*\n\s*(?=[+*/^=)])/g, ' ')
    .split('\n').map((line) => line.trim()).filter(Boolean);
}

/** @param {unknown} items */
export function writeLines(items) {
  return asList(items).map((item) => String(item).replace(/\s*\n\s*/g, ' ')).join('\n');
}

/** @param {string} line @returns {[string, string] | undefined} */
function splitDefinition(line) {
  const [, name, expression] = /^([^=<>!]*[^\s=<>!])\s*=(?!=)\s*(.*\S)/.exec(line) ?? [];
  return name ? [name, expression] : undefined;
}

/** The names and expressions of the lines that read "name = expression". @param {string} text */
export function definitionsIn(text) {
  return readLines(text).map(splitDefinition).filter((each) => each !== undefined);
}

/**
 * Reads lines of "name = expression". It throws if one cannot go into a spec, since the service would never see it.
 * @param {string} text
 * @param {string} pointer The field to blame.
 * @returns {Record<string, string> | undefined}
 */
export function readDefinitions(text, pointer) {
  const unnamed = readLines(text).find((line) => !splitDefinition(line));
  if (unnamed) throw new InputError({ pointer, detail: `'${unnamed}' needs a name and a value; write it as name = expression` });
  const definitions = definitionsIn(text);
  const repeated = definitions.find(([name], i) => definitions.findIndex(([other]) => other === name) < i);
  if (repeated) throw new InputError({ pointer, detail: `${repeated[0]} is on two lines; rename or remove one` });
  return definitions.length ? Object.fromEntries(definitions) : undefined;
}

/** @param {Record<string, unknown> | null | undefined} definitions */
export function writeDefinitions(definitions) {
  return writeLines(Object.entries(definitions ?? {}).filter(([, each]) => each !== null).map(([name, each]) => `${name} = ${each}`));
}

/** The object, unless all its members are undefined. @template {object} T @param {T} fields */
export function unlessEmpty(fields) {
  return Object.values(fields).some((each) => each !== undefined) ? fields : undefined;
}

/** Whether two values are the same as JSON, in any order of keys. @param {unknown} a @param {unknown} b */
export function isSame(a, b) {
  const sorted = (/** @type {string} */ _, /** @type {unknown} */ each) => (each && typeof each === 'object' && !Array.isArray(each)
    ? Object.fromEntries(Object.entries(each).sort(([p], [q]) => (p < q ? -1 : 1))) : each);
  return JSON.stringify(a, sorted) === JSON.stringify(b, sorted);
}
