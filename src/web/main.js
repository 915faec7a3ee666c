// Starts the page, and connects the form, the views and the address bar.
import { Refusal, get } from './api.js';
import { compare } from './compare.js';
import { converge } from './converge.js';
import { byId, control, element } from './dom.js';
import { clearError, formFault, readSpec, setUpForm, showError, showSpec } from './form.js';
import { showHistory } from './history.js';
import { Job, Superseded } from './job.js';
import { showReference } from './reference.js';
import { offerSchemes } from './scheme_choice.js';
import { showRun } from './solution.js';

const FIRST_EXAMPLE = 'burgers-front';
/** A run at least this quick is solved again whenever the form changes. */
const QUICK_SECONDS = 0.5, TYPING_PAUSE_MS = 120;
const VIEWS = ['solution', 'compare', 'converge'];

/** @type {import('./api.js').Schemas['Example'][]} */
let examples = [];
let isQuick = true, shownId = '', pending = 0;

/** @param {import('./api.js').Run} run @param {Job} job */
async function present(run, job) {
  await showRun(run, job);
  clearError();
  byId('trouble').hidden = true;
  isQuick = (run.diagnostics.seconds ?? Infinity) < QUICK_SECONDS;
  shownId = run.id;
  if (!byId('page-solve').hidden) history.replaceState(null, '', `#/run/${run.id}`);
}

/** @param {boolean} unasked */
async function solve(unasked) {
  clearTimeout(pending);
  const job = new Job(unasked), fault = formFault();
  if (fault) {
    showError(fault);
    return;
  }
  try {
    await present(await job.submit('/v1/runs', readSpec()), job);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    showError(await job.own(Promise.resolve(error.problem)));
    isQuick = true;
  }
}

/** What is on show no longer belongs to the form. */
function markStale() {
  for (const view of VIEWS) byId(view).classList.toggle('stale', !(view !== 'solution' && byId(`${view}-results`).hidden));
  offerSchemes('compared', false);
  offerSchemes('contenders', true);
}

/** @param {string} name */
function chooseExample(name) {
  const example = examples.find((each) => each.name === name);
  control('example').value = name;
  byId('about').textContent = example?.description ?? '';
  if (example) showSpec(/** @type {import('./api.js').Spec} */ (example.spec));
  markStale();
}

function onFormChange() {
  chooseExample('');
  clearTimeout(pending);
  if (isQuick) pending = setTimeout(() => solve(true), TYPING_PAUSE_MS);
}

/** @param {string} wanted */
function showView(wanted) {
  for (const view of VIEWS) {
    byId(view).hidden = view !== wanted;
    byId(`tab-${view}`).ariaSelected = String(view === wanted);
    byId(`tab-${view}`).tabIndex = view === wanted ? 0 : -1;
  }
}

/** @param {string} id */
async function reopen(id) {
  const job = new Job();
  /** @type {import('./api.js').Run} */
  const run = await job.own(get(`/v1/runs/${encodeURIComponent(id)}`));
  showSpec(run.spec);
  chooseExample('');
  showView('solution');
  await present(await job.follow(run), job);
}

async function navigate() {
  const [, place, detail] = location.hash.split('/');
  const page = place === 'runs' || place === 'api' ? place : 'solve';
  for (const link of document.querySelectorAll('nav a')) {
    const name = link.getAttribute('data-page');
    byId(`page-${name}`).hidden = name !== page;
    link.ariaCurrent = name === page ? 'page' : null;
  }
  if (page === 'runs') await showHistory();
  else if (page === 'api') await showReference(detail);
  else if (place === 'run' && detail !== shownId) await reopen(detail);
  else if (!shownId) await solve(false);
}

function connectControls() {
  const actions = { spec: () => { showView('solution'); return solve(false); }, 'compare-form': compare, 'converge-form': converge };
  for (const [id, action] of Object.entries(actions)) {
    byId(id).addEventListener('submit', (event) => {
      event.preventDefault();
      action();
    });
  }
  byId('example').addEventListener('change', () => {
    chooseExample(control('example').value);
    solve(false);
  });
  VIEWS.forEach((view, index) => {
    byId(`tab-${view}`).addEventListener('click', () => showView(view));
    byId(`tab-${view}`).addEventListener('keydown', ({ key }) => {
      if (key !== 'ArrowLeft' && key !== 'ArrowRight') return;
      const next = VIEWS[(index + (key === 'ArrowLeft' ? VIEWS.length - 1 : 1)) % VIEWS.length];
      showView(next);
      byId(`tab-${next}`).focus();
    });
  });
  addEventListener('hashchange', navigate);
}

async function start() {
  showView('solution');
  const [equations, schemes, listed] = await Promise.all(['equations', 'schemes', 'examples'].map((name) => get(`/v1/${name}`)));
  examples = listed.examples.filter((/** @type {{ kind: string }} */ { kind }) => kind === 'run');
  const isPapers = (/** @type {{ name: string }} */ { name }) => /^(b22|crank|huxley|zhang)/.test(name);
  const group = (/** @type {string} */ label, /** @type {boolean} */ papers) =>
    element('optgroup', { label }, ...examples.filter((each) => isPapers(each) === papers).map(({ name }) => new Option(name, name)));
  byId('example').replaceChildren(new Option('–', ''), group('Problems', false), group("The papers' experiments", true));
  setUpForm({ ...equations, ...schemes }, onFormChange);
  chooseExample(FIRST_EXAMPLE);
  connectControls();
  await navigate();
}

// Any request that fails where no field is to blame ends up here.
addEventListener('unhandledrejection', (event) => {
  if (event.reason instanceof Superseded || event.reason instanceof Refusal) event.preventDefault();
  if (event.reason instanceof Superseded) return;
  byId('trouble').hidden = false;
  byId('trouble').textContent = event.reason instanceof Refusal ? event.reason.message : `The request failed (${event.reason}). Is burgersd still running?`;
});

start();
