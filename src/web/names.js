// What a problem calls its unknown, its coordinate and time. The service decides that. The form
// needs it sooner, for its labels and to tell parameters from variables, so it makes a guess.

/** @typedef {{ unknown: string, coordinate: string, time: string }} Names */

/** The names that are not functions, which a bracket would follow. @param {string} text */
export function namesIn(text) {
  return [...text.matchAll(/(?<![\w.])[A-Za-z_]\w*(?!\w|\.\w|\s*\()/g)].map(([name]) => name);
}

/** The names that a spec states. A canonical spec states all but the usual ones. @param {import('./api.js').Spec} spec @returns {Names} */
export function namesOf({ unknowns, domain, time }) {
  return { unknown: unknowns?.[0] ?? 'u', coordinate: domain && !Array.isArray(domain) ? Object.keys(domain)[0] : 'x', time: time ?? 't' };
}

/** A typed scheme goes by its label. @param {import('./api.js').Spec} spec */
export function schemeName({ scheme }) {
  return scheme && typeof scheme === 'object' ? scheme.name ?? 'typed' : scheme ?? 'adaptive';
}

/** @template T @param {T[]} items @param {(item: T) => number} score @returns {T | undefined} The first of the best, unless none scores. */
function best(items, score) {
  return items.filter((each) => score(each) > 0).sort((a, b) => score(b) - score(a))[0];
}

/**
 * @param {string} text The equation, and the parameters' expressions.
 * @param {string[]} parameters Names that have values, and so are not derivatives.
 * @param {Names} stated Blank where it is to be guessed.
 * @returns {Names}
 */
export function guessNames(text, parameters, stated) {
  const time = stated.time || 't';
  const derivatives = namesIn(text).filter((name) => !parameters.includes(name)).flatMap((name) => {
    const [, base, suffix] = /^(.+)_([^_]+)$/.exec(name) ?? [];
    return base && (suffix === time || /^([A-Za-z])\1?$/.test(suffix)) ? [{ base, suffix }] : [];
  });
  const operated = [...text.matchAll(/\bd_d([A-Za-z])\s*\(/g)].map(([, letter]) => letter).find((letter) => letter !== time);
  const coordinate = stated.coordinate || operated;
  // A subscript, as in T_s, looks like a first derivative, so other forms count for more.
  const weight = (/** @type {{ suffix: string }} */ { suffix }) => {
    if (suffix === time || suffix.length === 2) return 4;
    return suffix === (coordinate ?? 'x') ? 2 : 0.1;
  };
  const evidence = (/** @type {{ base: string }} */ { base }) => derivatives.filter((each) => each.base === base).reduce((sum, each) => sum + weight(each), 0);
  const operand = [...text.matchAll(/\bd_d\w+\s*\(\s*([A-Za-z_]\w*)\s*\)/g)].map(([, name]) => name).find((name) => !parameters.includes(name));
  const likeliest = best(derivatives, evidence);
  const unknown = stated.unknown || (likeliest && evidence(likeliest) >= 1 ? likeliest.base : operand ?? likeliest?.base ?? 'u');
  const slope = best(derivatives.filter(({ base, suffix }) => base === unknown && suffix !== time && suffix[0] !== time), weight);
  return { unknown, coordinate: coordinate || slope?.suffix[0] || 'x', time };
}

/** Whether it is pi, one of the names, or a derivative of the unknown. @param {string} name @param {Names} names */
export function isVariable(name, { unknown, coordinate, time }) {
  const isDerivative = name.startsWith(`${unknown}_`) && !name.slice(unknown.length + 1).replaceAll(time, '').replaceAll(coordinate, '');
  return isDerivative || [unknown, coordinate, time, 'pi'].includes(name);
}
