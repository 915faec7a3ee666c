// The view of one run.
import { solutionOf } from './api.js';
import { byId, control, duration, element, figure, notice, noticesOf } from './dom.js';
import { plotHeat } from './heatmap.js';
import { axisAround, extent, plotLines } from './plots.js';
import { copyButton, curlButton, downloadButton } from './sharing.js';

/** @typedef {import('./api.js').Run} Run */

const PLAY_SECONDS = 4;
let timer = 0;

function pause() {
  clearInterval(timer);
  timer = 0;
  byId('play').textContent = 'Play';
}

function play() {
  const slider = control('frame'), last = Number(slider.max);
  const show = (/** @type {number} */ frame) => {
    slider.valueAsNumber = frame;
    slider.dispatchEvent(new Event('input'));
    if (frame >= last) pause();
  };
  byId('play').textContent = 'Pause';
  timer = setInterval(() => show(slider.valueAsNumber + 1), 1000 * PLAY_SECONDS / Math.max(last, 16));
  if (slider.valueAsNumber >= last) show(0);
}

/** @param {Run} run */
function showSummary({ status, spec, diagnostics, error_norms: norms }) {
  const facts = {
    Status: element('span', { class: status }, status),
    Scheme: spec.scheme,
    'Largest error': norms.length > 0 && figure(norms.some(({ linf }) => linf === null) ? null : norms.reduce((most, { linf }) => Math.max(most, Number(linf)), 0)),
    'Estimated error': diagnostics.error_estimate !== undefined && figure(diagnostics.error_estimate, 2),
    dx: diagnostics.dx !== undefined && figure(diagnostics.dx),
    dt: diagnostics.dt !== undefined && figure(diagnostics.dt),
    Steps: diagnostics.steps?.toLocaleString('en'),
    'Solved in': diagnostics.seconds !== undefined && duration(diagnostics.seconds),
  };
  byId('summary').replaceChildren(...Object.entries(facts).filter(([, fact]) => fact)
    .map(([name, fact]) => element('div', {}, element('dt', {}, name), element('dd', {}, fact))));
}

/** @param {import('./api.js').Solution} solution @param {string} label */
function showPlots(solution, label) {
  const { x, t, u, exact } = solution, slider = control('frame');
  const errors = exact?.map((row, i) => row.map((each, j) => (each === null ? null : u[i][j] - each)));
  const [min, max] = extent([x]), across = { title: 'x', min, max };
  const height = axisAround('u', [...u, ...exact ?? []]), errorHeight = axisAround('error, u − exact', errors ?? []);
  // The slider stays where it was, as a share of the run.
  const share = Number(slider.max) > 0 ? slider.valueAsNumber / Number(slider.max) : 1;
  slider.max = String(t.length - 1);
  slider.valueAsNumber = Math.round(share * (t.length - 1));
  byId('error-card').hidden = !errors;
  slider.oninput = () => {
    const i = slider.valueAsNumber;
    byId('now').textContent = slider.ariaValueText = `t = ${figure(t[i], 4)}`;
    plotLines('profile', [{ label, x, y: u[i] }, ...exact ? [{ label: 'exact', x, y: exact[i], reference: true }] : []], across, height);
    if (errors) plotLines('error', [{ label: 'error', x, y: errors[i], colour: 1 }], across, errorHeight);
  };
  slider.dispatchEvent(new Event('input'));
  plotHeat('heat', solution);
  byId('play').onclick = () => (timer ? pause() : play());
}

/** @param {Run} run @param {import('./job.js').Job} job */
export async function showRun(run, job) {
  const solution = run.diagnostics.mass?.length ? await job.own(solutionOf(run)) : null;
  pause();
  byId('solution').classList.remove('stale');
  byId('notices').replaceChildren(...noticesOf(run), ...run.status === 'cancelled' ? [notice('warning', 'cancelled', 'The run was stopped. Solve starts it again.')] : []);
  showSummary(run);
  byId('plots').hidden = !solution;
  if (!solution) return;
  showPlots(solution, String(run.spec.scheme));
  byId('run-actions').replaceChildren(
    ...Object.entries({ csv: 'CSV', json: 'JSON', npy: 'NumPy' }).map(([format, name]) =>
      downloadButton(`Download ${name}`, `${run.links.solution}?format=${format}`, `run-${run.id.slice(0, 12)}.${format}`)),
    copyButton('Copy link', new URL(`#/run/${run.id}`, location.href).href),
    curlButton('/v1/runs', run.spec));
}
