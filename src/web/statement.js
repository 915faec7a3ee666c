// A problem and its scheme, typeset from the canonical spec, so that it shows what the service understood.
import { formulaOf, namedEquation } from './catalogue.js';
import { byId, element } from './dom.js';
import { toLatex } from './latex.js';
import { asList } from './lines.js';
import { namesOf, schemeName } from './names.js';
import { extremes, rounded } from './numbers.js';

/** @typedef {import('./api.js').Spec} Spec */
/** @typedef {import('./latex.js').Context} Context */
/** @typedef {import('./dom.js').Child} Child */

/** KaTeX is a plain script. @type {{ render(tex: string, into: HTMLElement): void }} */
const katex = Reflect.get(globalThis, 'katex');

/** Text that cannot be typeset is shown as it is. @param {string} text @param {Context} context */
export function typeset(text, context) {
  const made = element('span', { class: 'maths', title: text });
  try {
    katex.render(`\\displaystyle ${toLatex(text, context)}`, made);
    return made;
  } catch {
    return element('code', {}, text);
  }
}

/** @param {Spec} spec @returns {Context} */
export function contextOf(spec) {
  return { coordinate: namesOf(spec).coordinate, parameters: Object.keys(spec.parameters ?? {}) };
}

/** In a scheme, dx and dt are the steps. @param {Spec} spec @returns {Context} */
export function schemeContextOf(spec) {
  const context = contextOf(spec), { coordinate, time } = namesOf(spec);
  const [dx, dt] = [coordinate, time].map((name) => `{\\Delta ${toLatex(name, context)}}`);
  const steps = Object.entries({ dx, dt, h: dx, k: dt, [`d${coordinate}`]: dx, [`d${time}`]: dt });
  const defined = [...context.parameters, coordinate, time, ...namesOf(spec).unknowns, ...Object.keys(formulaOf(spec)?.where ?? {}).map((head) => head.split(/\W/)[0])];
  return { ...context, symbols: Object.fromEntries(steps.filter(([name]) => !defined.includes(name))) };
}

/** @param {Spec} spec */
export function typesetEquations(spec) {
  const equations = asList(namedEquation(spec.equation)?.equation ?? spec.equation);
  return equations.map((each) => element('div', { class: 'equation' }, typeset(each, contextOf(spec))));
}

/** A number, an expression or a table, under its name. A canonical table lists its variable first. @param {string} name @param {any} given @param {Context} context */
function definition(name, given, context) {
  if (typeof given !== 'object') return typeset(`${name} = ${typeof given === 'number' ? rounded(given, 10) : given}`, context);
  const [[variable, at], [, values]] = Object.entries(given);
  const span = (/** @type {number[]} */ list) => extremes([list]).map((each) => rounded(each, 6)).join(' to ');
  return element('span', {}, typeset(`${name}(${variable})`, context), ` from ${span(values)}, in ${values.length} rows for ${variable} = ${span(at)}`);
}

/** @param {string} title @param {Child[]} items */
function clause(title, items) {
  return items.length > 0 && element('div', { class: 'clause' }, element('span', { class: 'hint' }, title), ...items);
}

/** @param {Spec} spec */
function conditions(spec) {
  const context = contextOf(spec), { unknowns, coordinate, time } = namesOf(spec);
  const [left, right] = asList(Array.isArray(spec.domain) ? spec.domain : Object.values(spec.domain ?? {})[0]).map((each) => rounded(Number(each), 7));
  const [from, to] = [spec.t_start ?? 0, spec.t_end].map((each) => rounded(Number(each), 10));
  const define = (/** @type {object | null | undefined} */ given) => Object.entries(given ?? {}).map(([name, each]) => definition(name, each, context));
  const byUnknown = (/** @type {any} */ given) => define(typeof given === 'object' && !Object.values(given).some(Array.isArray) ? given : { [unknowns[0]]: given });
  const words = (/** @type {string} */ said) => [element('span', {}, said)];
  const end = (/** @type {'left' | 'right'} */ side) => {
    const given = typeof spec.boundary === 'object' ? spec.boundary?.[side] : undefined;
    if (given === undefined) return spec.exact && spec.exact !== 'numerical' && !['adm', 'vim'].includes(String(spec.scheme)) ? words('exact') : [];
    if (given === 'outflow' || asList(given).length === 0) return words(given === 'outflow' ? given : 'no condition');
    return asList(given).map((each) => typeset(String(each), context));
  };
  const start = spec.terminal ?? spec.initial, isExactNamed = /^(travelling-wave|wang-1990|numerical)$/.test(String(spec.exact));
  return [
    clause('for', [typeset(`${left} <= ${coordinate} <= ${right}`, context), typeset(`${from} <= ${time} <= ${to}`, context)]),
    clause('with', define(spec.parameters)),
    clause(`at ${time} = ${spec.terminal === undefined ? from : to}`, start === undefined ? words('exact') : byUnknown(start)),
    ...spec.boundary === 'periodic' ? [clause('ends', words('periodic'))] : [clause(`at ${coordinate} = ${left}`, end('left')), clause(`at ${coordinate} = ${right}`, end('right'))],
    spec.exact !== undefined && clause('exact', isExactNamed ? words(String(spec.exact)) : byUnknown(spec.exact)),
    Boolean(spec.manufacture) && clause('plus', words('the source that makes exact a solution')),
    clause('reporting', define(spec.output?.quantities)),
    clause('until', asList(spec.stop_when).map((each) => typeset(each, context))),
  ];
}

/** @param {Spec} spec A canonical one. */
export function showStatement(spec) {
  const scheme = formulaOf(spec), context = schemeContextOf(spec);
  // A built-in scheme is written in u, x and t, whatever the problem calls them.
  const { unknowns: [unknown], coordinate, time } = namesOf(spec), symbol = (/** @type {string} */ name) => toLatex(name, contextOf(spec));
  if (typeof spec.scheme === 'string') context.symbols = { ...context.symbols, u: symbol(unknown), x: symbol(coordinate), t: symbol(time) };
  byId('problem').replaceChildren(...typesetEquations(spec), element('div', { class: 'clauses' }, ...conditions(spec)));
  byId('scheme-statement').hidden = !scheme;
  if (!scheme) return;
  byId('scheme-title').textContent = `The scheme ${schemeName(spec.scheme)}`;
  byId('scheme-formula').replaceChildren(
    element('div', { class: 'equation' }, typeset(scheme.formula, context)),
    element('div', { class: 'clauses' }, clause('where', Object.entries(scheme.where ?? {}).map(([head, body]) => definition(head, body, context)))));
}
