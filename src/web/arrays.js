// Fetching a run's arrays, at a size that a screen can show.
import { get } from './api.js';
import { namesOf } from './names.js';
import { spreadIndices } from './numbers.js';

/** @typedef {import('./api.js').Run} Run */
/** @typedef {(number | null)[]} Values */
/** @typedef {{ name: string, rows: Values[], exact?: Values[] }} Field */
/** @typedef {{ name: string, values: Values, exact?: Values }} Series */
/**
 * @typedef {object} Solution
 * @property {number[]} x
 * @property {number[]} t The times of the fields' rows.
 * @property {number[]} frames Where those are in `everyTime`.
 * @property {number[]} everyTime The times of the series, which are never thinned.
 * @property {Field[]} fields
 * @property {Series[]} series
 */

const MOST_FRAMES = 401, MOST_POINTS = 1200;

/** @param {Run} run */
export function frameCount({ diagnostics }) {
  return (diagnostics.mass ?? Object.values(diagnostics.unknowns ?? {})[0]?.mass)?.length ?? 0;
}

/** An output's exact values in a reply, if it is an unknown that has them. @param {Run} run @param {any} reply @param {string} name */
function exactOf({ spec }, { exact }, name) {
  if (!Array.isArray(exact)) return exact && Object.hasOwn(exact, name) ? exact[name] : undefined;
  return name === namesOf(spec).unknowns[0] ? exact : undefined;
}

/** The errors of one unknown in a row of norms, or in a study's row. Without a name they are the largest over all. @template {{ unknowns?: object }} T @param {T} row @param {string} name @returns {T} */
export function errorsOf(row, name) {
  return /** @type {Record<string, T> | undefined} */ (row.unknowns)?.[name] ?? row;
}

/** @param {Run} run @returns {Promise<Solution>} */
export async function solutionOf(run) {
  const { fields, series } = run.outputs ?? { fields: ['u'], series: [] };
  const frames = spreadIndices(frameCount(run), MOST_FRAMES);
  const everyFrame = frameCount(run) > MOST_FRAMES && await get(`${run.links.solution}?max_points=2&field=${series.join() || fields[0]}`);
  const times = everyFrame ? `&t=${frames.map((i) => encodeURIComponent(everyFrame.t[i]))}` : '';
  const shown = await get(`${run.links.solution}?max_points=${MOST_POINTS}${times}`), whole = everyFrame || shown;
  return {
    x: shown.x, t: shown.t, frames, everyTime: whole.t,
    fields: fields.map((name) => ({ name, rows: shown[name], exact: exactOf(run, shown, name) })),
    series: series.map((name) => ({ name, values: whole[name], exact: exactOf(run, whole, name) })),
  };
}

/** Each field at one of the solution's points, at every stored time. @param {Run} run @param {Solution} solution @param {number} point @returns {Promise<Series[]>} */
export async function historiesAt(run, solution, point) {
  const isThinned = solution.t.length < solution.everyTime.length;
  const reply = isThinned && await get(`${run.links.solution}?x=${encodeURIComponent(solution.x[point])}`);
  const column = (/** @type {Values[]} */ rows) => rows.map((row) => row[reply ? 0 : point]);
  return solution.fields.map((field) => {
    const { name, rows, exact } = reply ? { ...field, rows: reply[field.name], exact: exactOf(run, reply, field.name) } : field;
    return { name, values: column(rows), exact: exact && column(exact) };
  });
}

/** @param {Values} values @param {Values} exact */
export function differences(values, exact) {
  return values.map((each, i) => (each === null || exact[i] === null ? null : each - exact[i]));
}
