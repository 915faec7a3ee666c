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

/** What is typed in a field. @param {string} id */
export function text(id) {
  return control(id).value.trim();
}

/** Sets fields by their ids; null and undefined leave one blank. @param {Record<string, unknown>} values */
export function fill(values) {
  for (const [id, each] of Object.entries(values)) control(id).value = String(each ?? '');
}

/** @param {string} name @param {boolean} checked @param {string} [label] */
export function checkbox(name, checked, label = name) {
  return element('label', { class: 'check' }, element('input', { type: 'checkbox', value: name, ...checked && { checked: '' } }), label);
}

/** The values of the ticked boxes inside an element. @param {HTMLElement} group */
export function ticked(group) {
  return [...group.querySelectorAll('input')].filter(({ checked }) => checked).map(({ value }) => value);
}

/** Gives a select new choices, and keeps the chosen one if it is among them. @param {HTMLElement} select @param {[string, string][]} choices Values and labels. */
export function offer(select, choices, wanted = /** @type {HTMLSelectElement} */ (select).value) {
  select.replaceChildren(...choices.map(([name, label]) => new Option(label, name, false, name === wanted)));
}

/** @param {string} label @param {(pressed: HTMLButtonElement) => unknown} action */
export function button(label, action) {
  const made = element('button', { type: 'button' }, label);
  made.addEventListener('click', () => action(made));
  return made;
}

/** @param {Child[]} headings @param {Child[][]} rows */
export function table(headings, rows) {
  return element('table', {},
    element('thead', {}, element('tr', {}, ...headings.map((name) => element('th', { scope: 'col' }, name)))),
    element('tbody', {}, ...rows.map((row) => element('tr', {}, ...row.map((cell) => element('td', {}, cell))))));
}

/** Makes text areas as tall as their text, in browsers where the style sheet cannot. */
export function fitTextAreas() {
  if (CSS.supports('field-sizing', 'content')) return;
  for (const area of /** @type {NodeListOf<HTMLTextAreaElement>} */ (document.querySelectorAll('textarea:is(.line, .lines)'))) {
    area.style.height = '';
    if (area.scrollHeight) area.style.height = `${area.scrollHeight + area.offsetHeight - area.clientHeight}px`;
  }
}
