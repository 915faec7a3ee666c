// The view of a scheme's analysis: its verdicts in words, its curves, and any counterexample.
import { byId, element } from './dom.js';
import { Gallery, tableCard } from './figures.js';
import { namesOf } from './names.js';
import { noticesOf } from './notices.js';
import { rounded } from './numbers.js';
import { axisAround, axisOver } from './plots.js';
import { csvButton, sharingButtons } from './sharing.js';
import { contextOf, schemeContextOf, typeset } from './statement.js';

/** @typedef {import('./api.js').Schemas['Analysis']} Analysis */
/** `mood` colours it. `limit` is the range of steps that it allows. @typedef {{ id: string, mood: 'good' | 'warning' | 'failure', headline: string, detail: string, limit?: string }} Verdict */

const gallery = new Gallery(byId('curves'));

/** The limits that were shown last, by verdict, so that an edit shows what it changed. @type {Map<string, string | undefined>} */
let lastLimits = new Map();

/** @param {Analysis} analysis @returns {Verdict} */
function consistency({ consistency: kind, consistency_detail: said = '', order_x, order_t }) {
  const detail = said && `${said[0].toUpperCase()}${said.slice(1)}.`;
  if (kind === 'consistent') {
    const order = (/** @type {number | null | undefined} */ found, /** @type {number} */ most) => (found === null ? `above ${most}` : found);
    return { id: 'consistency', mood: 'good', headline: 'Consistent', detail: `Its truncation error is of order ${order(order_x, 10)} in dx, and ${order(order_t, 7)} in dt. ${detail}` };
  }
  const headline = { conditional: 'Consistent only on a condition', inconsistent: 'Not consistent with this equation', undetermined: 'Consistency is undetermined' }[kind];
  return { id: 'consistency', mood: kind === 'inconsistent' ? 'failure' : 'warning', headline, detail };
}

/**
 * A verdict on a limit of the step, which is null if any step will do, and 0 if none will.
 * @param {string} id @param {string} property @param {number | null} limit @param {number} dt @param {string} more
 * @returns {Verdict}
 */
function stepVerdict(id, property, limit, dt, more) {
  const range = limit === null ? 'any dt' : limit === 0 ? 'no dt' : `dt ≤ ${rounded(limit, 5)}`, isKept = limit === null || dt <= limit;
  const comparison = limit ? `Your dt = ${rounded(dt, 5)} is ${isKept ? 'within' : 'beyond'} that. ` : '';
  return { id, mood: isKept ? 'good' : 'failure', headline: `${property} for ${range}`, detail: comparison + more, limit: range };
}

/** @param {Analysis} analysis @returns {Verdict[]} */
function verdictsOf(analysis) {
  const { dt, stable_dt, amplification, reaction_dt, bounds, bounds_dt, bounds_method } = analysis, verdicts = [consistency(analysis)];
  if (stable_dt !== undefined) {
    const growth = typeof amplification === 'number' ? `At the worst state of the data, a step multiplies a wave by at most ${rounded(amplification, 6)}. ` : '';
    verdicts.push(stepVerdict('stability', 'Stable', stable_dt, dt, `${growth}This is von Neumann's test, which leaves out the ends.`));
  }
  if (reaction_dt !== undefined) {
    verdicts.push(stepVerdict('reaction', 'Follows the reaction', reaction_dt, dt, 'At that step, a growing reaction makes the implicit equations singular.'));
  }
  if (bounds && bounds_dt !== undefined) {
    const [low, high] = bounds.map((each) => rounded(Number(each), 6));
    verdicts.push(stepVerdict('bounds', `Keeps ${low} ≤ ${namesOf(analysis.spec).unknowns[0]} ≤ ${high}`, bounds_dt, dt,
      bounds_dt === 0 ? '' : bounds_method === 'proved' ? 'The limit is proved, by interval arithmetic.' : 'The limit was only searched for, so the true one may be shorter.'));
  }
  return verdicts;
}

/** @param {Verdict} verdict */
function verdictCard({ id, mood, headline, detail, limit }) {
  const before = lastLimits.get(id);
  return element('div', { id: `verdict-${id}`, class: `card verdict ${mood}` }, element('h3', {}, headline), element('p', {}, detail),
    before && before !== limit && element('p', { class: 'hint' }, `Before the last change: ${before}.`));
}

