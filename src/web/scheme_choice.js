// What the comparison and the convergence study share: a choice of schemes for the form's problem.
import { byId, element } from './dom.js';
import { fittingSchemes, readProblem, readSpec } from './form.js';

/** Offers the schemes that fit, keeping the ticks that are there. @param {string} id @param {boolean} withOrderOnly */
export function offerSchemes(id, withOrderOnly) {
  const names = fittingSchemes().filter((scheme) => scheme.order_x || !withOrderOnly).map(({ name }) => name);
  let ticked = tickedSchemes(id).filter((name) => names.includes(name));
  if (ticked.length === 0) ticked = [...new Set([String(readSpec().scheme), 'crank-nicolson', 'weno5'])].filter((name) => names.includes(name));
  byId(id).replaceChildren(...names.map((name) => element('label', { class: 'check' },
    element('input', { type: 'checkbox', value: name, ...ticked.includes(name) && { checked: '' } }), name)));
}

/** @param {string} id */
export function tickedSchemes(id) {
  return [...byId(id).querySelectorAll('input')].filter(({ checked }) => checked).map(({ value }) => value);
}

/** The form's problem alone, measured at its end against a formula or else a tight solve. @returns {import('./api.js').Spec} */
export function bareProblem() {
  const problem = readProblem(), hasData = (problem.initial ?? problem.terminal) !== undefined;
  return { ...problem, exact: problem.exact ?? (hasData ? 'numerical' : undefined), output: { frames: 1 } };
}
