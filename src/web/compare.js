// Several schemes on one plot.
import { Refusal, solutionOf } from './api.js';
import { byId, control, duration, figure, notice, noticesOf, table, value } from './dom.js';
import { Job } from './job.js';
import { namesOf, schemeName } from './names.js';
import { extent, plotLines } from './plots.js';
import { bareProblem, tickedSchemes } from './scheme_choice.js';

/** @typedef {{ run: import('./api.js').Run, solution: import('./api.js').Solution }} Entry */

/** @param {Entry[]} entries */
function show(entries) {
  const finest = entries.map(({ solution }) => solution).reduce((a, b) => (b.x.length > a.x.length ? b : a));
  const { unknown, coordinate, time } = namesOf(entries[0].run.spec);
  const [min, max] = extent([finest.x]), across = { title: coordinate, min, max };
  const series = entries.map(({ run, solution: { x, fields, exact } }, colour) => ({ label: String(run.spec.scheme), x, y: fields[0].rows[0], exact: exact?.[0], colour }));
  plotLines('compare-plot', [...series, { label: 'exact', x: finest.x, y: finest.exact?.[0] ?? [], reference: true }], across, { title: `${unknown} at ${time} = ${figure(finest.t[0], 4)}` });
  plotLines('compare-error', series.map((each) => ({
    ...each, y: each.y.map((u, j) => Math.abs((u ?? NaN) - (each.exact?.[j] ?? NaN)) || null),
  })), across, { title: `|${unknown} − exact|`, log: true });
  byId('compare-table').replaceChildren(table(['Scheme', 'dx', 'dt', 'L1', 'L2', 'L∞', 'Solved in'],
    entries.map(({ run: { spec, diagnostics, error_norms: [norms] } }) =>
      [schemeName(spec), ...[diagnostics.dx, diagnostics.dt, norms.l1, norms.l2, norms.linf].map((each) => figure(each)), duration(diagnostics.seconds)])));
}

/** A scheme that refuses the problem or fails on it is reported, and the others go on. */
export async function compare() {
  const job = new Job(), problem = bareProblem(), schemes = tickedSchemes('compared');
  /** @type {Entry[]} */
  const entries = [];
  const notices = schemes.length ? [] : [notice('warning', 'No scheme', 'Tick at least one.')];
  for (const scheme of schemes) {
    try {
      /** @type {import('./api.js').Run} */
      const run = await job.submit('/v1/runs', { ...problem, scheme, intervals: scheme === 'adaptive' ? undefined : value(control('compare-intervals').value) });
      if (run.status === 'cancelled') break;
      notices.push(...noticesOf(run, `${scheme}: `));
      if (run.status === 'succeeded') entries.push({ run, solution: await job.own(solutionOf(run)) });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      notices.push(notice('failure', scheme, error.message));
    }
  }
  byId('compare').classList.remove('stale');
  byId('compare-notices').replaceChildren(...notices);
  byId('compare-results').hidden = entries.length === 0;
  if (entries.length) show(entries);
}