/** @param {Analysis} analysis */
function counterexampleCard({ counterexample, bounds = [], dt, spec }) {
  if (!counterexample) return [];
  const { nodes, old, x, t } = counterexample, { unknowns: [u], coordinate, time } = namesOf(spec);
  const names = [...nodes.map((node) => `${u}[n,j${node ? `${node > 0 ? '+' : ''}${node}` : ''}]`), `${u}[n+1,j]`], values = [...old, counterexample.new ?? Infinity];
  const place = [x !== undefined && `, at ${coordinate} = ${rounded(x, 6)}`, t !== undefined && `, at ${time} = ${rounded(t, 6)}`].filter(Boolean).join('');
  return [tableCard('A counterexample', [csvButton('counterexample.csv', () => [names, values])],
    names.map((name) => typeset(name, schemeContextOf(spec))), [values.map((each, i) => (i < old.length ? rounded(each, 12) : element('strong', { class: 'failed' }, rounded(each, 12))))],
    `One step of dt = ${rounded(dt, 5)}${place} takes these values, all in [${bounds.join(', ')}], to a new one outside.`)];
}

/** @param {Analysis} analysis */
function frozenState({ frozen_at, spec }) {
  const { unknowns: [u], coordinate: x, time: t } = namesOf(spec);
  /** @type {Record<string, string>} */
  const own = { x, t, u, u_x: `${u}_${x}`, u_xx: `${u}_${x}${x}` };
  const state = Object.entries(frozen_at ?? {}).map(([name, each]) => `${own[name] ?? name} = ${rounded(each, 5)}`).join(', ');
  return state && `Linearised at ${state}.`;
}

/** @param {Analysis} analysis */
function modifiedEquationCard(analysis) {
  const { modified_equation, spec } = analysis, { unknowns: [u], coordinate, time } = namesOf(spec);
  if (!modified_equation) return [];
  const terms = Object.entries(modified_equation).filter(([, each]) => each)
    .map(([name, each]) => `${rounded(each, 5)}*${u}${name.slice(1).replaceAll('x', coordinate)}`);
  return [element('div', { class: 'card' }, element('h3', {}, 'The modified equation, which the scheme really solves'),
    element('div', { class: 'equation' }, typeset(`${u}_${time} = ${terms.join(' + ').replaceAll('+ -', '- ') || 0}`, contextOf(spec))),
    element('p', { class: 'hint' }, `Up to the fourth derivative. ${frozenState(analysis)}`))];
}

/** @param {Analysis} analysis @returns {import('./figures.js').Figure[]} */
function curveFigures(analysis) {
  const { curves, scheme } = analysis, x = curves.angle.map(Number);
  /** @type {['damping' | 'phase_speed', string, string][]} */
  const kinds = [['damping', 'Damping in one step', 'factor on the amplitude'], ['phase_speed', 'Phase speed', 'speed']];
  return kinds.map(([key, title, height]) => ({
    id: key, title, caption: `The shortest wave on the grid is at π. ${frozenState(analysis)}`,
    lines: [{ label: scheme, x, y: curves[key], isMarked: false }, { label: 'the equation', x, y: curves[`exact_${key}`], isReference: true }],
    x: axisOver('wave number × dx', [x]), y: axisAround(height, [[0], curves[key], curves[`exact_${key}`]]),
  }));
}

/** @param {Analysis} analysis @param {unknown} spec As the form has it. */
export function showAnalysis(analysis, spec) {
  const { scheme, form, levels, dx, warnings } = analysis, verdicts = verdictsOf(analysis);
  byId('analysis-results').hidden = false;
  byId('analysis-results').classList.remove('stale');
  byId('analysis-about').textContent = `${scheme} is ${form}, with ${levels} time levels. The limits are for dx = ${rounded(dx, 5)}, and this problem's data.`;
  byId('verdicts').replaceChildren(...verdicts.map(verdictCard));
  byId('counterexample').replaceChildren(...counterexampleCard(analysis));
  byId('modified').replaceChildren(...modifiedEquationCard(analysis));
  byId('analysis-notices').replaceChildren(...warnings.length ? [element('p', { class: 'hint' }, 'A run would start with these warnings.')] : [], ...noticesOf({ warnings }));
  byId('analysis-actions').replaceChildren(...sharingButtons('analysis', '/v1/analysis', spec));
  gallery.show(curveFigures(analysis));
  lastLimits = new Map(verdicts.map(({ id, limit }) => [id, limit]));
}

/** Limits of an unrelated problem are no use for comparison. */
export function forgetAnalysis() {
  lastLimits.clear();
}
