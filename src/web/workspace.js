// The Solve page: one form, and the views that act on it.
import { forgetAnalysis, showAnalysis } from './analysis.js';
import { get, post } from './api.js';
import { formulaOf } from './catalogue.js';
import { byId, fitTextAreas } from './dom.js';
import { InputError, clearError, showError } from './errors.js';
import { equationName, forgetOpenedSpec, readSpec, setUpForm, showSpec } from './form.js';
import { Job } from './job.js';
import { chosenScheme, showSchemeFields } from './scheme_fields.js';
import { setUpSolution, showRun } from './solution.js';
import { showStatement } from './statement.js';
import { STUDY_FORMS, offerSchemes, showStudySpec, withoutRefusedSchemes } from './study_forms.js';
import { StudyView } from './study_view.js';

/** @typedef {import('./api.js').Run} Run */

/** A run at least this quick is solved again whenever the form changes. */
const QUICK_SECONDS = 0.5, TYPING_PAUSE_MS = 120;
/** The views, and what the form's button does in each. */
const VIEWS = { solution: 'Solve', analysis: 'Analyse', compare: 'Compare', converge: 'Measure', study: 'Run the study' };

const studyViews = Object.fromEntries(Object.keys(STUDY_FORMS).map((name) => [name, new StudyView(name)]));

let view = 'solution', isQuick = true, pending = 0;
/** The form holds a study's base, which need not be a valid run by itself. */
let holdsBase = false;
/** The study that was opened, until the user edits it. It is sent back as it came. @type {{ view: string, spec: import('./api.js').StudySpec } | undefined} */
let openedStudy;
/** Counts the changes to the form, so that a result that arrives after one is known to be stale. */
let edition = 0;

/** The spec that the view on show would send. */
export function currentSpec() {
  if (view in STUDY_FORMS) return openedStudy?.view === view ? openedStudy.spec : STUDY_FORMS[view].read();
  if (holdsBase) forgetOpenedSpec();
  return readSpec();
}

/** The address names the work, and the history entry keeps the spec as it was typed, for a reload. @param {string} hash @param {unknown} spec */
function remember(hash, spec) {
  if (!byId('page-solve').hidden) history.replaceState({ view, spec }, '', hash);
}

/** @param {Run} run @param {unknown} spec @param {Job} job */
async function followRun(run, spec, job) {
  if (!job.isReplaced && view === 'solution') {
    showStatement(run.spec);
    remember(`#/run/${run.id}`, spec);
  }
  const finished = await job.follow(run);
  isQuick = (finished.diagnostics.seconds ?? Infinity) < QUICK_SECONDS;
  await showRun(finished, spec, job);
}

/** @param {any} spec @param {Job} job */
async function solve(spec, job) {
  // A slow problem is only checked as it is typed.
  if (job.disposable && !isQuick) showStatement((await job.own(post('/v1/validate', spec))).spec);
  else await followRun(await job.submit('/v1/runs', spec), spec, job);
}

/** @param {any} spec @param {Job} job */
async function analyse(spec, job) {
  const { isTyped, name } = chosenScheme(), hasFormula = isTyped || Boolean(formulaOf({ equation: equationName(), scheme: name }));
  byId('no-analysis').hidden = hasFormula;
  if (!hasFormula) byId('analysis-results').hidden = true;
  const reply = await job.own(post(hasFormula ? '/v1/analysis' : '/v1/validate', spec));
  if (view === 'analysis') showStatement(reply.spec);
  if (hasFormula) showAnalysis(reply, spec);
}

/** @param {any} spec @param {Job} job */
async function runStudy(spec, job) {
  const isAsGiven = job.view === 'study' || spec === openedStudy?.spec;
  const { study, refused } = isAsGiven ? { study: spec, refused: [] } : await job.own(withoutRefusedSchemes(spec));
  const started = await job.submit('/v1/studies', study);
  if (view === job.view && !job.isReplaced) remember(`#/study/${started.id}`, study);
  await studyViews[job.view].follow(started, study, refused, job);
}

/** Shows an error in the form, or in the controls of a study if it is about those. @param {import('./errors.js').Problem} problem @param {string} acting */
function blame({ pointer, detail }, acting) {
  if (!(acting in STUDY_FORMS)) return showError(byId('spec'), { pointer, detail });
  const isInControls = pointer === '' || /^\/(vary|refine)\b/.test(pointer);
  return showError(byId(isInControls ? `${acting}-form` : 'spec'), { pointer: pointer.replace(/^\/base\b/, ''), detail });
}

/**
 * Does the work of the view on show.
 * @param {'edit' | 'open' | 'press'} cause Work that an edit started is dropped at the next, and a press scrolls to its outcome.
 * @param {(job: Job) => Promise<unknown>} [work] In place of sending the form.
 */
