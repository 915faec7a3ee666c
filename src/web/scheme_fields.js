// The part of the form that says how to solve: the scheme or its formula, its options, and its steps or tolerance.
import { formulaOf, schemesFor, spells } from './catalogue.js';
import { byId, control, element, fill, offer, text } from './dom.js';
import { definitionsIn, readDefinitions, unlessEmpty, value, writeDefinitions } from './lines.js';
import { namesIn } from './names.js';
import { hasValue } from './parameters.js';

/** @typedef {import('./api.js').Spec} Spec */

/** The menu's value for a scheme of the user's own. */
const TYPED = 'typed';

/** @type {import('./api.js').Schemas['Scheme'][]} */
let fitting = [];
/** A study may run other schemes than the form's, so it needs the steps whatever that is. */
let isForStudy = false;

function builtIn() {
  return fitting.find(({ name }) => name === text('scheme'));
}

/** @param {string} field */
function takes(field) {
  return builtIn()?.fields.includes(field) ?? field !== 'tolerance';
}

/** Shows only the fields that apply. */
export function showSchemeFields(forStudy = isForStudy) {
  isForStudy = forStudy;
  byId('scheme-about').textContent = builtIn()?.description ?? '';
  byId('edit-formula').hidden = !builtIn()?.formula;
  byId('typed-scheme').hidden = Boolean(builtIn());
  byId('tolerance-field').hidden = !takes('tolerance');
  byId('grid').hidden = !takes('dx') && !isForStudy;
  byId('time-field').hidden = !takes('dt') && !isForStudy;
}

/** @param {Spec['options']} chosen */
function showOptions(chosen) {
  byId('options').replaceChildren(...(builtIn()?.options ?? []).map(({ name, description, values }) => {
    const select = element('select', { name });
    offer(select, values.map((each) => [each, each]), String(chosen?.[name]));
    return element('label', { title: description }, name, select);
  }));
}

/** @param {import('./api.js').Schemas['TypedScheme']} typed */
function showFormula({ name, formula, where, bounds }) {
  fill({ 'scheme-name': name, formula, where: writeDefinitions(where), 'bounds-low': bounds?.[0], 'bounds-high': bounds?.[1] });
}

/** @param {Partial<Spec>} spec */
export function setScheme({ equation, scheme, options, tolerance, dx, intervals, dt, steps }) {
  fitting = schemesFor(equation);
  const typed = scheme && typeof scheme === 'object' ? scheme : undefined;
  offer(byId('scheme'), [...fitting.map(({ name }) => /** @type {[string, string]} */ ([name, name])), [TYPED, 'Type your own']],
    typed ? TYPED : fitting.find(({ name }) => spells(scheme, name))?.name ?? 'adaptive');
  showFormula(typed ?? { formula: '' });
  fill({ tolerance, 'space-unit': intervals ? 'intervals' : 'dx', space: intervals ?? dx, 'time-unit': steps ? 'steps' : 'dt', time: steps ?? dt });
  showOptions(options);
  showSchemeFields();
}

/** The options that differ from their defaults. */
function readOptions() {
  const chosen = [...byId('options').querySelectorAll('select')].filter((select, i) => select.value !== builtIn()?.options[i].default);
  return unlessEmpty(Object.fromEntries(chosen.map((select) => [select.name, select.value])));
}

/** @param {boolean} forStudy */
export function readScheme(forStudy) {
  const taken = (/** @type {string} */ field, /** @type {string} */ id) => (takes(field) || (forStudy && field !== 'tolerance') ? value(text(id)) : undefined);
  const bounds = ['bounds-low', 'bounds-high'].map(text);
  return {
    scheme: builtIn()?.name ?? {
      name: text('scheme-name') || undefined, formula: text('formula'), where: readDefinitions(text('where'), '/scheme/where'),
      bounds: bounds.some(Boolean) ? bounds.map((each) => value(each) ?? '') : undefined,
    },
    options: readOptions(),
    tolerance: taken('tolerance', 'tolerance'),
    [text('space-unit')]: taken('dx', 'space'),
    [text('time-unit')]: taken('dt', 'time'),
  };
}

/** The form's scheme, as its name in the menu and its label. */
export function chosenScheme() {
  return { name: text('scheme'), isTyped: !builtIn(), label: builtIn()?.name ?? (text('scheme-name') || TYPED) };
}

/** The steps and the tolerance, which may use parameters. */
export function stepExpressions() {
  return ['tolerance', 'space', 'time'].filter((id) => !byId(id).closest('form [hidden]')).map(text);
}

/** The names in a typed scheme that it does not define itself, and so may be parameters. @param {import('./names.js').Names} names */
export function formulaNames({ coordinate, time }) {
  if (builtIn()) return [];
  const definitions = definitionsIn(text('where'));
  const defined = ['n', 'j', 'i', 'dx', 'dt', `d${coordinate}`, `d${time}`, 'h', 'k', ...definitions.flatMap(([head]) => namesIn(head.replace('(', ' ')))];
  // Indices may be written as in LaTeX.
  const source = [text('formula'), ...definitions.map(([, body]) => body), text('bounds-low'), text('bounds-high')].join(' ; ').replace(/_(\{|[ij]\b)/g, ' $1');
  return namesIn(source).filter((name) => !defined.includes(name) || (['h', 'k'].includes(name) && hasValue(name)));
}

/** Puts the chosen built-in scheme's formula into the editor. @param {string} equation @param {import('./names.js').Names} names */
export function editFormula(equation, names) {
  const name = builtIn()?.formula ? text('scheme') : 'ftcs', typed = formulaOf({ equation, scheme: name, options: readOptions() });
  if (!typed) return;
  const own = { u: names.unknowns[0], x: names.coordinate, t: names.time };
  const renamed = (/** @type {unknown} */ source) => String(source).replace(/\b[uxt]\b/g, (usual) => own[/** @type {keyof own} */ (usual)]);
  const where = Object.fromEntries(Object.entries(typed.where ?? {}).map(([head, body]) => [head, renamed(body)]));
  showFormula({ name: `my-${name}`, formula: renamed(typed.formula), where, bounds: typed.bounds });
  control('scheme').value = TYPED;
  showOptions({});
  showSchemeFields();
}

/** Follows a choice in the menu. An empty editor starts from a plain explicit scheme. @param {string} equation @param {import('./names.js').Names} names */
export function changeScheme(equation, names) {
  if (!builtIn() && !text('formula')) editFormula(equation, names);
  showOptions({});
  showSchemeFields();
}
