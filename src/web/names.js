// What a problem calls its unknowns, its coordinate and time. The service decides that. The form
// needs it sooner, for its labels and to tell parameters from variables, so it makes a guess.

/** `unknowns` ends with the scalars. @typedef {{ unknowns: string[], coordinate: string, time: string }} Names */

/** The service reads a Greek letter as its name. */
export const GREEK = {
  alpha: 'α', beta: 'β', gamma: 'γ', delta: 'δ', epsilon: 'εϵ', zeta: 'ζ', eta: 'η', theta: 'θϑ', kappa: 'κ', lambda: 'λ', mu: 'μµ', nu: 'ν',
  xi: 'ξ', pi: 'π', rho: 'ρ', sigma: 'σ', tau: 'τ', phi: 'φϕ', chi: 'χ', psi: 'ψ', omega: 'ω',
  Gamma: 'Γ', Theta: 'Θ', Lambda: 'Λ', Sigma: 'Σ', Phi: 'Φ', Psi: 'Ψ', Omega: 'Ω',
};

/** @param {string} text */
export function spellGreek(text) {
  return text.replace(/[µΑ-ϵ]/g, (letter) => Object.entries(GREEK).find(([, letters]) => letters.includes(letter))?.[0] ?? letter);
}

/** The names that are not functions, which a bracket would follow. @param {string} text */
export function namesIn(text) {
  return [...spellGreek(text).matchAll(/(?<![\w.])[A-Za-z_]\w*(?!\w|\.\w|\s*\()/g)].map(([name]) => name);
}

/** The names that a spec states. A canonical spec states all but the usual ones. @param {Partial<import('./api.js').Spec>} spec @returns {Names} */
export function namesOf({ unknowns, scalars, domain, time }) {
  return {
    unknowns: [...unknowns ?? ['u'], ...scalars ?? []],
    coordinate: domain && !Array.isArray(domain) ? Object.keys(domain)[0] : 'x',
    time: time ?? 't',
  };
}

/** A typed scheme goes by its label. @param {import('./api.js').Spec['scheme']} scheme */
export function schemeName(scheme) {
  return scheme && typeof scheme === 'object' ? scheme.name ?? 'typed' : scheme ?? 'adaptive';
}

/** The names that look like derivatives, such as u_t, u_xx and u_xxt. `letter` is the one that is not time. @param {string[]} names @param {string} time */
function derivativesAmong(names, time) {
  return names.flatMap((name) => {
    const [, base, suffix] = /^(.+)_([^_]+)$/.exec(name) ?? [];
    const inSpace = suffix?.replaceAll(time, '');
    if (!base || !/^(([A-Za-z])\2{0,3})?$/.test(inSpace)) return [];
    return [{ base, letter: inSpace[0], couldBeSubscript: suffix !== time && suffix.length === 1 }];
  });
}

/**
 * @param {string} text The equations, and the parameters' expressions.
 * @param {number} count The number of equations, and so of unknowns.
 * @param {string[]} parameters Names that have values, and so are not derivatives.
 * @param {Names & { scalars: string[] }} stated Blank where it is to be guessed.
 * @returns {Names}
 */
export function guessNames(text, count, parameters, stated) {
  const time = stated.time || 't', used = namesIn(text).filter((name) => !parameters.includes(name));
  const derivatives = derivativesAmong(used, time);
  const operated = [...text.matchAll(/\bd_d([A-Za-z])\s*\(/g)].map(([, letter]) => letter).find((letter) => letter !== time);
  const likelyCoordinate = stated.coordinate || operated;
  // A subscript, as in T_s, looks like a first derivative, so other forms count for more.
  const weight = (/** @type {typeof derivatives[0]} */ { letter, couldBeSubscript }) => {
    if (!couldBeSubscript) return 4;
    return letter === (likelyCoordinate ?? 'x') ? 2 : 0.1;
  };
  // An unknown may also appear only inside an operator, as u does in d_dt(h*u).
  const operands = [...spellGreek(text).matchAll(/\bd_d(\w+)\s*\(([^()]*)/g)].flatMap(([, variable, inside]) => namesIn(inside)
    .filter((name) => used.includes(name) && !derivativesAmong([name], time).length && ![time, likelyCoordinate ?? 'x', 'pi'].includes(name))
    .map((name) => ({ base: name, weight: inside.trim() === name ? 0.5 : variable === time ? 0.05 : 0.001 })));
  const clues = [...derivatives.map((each) => ({ base: each.base, weight: weight(each) })), ...operands];
  const evidence = (/** @type {string} */ name) => clues.filter(({ base }) => base === name).reduce((sum, each) => sum + each.weight, 0);
  const given = [...stated.unknowns, ...stated.scalars];
  const candidates = [...new Set(clues.map(({ base }) => base))].filter((name) => !given.includes(name));
  const likeliest = [...candidates].sort((a, b) => evidence(b) - evidence(a)).slice(0, Math.max(0, count - given.length));
  const fields = [...stated.unknowns.filter((name) => !stated.scalars.includes(name)), ...candidates.filter((name) => likeliest.includes(name))];
  const [slope] = derivatives.filter(({ base, letter }) => letter && fields.includes(base)).sort((a, b) => weight(b) - weight(a));
  return { unknowns: [...fields.length ? fields : ['u'], ...stated.scalars], coordinate: likelyCoordinate || slope?.letter || 'x', time };
}

/** Whether it is pi, one of the names, or a derivative of an unknown. @param {string} name @param {Names} names */
export function isVariable(name, { unknowns, coordinate, time }) {
  const isDerivative = unknowns.some((unknown) => name.startsWith(`${unknown}_`) && !name.slice(unknown.length + 1).replaceAll(time, '').replaceAll(coordinate, ''));
  return isDerivative || [...unknowns, coordinate, time, 'pi'].includes(name);
}