async function act(cause, work) {
  clearTimeout(pending);
  const job = new Job(view, cause === 'edit'), started = edition, results = byId(`${view}-results`);
  const oldError = document.querySelector('.field-error');
  byId('trouble').hidden = true;
  // While the user types, an error stays until the next reply, or it would flicker.
  if (cause !== 'edit') clearError();
  try {
    if (!work) {
      const spec = currentSpec();
      if (!(view in STUDY_FORMS)) remember(`#/${view === 'analysis' ? view : 'solve'}`, spec);
      if (cause === 'press') byId('results').scrollIntoView({ block: 'start' });
      work = () => ({ solution: solve, analysis: analyse }[job.view] ?? runStudy)(spec, job);
    }
    await work(job);
    if (oldError?.isConnected) clearError();
    if (edition === started) byId('statement').classList.remove('stale');
    else results.classList.add('stale');
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    if (job.isReplaced) return;
    const message = blame(error.problem, job.view);
    byId('statement').classList.add('stale');
    if (cause !== 'edit') message.scrollIntoView({ block: 'nearest' });
  }
}

/** What is on show no longer belongs to the form. */
function markStale() {
  edition++;
  openedStudy = undefined;
  for (const name of Object.keys(VIEWS)) byId(`${name}-results`).classList.add('stale');
}

/** @param {string} wanted */
function showView(wanted) {
  view = wanted;
  for (const name of Object.keys(VIEWS)) {
    byId(name).hidden = name !== wanted;
    byId(`tab-${name}`).ariaSelected = String(name === wanted);
    byId(`tab-${name}`).tabIndex = name === wanted ? 0 : -1;
  }
  byId('solve').textContent = VIEWS[/** @type {keyof VIEWS} */ (wanted)];
  // A study varies the problem, so no one statement describes it.
  byId('statement').hidden = wanted in STUDY_FORMS;
  if (wanted === 'analysis') byId('scheme-statement').setAttribute('open', '');
  showSchemeFields(wanted in STUDY_FORMS);
  fitTextAreas();
}

/** @param {string} wanted */
function chooseView(wanted) {
  showView(wanted);
  if (!(wanted in STUDY_FORMS) && byId(`${wanted}-results`).matches('.stale')) act('edit');
}

/** Puts a run's or a study's spec into the form, and picks its view. @param {any} spec @param {string} [wanted] The view for a run. */
function load(spec, wanted = 'solution') {
  holdsBase = 'base' in spec;
  // Work on the last problem must not come to be shown beside this one.
  for (const name of Object.keys(VIEWS)) new Job(name);
  for (const name of ['analysis', ...Object.keys(STUDY_FORMS)]) byId(`${name}-results`).hidden = true;
  showSchemeFields(holdsBase);
  showSpec(holdsBase ? spec.base ?? {} : spec);
  markStale();
  offerSchemes(true);
  forgetAnalysis();
  isQuick = true;
  showView(holdsBase ? showStudySpec(spec) : wanted);
  if (holdsBase) openedStudy = { view, spec };
}

/** Shows a run's or a study's spec, and sends it. @param {object} spec @param {string} [wanted] The view for a run. */
export function openSpec(spec, wanted = view === 'analysis' ? view : 'solution') {
  load(spec, wanted in STUDY_FORMS ? 'solution' : wanted);
  return act('open');
}

/** Shows a stored run or study as it stands, without posting it. @param {'runs' | 'studies'} kind @param {string} id @param {object} [typed] Its spec as the user typed it. */
export async function openStored(kind, id, typed) {
  const stored = await new Job('opening').own(get(`/v1/${kind}/${encodeURIComponent(id)}`)), spec = typed ?? stored.spec;
  load(spec);
  await act('open', (job) => (kind === 'runs' ? followRun(stored, spec, job) : studyViews[view].follow(stored, spec, [], job)));
}

/** @param {() => void} onEdit */
export function setUpWorkspace(onEdit) {
  const names = Object.keys(VIEWS);
  setUpSolution();
  setUpForm(() => {
    onEdit();
    markStale();
    offerSchemes(false);
    clearTimeout(pending);
    if (!(view in STUDY_FORMS)) pending = setTimeout(() => view in STUDY_FORMS || act('edit'), TYPING_PAUSE_MS);
  });
  for (const form of /** @type {NodeListOf<HTMLFormElement>} */ (byId('page-solve').querySelectorAll('form'))) {
    form.addEventListener('submit', (event) => {
      event.preventDefault();
      act('press');
    });
    // A field of one line is a text area only so that it can grow, and Enter still submits it.
    form.addEventListener('keydown', (event) => {
      if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey || /** @type {HTMLElement} */ (event.target).matches('textarea.line'))) return;
      event.preventDefault();
      act('open');
    });
  }
  for (const name of Object.keys(STUDY_FORMS)) {
    byId(`${name}-form`).addEventListener('input', () => {
      openedStudy = undefined;
      byId(`${name}-results`).classList.add('stale');
      fitTextAreas();
    });
  }
  names.forEach((name, index) => {
    byId(`tab-${name}`).addEventListener('click', () => chooseView(name));
    byId(`tab-${name}`).addEventListener('keydown', ({ key }) => {
      if (key !== 'ArrowLeft' && key !== 'ArrowRight') return;
      const next = names[(index + (key === 'ArrowLeft' ? names.length - 1 : 1)) % names.length];
      chooseView(next);
      byId(`tab-${next}`).focus();
    });
  });
  showView(view);
}
