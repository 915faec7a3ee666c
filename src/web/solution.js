// The view of one run.
import { errorsOf, frameCount, historiesAt, solutionOf } from './arrays.js';
import { denseSpec } from './dense_output.js';
import { button, byId, checkbox, control, element, ticked } from './dom.js';
import { InputError } from './errors.js';
import { Gallery, tableCard } from './figures.js';
import { namesOf, schemeName } from './names.js';
import { notice, noticesOf } from './notices.js';
import { duration, rounded, roundedAmong, scientific } from './numbers.js';
import { currentFrame, setTimes, setUpPlayer, shownFrames } from './player.js';
import { errorFigure, historyFigure, mapFigure, normFigure, profileFigure, timeLabel } from './run_figures.js';
import { csvButton, downloadButton, sharingButtons } from './sharing.js';

/** @typedef {import('./api.js').Run} Run */
/** @typedef {import('./run_figures.js').Result} Result */
/** @typedef {import('./job.js').Job} Job */

/** A slower run is solved again for its map only when the user asks. */
const MOST_SECONDS_TO_REPEAT = 2;
const MOST_FIELDS_AT_FIRST = 4;

const profiles = new Gallery(byId('profiles')), histories = new Gallery(byId('histories'));
const quantityHistories = new Gallery(byId('quantity-histories'));

/**
 * `asked` is the run that the form describes. `dense` is the same with enough frames for maps and histories, if that is to hand.
 * @type {{ asked: Result, dense?: Result } | undefined}
 */
let shown;

/** @param {Run} run */
function showSummary({ status, spec, diagnostics, error_norms: norms }) {
  const facts = {
    Status: element('span', { class: status }, status),
    'Stopped at': diagnostics.stopped_at !== undefined && `${namesOf(spec).time} = ${rounded(diagnostics.stopped_at, 7)}`,
    Scheme: schemeName(spec.scheme),
    'Largest error, all frames': norms.length > 0 && rounded(norms.some(({ linf }) => linf === null) ? null : norms.reduce((most, { linf }) => Math.max(most, Number(linf)), 0)),
    'Estimated relative error': diagnostics.error_estimate !== undefined && rounded(diagnostics.error_estimate, 2),
    dx: diagnostics.dx !== undefined && rounded(diagnostics.dx, 4),
    dt: diagnostics.dt !== undefined && rounded(diagnostics.dt, 4),
    Steps: diagnostics.steps?.toLocaleString('en'),
    'Solved in': diagnostics.seconds !== undefined && duration(diagnostics.seconds),
  };
  byId('summary').replaceChildren(...Object.entries(facts).filter(([, fact]) => fact)
    .map(([name, fact]) => element('div', {}, element('dt', {}, name), element('dd', {}, fact))));
}

/** Outputs share a plot only when the user asks, since their units may differ. @template {{ name: string }} T @param {T[]} fields */
function chosenGroups(fields) {
  const chosen = fields.filter(({ name }) => ticked(byId('fields')).includes(name));
  return control('together').checked && chosen.length ? [chosen] : chosen.map((field) => [field]);
}

function drawProfiles() {
  if (!shown) return;
  const { asked } = shown, now = currentFrame(), frames = shownFrames(), groups = chosenGroups(asked.solution.fields);
  byId('now').textContent = byId('frame').ariaValueText = timeLabel(asked, now);
  profiles.show(groups.flatMap((fields) => [
    profileFigure(asked, fields, frames, now),
    ...fields.filter(({ exact }) => exact).map((field) => errorFigure(asked, field, frames, now)),
  ]));
}

async function drawHistories() {
  if (!shown) return;
  const drawn = shown, { asked, dense } = drawn, result = dense ?? asked, { x, series } = result.solution;
  const point = control('point').valueAsNumber, atPoint = await historiesAt(result.run, result.solution, point);
  if (drawn !== shown || point !== control('point').valueAsNumber) return;
  const frame = currentFrame(), now = asked.solution.t[frame], isSparse = !dense, { coordinate, unknowns } = namesOf(result.run.spec);
  const place = byId('here').textContent = byId('point').ariaValueText = `${coordinate} = ${roundedAmong(x, point)}`;
  const valueNow = (/** @type {number} */ i) => `At ${timeLabel(asked, frame)}, ${series[i].name} = ${rounded(asked.solution.series[i].values[asked.solution.frames[frame]], 6)}.`;
  quantityHistories.show(series.map((each, i) => historyFigure(result, [each], { kind: 'series', now, isSparse, caption: valueNow(i) })));
  histories.show([
    ...chosenGroups(atPoint).flatMap((group) => [
      ...dense ? group.map(({ name }) => mapFigure(dense, name, { x: x[point], y: now })) : [],
      historyFigure(result, group, { kind: 'history', place, now, isSparse }),
    ]),
    ...result.run.error_norms.length > 1 ? [normFigure(result, unknowns, now, isSparse)] : [],
  ]);
}

function drawAll() {
  drawProfiles();
  return drawHistories();
}

/** Keeps the ticks if the run has the same fields as the last. @param {Result} result */
function offerFields({ solution: { fields } }) {
  const names = fields.map(({ name }) => name), offered = [...byId('fields').querySelectorAll('input')].map(({ value }) => value);
  byId('together-field').hidden = byId('fields').hidden = fields.length === 1;
  if (String(names) !== String(offered)) byId('fields').replaceChildren(...names.map((name, i) => checkbox(name, i < MOST_FIELDS_AT_FIRST)));
}

