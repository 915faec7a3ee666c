// The view of one run.
import { solutionOf } from './api.js';
import { byId, control, duration, element, figure, notice, noticesOf } from './dom.js';
import { plotHeat } from './heatmap.js';
import { namesOf, schemeName } from './names.js';
import { axisAround, erase, extent, plotLines } from './plots.js';
import { copyButton, curlButton, downloadButton } from './sharing.js';

/** @typedef {import('./api.js').Run} Run */
/** @typedef {import('./api.js').Solution} Solution */

const PLAY_SECONDS = 4;
let timer = 0, wasBackward = false;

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
    'Stopped at': diagnostics.stopped_at !== undefined && `${namesOf(spec).time} = ${figure(diagnostics.stopped_at, 7)}`,
    Scheme: schemeName(spec),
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

/** Plots the field that is picked. Only the unknown has an exact solution. @param {Solution} solution @param {Run['spec']} spec */
function showField(solution, spec) {
  const { x, t, fields } = solution, slider = control('frame'), names = namesOf(spec), label = schemeName(spec);
  const field = fields.find(({ name }) => name === control('field').value) ?? fields[0], { name, rows } = field;
  const exact = field === fields[0] ? solution.exact : undefined;
  const errors = exact?.map((row, i) => row.map((each, j) => (each === null ? null : Number(rows[i][j]) - each)));
  const [min, max] = extent([x]), across = { title: names.coordinate, min, max };
  const height = axisAround(name, [...rows, ...exact ?? []]), errorHeight = axisAround(`error, ${name} − exact`, errors ?? []);
  byId('profile').ariaLabel = `${name} against ${names.coordinate} at one time`;
  byId('error-card').hidden = !errors;
  slider.oninput = () => {
    const i = slider.valueAsNumber;
    byId('now').textContent = slider.ariaValueText = `${names.time} = ${figure(t[i], 4)}`;
    plotLines('profile', [{ label, x, y: rows[i] }, ...exact ? [{ label: 'exact', x, y: exact[i], reference: true }] : []], across, height);
    if (errors) plotLines('error', [{ label: 'error', x, y: errors[i], colour: 1 }], across, errorHeight);
  };
  slider.dispatchEvent(new Event('input'));
  plotHeat('heat', solution, field, names);
}

/** Each has its own plot, since their units differ. @param {Solution['series']} series @param {string} time */
function showSeries(series, time) {
  for (const canvas of byId('panels').querySelectorAll('.series canvas')) {
    erase(canvas.id);
    canvas.closest('.series')?.remove();
  }
  for (const { name, t, values } of series) {
    const id = `series-${name}`, [min, max] = extent([t]);
    byId('panels').append(element('div', { class: 'card series' },
      element('div', { class: 'plot' }, element('canvas', { id, role: 'img', 'aria-label': `${name} against ${time}` }))));
    plotLines(id, [{ label: name, x: t, y: values, colour: 2 }], { title: time, min, max }, axisAround(name, [values]));
  }
}

/** @param {Solution} solution @param {Run['spec']} spec */
function showPlots(solution, spec) {
  const slider = control('frame'), picker = control('field'), last = solution.t.length - 1, isBackward = spec.terminal !== undefined;
  // The slider starts where the run ends, and then stays where it was, as a share of the run.
  const share = Number(slider.max) > 0 && isBackward === wasBackward ? slider.valueAsNumber / Number(slider.max) : Number(!isBackward);
  wasBackward = isBackward;
  slider.max = String(last);
  slider.valueAsNumber = Math.round(share * last);
  picker.replaceChildren(...solution.fields.map(({ name }) => new Option(name, name, false, name === picker.value)));
  picker.hidden = solution.fields.length === 1;
  picker.onchange = () => showField(solution, spec);
  showSeries(solution.series, namesOf(spec).time);
  showField(solution, spec);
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
  showPlots(solution, run.spec);
  // NumPy's format holds one array: the field on show.
  const query = (/** @type {string} */ format) => `?format=${format}${format === 'npy' ? `&field=${control('field').value}` : ''}`;
  byId('run-actions').replaceChildren(
    ...Object.entries({ csv: 'CSV', json: 'JSON', npy: 'NumPy' }).map(([format, name]) =>
      downloadButton(`Download ${name}`, () => run.links.solution + query(format), `run-${run.id.slice(0, 12)}.${format}`)),
    copyButton('Copy link', new URL(`#/run/${run.id}`, location.href).href),
    curlButton('/v1/runs', run.spec));
}
