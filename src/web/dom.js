// Building the page. Text only ever goes in as text nodes, never as markup.

/** @typedef {Node | string | null | undefined | false} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {Child[]} children
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children.flatMap((child) => (child ? [child] : [])));
  return made;
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** An input or a select. @param {string} id */
export function control(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/** @param {string} label @param {(pressed: HTMLButtonElement) => unknown} action */
export function button(label, action) {
  const made = element('button', { type: 'button' }, label);
  made.addEventListener('click', () => action(made));
  return made;
}

/** @param {string[]} headings @param {Child[][]} rows */
export function table(headings, rows) {
  return element('table', {},
    element('thead', {}, element('tr', {}, ...headings.map((name) => element('th', { scope: 'col' }, name)))),
    element('tbody', {}, ...rows.map((row) => element('tr', {}, ...row.map((cell) => element('td', {}, cell))))));
}

/** @param {'note' | 'warning' | 'failure'} kind @param {string} title @param {string} message */
export function notice(kind, title, message) {
  return element('p', { class: `notice ${kind}` }, element('strong', {}, title), message);
}

/**
 * The failure, warnings and notes of a run, or of a study's row.
 * @param {Pick<import('./api.js').Run, 'failure' | 'warnings' | 'notes'>} run
 * @param {string} prefix
 */
export function noticesOf({ failure, warnings, notes = [] }, prefix = '') {
  return [
    ...(failure ? [notice('failure', prefix + failure.code, failure.message)] : []),
    ...warnings.map(({ code, message }) => notice('warning', prefix + code, message)),
    ...notes.map(({ message }) => notice('note', prefix + 'note', message)),
  ];
}

/** @param {number | null | undefined} value */
export function figure(value, digits = 3) {
  if (value === null || value === undefined) return '–';
  const plain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e6);
  const rounded = Number(value.toPrecision(digits));
  return plain ? String(rounded) : rounded.toExponential();
}

/** @param {number | null | undefined} seconds */
export function duration(seconds) {
  if (seconds === null || seconds === undefined) return '–';
  return seconds < 1 ? `${figure(1000 * seconds, 2)} ms` : `${figure(seconds)} s`;
}

/** A number if it is one, else an expression; nothing if it is blank. @param {string} typed */
export function value(typed) {
  if (typed.trim() === '') return undefined;
  return Number.isFinite(Number(typed)) ? Number(typed) : typed.trim();
}

/** Splits at the commas that are outside brackets. @param {string} typed */
export function splitList(typed) {
  const items = [''];
  let depth = 0;
  for (const character of typed) {
    depth += Number(character === '(') - Number(character === ')');
    if (character === ',' && depth <= 0) items.push('');
    else items[items.length - 1] += character;
  }
  return items;
}
