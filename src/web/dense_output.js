// A map or a history drawn from a few frames shows kinks that are not there. So the page solves the same problem
// again, with output that is dense enough.
import { frameCount } from './arrays.js';

/** @typedef {import('./api.js').Run} Run */

/** Fewer times or points than this are too few to draw from, unless they are all that a fixed grid has. */
const ENOUGH = 101;
const USUAL_INTERVALS = 200, MOST_INTERVALS = 2000, MOST_POINTS = 1201;
/** Data in time need this many frames for each of their rows, or the history would miss their peaks. */
const FRAMES_PER_ROW = 4;

/** Whether lines between the run's points would hide what lies between them. @param {Run} run */
export function hasFewPoints({ spec: { output, intervals } }) {
  return Number(output?.x?.length ?? output?.points) < Math.min(ENOUGH / 2, Number(intervals ?? Infinity) + 1);
}

/** The spec of that second run, or nothing if the run's own output will do. @param {Run} run @returns {import('./api.js').Spec | undefined} */
export function denseSpec(run) {
  const { spec, diagnostics, failure } = run, start = Number(spec.t_start ?? 0), end = Number(spec.t_end);
  const steps = spec.intervals ? Number(spec.steps ?? Math.ceil((end - start) / Number(spec.dt))) : Infinity;
  const tableRows = Object.values(spec.parameters ?? {}).map((/** @type {any} */ each) => each?.[spec.time ?? 't']?.length ?? 0);
  const forTables = Math.min(MOST_INTERVALS, FRAMES_PER_ROW * (Math.max(0, ...tableRows) - 1));
  if (frameCount(run) >= Math.min(Math.max(ENOUGH, forTables), steps + 1) && !hasFewPoints(run)) return undefined;

  // A run that ended early needs its frames in the part that it covered.
  const reached = diagnostics.stopped_at ?? failure?.t, from = spec.terminal === undefined ? start : end;
  const share = reached === undefined ? 1 : Math.abs(reached - from) / (end - start);
  const intervals = Math.min(steps, MOST_INTERVALS, Math.ceil(Math.max(USUAL_INTERVALS, forTables) / share));
  const points = spec.intervals ? Math.min(Number(spec.intervals) + 1, MOST_POINTS) : Math.max(Number(spec.output?.points ?? 0), USUAL_INTERVALS + 1);
  if (Number(spec.output?.frames) > intervals && !hasFewPoints(run)) return undefined;
  return { ...spec, output: { frames: intervals + 1, points, quantities: spec.output?.quantities } };
}
