// The service's named equations and built-in schemes.
import { get } from './api.js';

/** @typedef {import('./api.js').Schemas} Schemas */

/** @type {{ equations: Schemas['Equation'][], schemes: Schemas['Scheme'][] }} */
export const catalogue = { equations: [], schemes: [] };

export async function loadCatalogue() {
  const [{ equations }, { schemes }] = await Promise.all([get('/v1/equations'), get('/v1/schemes')]);
  Object.assign(catalogue, { equations, schemes });
}

/** The service reads names in any letter case, and with any kind of hyphen. @param {unknown} typed @param {string} name */
export function spells(typed, name) {
  return typeof typed === 'string' && typed.trim().toLowerCase().replace(/[–_ ]/g, '-') === name;
}

/** @param {unknown} equation A spec's. */
export function namedEquation(equation) {
  return catalogue.equations.find(({ name }) => spells(equation, name));
}

/** @param {unknown} equation A spec's. */
export function schemesFor(equation) {
  const named = namedEquation(equation);
  return catalogue.schemes.filter((scheme) => (named ? scheme.equations.includes(named.name) : scheme.any_equation));
}

/**
 * The spec's scheme as a typed one, if it has a formula. A built-in scheme's may depend on the equation and the options.
 * @param {Pick<import('./api.js').Spec, 'equation' | 'scheme' | 'options'>} spec
 * @returns {Schemas['TypedScheme'] | undefined}
 */
export function formulaOf({ equation, scheme, options }) {
  if (scheme && typeof scheme === 'object') return scheme;
  const builtIn = schemesFor(equation).find(({ name }) => name === scheme);
  const variant = builtIn?.variants?.find((each) => (!each.equation || spells(equation, each.equation))
    && Object.entries(each.options ?? {}).every(([name, wanted]) => options?.[name] === wanted));
  const { formula, where, bounds } = variant ?? builtIn ?? {};
  return formula ? { name: scheme, formula, where, bounds } : undefined;
}
