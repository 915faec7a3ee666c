// A convergence study: the error against dx, and the orders.
import { Refusal } from './api.js';
import { byId, control, figure, notice, noticesOf, table, value } from './dom.js';
import { Job } from './job.js';
import { plotLines } from './plots.js';
import { bareProblem, tickedSchemes } from './scheme_choice.js';
import { curlButton, downloadButton } from './sharing.js';

/** @param {import('./api.js').Study} study @param {string[]} schemes */
function show({ id, rows = [], links, spec }, schemes) {
  const ticks = [...new Set(rows.map(({ dx }) => Number(dx)))].sort((a, b) => a - b);
  plotLines('converge-plot', schemes.map((label, colour) => {
    const own = rows.filter(({ values }) => values.scheme === label);
    return { label, colour, x: own.map(({ dx }) => Number(dx)), y: own.map(({ linf }) => linf || null) };
  }), { title: 'dx', log: true, ticks, min: ticks[0] / 1.2, max: ticks[ticks.length - 1] * 1.2 }, { title: 'L∞ error at the end', log: true });
  const order = (/** @type {number | null | undefined} */ measured) => measured?.toFixed(2) ?? '';
  byId('converge-table').replaceChildren(table(['Scheme', 'dx', 'dt', 'L2', 'Order', 'L∞', 'Order'], rows.map((row) =>
    [String(row.values.scheme), figure(row.dx), figure(row.dt), figure(row.l2), order(row.order?.l2), figure(row.linf), order(row.order?.linf)])));
  byId('study-actions').replaceChildren(
    ...[['csv', 'CSV', 'csv'], ['markdown', 'Markdown', 'md'], ['latex', 'LaTeX', 'tex']].map(([format, name, extension]) =>
      downloadButton(`Download ${name}`, () => `${links.self}?format=${format}`, `study-${id.slice(0, 12)}.${extension}`)),
    curlButton('/v1/studies', spec));
}

export async function converge() {
  const schemes = tickedSchemes('contenders');
  const spec = {
    base: { ...bareProblem(), intervals: value(control('converge-intervals').value) },
    vary: { scheme: schemes },
    refine: { levels: value(control('levels').value), dx: 2, dt: value(control('time-factor').value) },
  };
  try {
    /** @type {import('./api.js').Study} */
    const study = await new Job().submit('/v1/studies', spec);
    const notices = (study.rows ?? []).flatMap((row) => noticesOf(row, `${row.values.scheme}, dx = ${figure(row.dx)}: `));
    byId('converge-notices').replaceChildren(...notices);
    byId('converge-results').hidden = !study.rows?.length;
    show(study, schemes);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    byId('converge-notices').replaceChildren(notice('failure', error.problem.code, error.message));
    byId('converge-results').hidden = true;
  }
  byId('converge').classList.remove('stale');
}