/** The slider of places stays where it was, as a share of the domain. @param {Result} asked @param {Result} [dense] */
function present(asked, dense) {
  const slider = control('point'), last = (dense ?? asked).solution.x.length - 1;
  const share = shown && Number(slider.max) > 0 ? slider.valueAsNumber / Number(slider.max) : 0.5;
  slider.max = String(last);
  slider.valueAsNumber = Math.round(share * last);
  shown = { asked, dense };
  return drawAll();
}

/** @param {Run} run */
function showNormTable({ id, spec, error_norms: norms }) {
  const { unknowns, time } = namesOf(spec), isSystem = unknowns.length > 1, MOST_ROWS = 500;
  const rows = norms.flatMap((row) => unknowns.map((name) => ({ ...errorsOf(row, name), t: row.t, name })));
  const headings = [time, ...isSystem ? ['Unknown'] : [], 'L1', 'L2', 'L∞', 'Relative L∞'];
  const values = rows.map(({ t, name, l1, l2, linf, rel_linf }) => ({ t, name: isSystem ? [name] : [], errors: [l1, l2, linf, rel_linf] }));
  const download = csvButton(`errors-${id.slice(0, 12)}.csv`, () => [headings, ...values.map(({ t, name, errors }) => [t, ...name, ...errors])]);
  byId('norm-section').hidden = norms.length === 0;
  byId('norm-table').replaceChildren(tableCard('Errors over the whole domain', [download], headings,
    values.slice(0, MOST_ROWS).map(({ t, name, errors }) => [rounded(t, 7), ...name, ...errors.map(scientific)]),
    rows.length > MOST_ROWS ? `The first ${MOST_ROWS} rows. The download has all.` : ''));
}

/** @param {Run} run @param {unknown} spec As the form has it. */
function showActions(run, spec) {
  const file = (/** @type {string} */ extension) => `run-${run.id.slice(0, 12)}.${extension}`;
  // NumPy's format holds one array: the first field on show.
  const firstField = () => ticked(byId('fields'))[0] ?? namesOf(run.spec).unknowns[0];
  byId('run-actions').replaceChildren(
    downloadButton('Download CSV', () => `${run.links.solution}?format=csv`, file('csv')),
    downloadButton('Download JSON', () => `${run.links.solution}?format=json`, file('json')),
    downloadButton('Download NumPy', () => `${run.links.solution}?format=npy&field=${firstField()}`, file('npy')),
    ...sharingButtons('solve', '/v1/runs', spec));
}

/**
 * Solves the problem again with dense output. If that is not done at once, `meanwhile` is called first.
 * @param {Result} asked @param {import('./api.js').Spec} spec @param {Job} job @param {() => unknown} meanwhile
 */
async function addDenseRun(asked, spec, job, meanwhile) {
  const say = (/** @type {HTMLElement[]} */ ...notices) => byId('dense-notices').replaceChildren(...notices);
  try {
    /** @type {Run} */
    const started = await job.submit('/v1/runs', spec);
    if (!started.finished_at && !job.isReplaced) {
      say(notice('note', 'The map is on its way.', 'It needs more frames, so the problem is being solved again.'));
      await meanwhile();
    }
    const run = await job.follow(started);
    if (run.status === 'cancelled' || frameCount(run) < 2) {
      say(notice('note', 'There is no map.', 'The run for it ended before it had two frames.'));
      await present(asked);
      return;
    }
    const solution = await job.own(solutionOf(run)), known = [asked.run.failure, ...asked.run.warnings].map((each) => each?.code);
    const news = [...run.failure ? [run.failure] : [], ...run.warnings].filter(({ code }) => !known.includes(code));
    say(...news.map(({ code, message }) => notice('warning', `${code}, in the plots below`, `They come from a second run, with ${solution.everyTime.length} frames: ${message}`)));
    await present(asked, { run, solution });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    say(notice('note', 'There is no map.', `It needs more frames, which the service refused: ${error.message}`));
    await present(asked);
  }
}

/** @param {Run} run A finished one. @param {unknown} spec As the form has it. @param {Job} job */
export async function showRun(run, spec, job) {
  const asked = frameCount(run) ? { run, solution: await job.own(solutionOf(run)) } : undefined;
  byId('notices').replaceChildren(...noticesOf(run), ...run.status === 'cancelled' ? [notice('warning', 'cancelled', 'The run was stopped. Solve starts it again.')] : []);
  showSummary(run);
  byId('plots').hidden = !asked;
  byId('solution-results').classList.remove('stale');
  shown = undefined;
  if (!asked) return;
  setTimes(asked.solution.t, run.spec.terminal !== undefined);
  offerFields(asked);
  showNormTable(run);
  showActions(run, spec);
  shown = { asked };
  drawProfiles();
  const dense = denseSpec(run);
  byId('dense-notices').replaceChildren();
  if (!dense) {
    await present(asked, asked);
  } else if (run.status !== 'cancelled' && Number(run.diagnostics.seconds) < MOST_SECONDS_TO_REPEAT) {
    await addDenseRun(asked, dense, job, () => present(asked));
  } else {
    const again = button(`Solve again with ${dense.output?.frames} frames`, () => addDenseRun(asked, dense, job, () => {}));
    byId('dense-notices').replaceChildren(notice('note', 'A map and smooth histories need more output.', again));
    await present(asked);
  }
}

export function setUpSolution() {
  setUpPlayer(drawAll);
  for (const id of ['fields', 'together']) byId(id).addEventListener('change', drawAll);
  byId('point').addEventListener('input', drawHistories);
}
