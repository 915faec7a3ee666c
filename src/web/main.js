// Starts the page, and opens what the address, the menu of examples or pasted JSON asks for.
import { get } from './api.js';
import { loadCatalogue } from './catalogue.js';
import { byId, control, element, fill } from './dom.js';
import { InputError, showError } from './errors.js';
import { showHistory } from './history.js';
import { Superseded } from './job.js';
import { showReference } from './reference.js';
import { currentSpec, openSpec, openStored, setUpWorkspace } from './workspace.js';

/** @typedef {import('./api.js').Schemas['Example']} Example */

const FIRST_EXAMPLE = 'burgers-front';
const DOCUMENTS = ['runs', 'help', 'api'];

/** @type {Example[]} */
let examples = [];
let hasSpec = false;

/** @param {Example} [example] */
function nameExample(example) {
  control('example').value = example?.name ?? '';
  byId('about').textContent = example?.description ?? '';
}

/** @param {string} name */
async function openExample(name) {
  const example = examples.find((each) => each.name === name);
  nameExample(example);
  if (example) await openSpec(example.spec);
}

function offerExamples() {
  const groupOf = (/** @type {Example} */ { name, kind }) => {
    if (kind === 'study') return 'Studies';
    return /^(b22|crank|huxley|zhang)/.test(name) ? "The papers' experiments" : 'Problems';
  };
  byId('example').replaceChildren(new Option('–', ''), ...['Problems', 'Studies', "The papers' experiments"].map((label) =>
    element('optgroup', { label }, ...examples.filter((each) => groupOf(each) === label).map(({ name }) => new Option(name, name)))));
  byId('example').addEventListener('change', () => openExample(control('example').value));
}

/** @param {() => string} text @param {string} source What to call it in an error. */
function parseSpec(text, source) {
  try {
    const spec = JSON.parse(text());
    if (!spec || typeof spec !== 'object' || Array.isArray(spec)) throw new TypeError('it must be one JSON object');
    return spec;
  } catch (error) {
    throw new InputError({ pointer: '/json', detail: `${source} does not hold a whole spec: ${/** @type {Error} */ (error).message}` });
  }
}

function connectJson() {
  const guarded = (/** @type {() => unknown} */ action) => () => {
    try {
      action();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      showError(byId('spec'), error.problem);
    }
  };
  const refresh = guarded(() => {
    if (byId('json-section').hasAttribute('open')) fill({ json: JSON.stringify(currentSpec(), null, 1) });
  });
  byId('json-section').addEventListener('toggle', refresh);
  byId('json-from-form').addEventListener('click', refresh);
  byId('json-to-form').addEventListener('click', guarded(() => {
    openSpec(parseSpec(() => control('json').value, 'This text'));
    nameExample();
  }));
}

/** The forms of the address are in docs/page.md. */
async function navigate() {
  const [, place, ...rest] = location.hash.split('/'), detail = rest.join('/');
  const page = DOCUMENTS.includes(place) ? place : 'solve', typed = history.state?.spec;
  for (const link of document.querySelectorAll('nav a')) {
    const name = link.getAttribute('data-page');
    byId(`page-${name}`).hidden = name !== page;
    link.ariaCurrent = name === page ? 'page' : null;
  }
  byId('trouble').hidden = true;
  if (page === 'runs') await showHistory();
  else if (page === 'api') await showReference(detail);
  if (page !== 'solve' || (hasSpec && !detail)) return;

  const view = place === 'analysis' ? place : 'solution', wasEmpty = !hasSpec;
  hasSpec = true;
  nameExample();
  try {
    if (/^[0-9a-f]+$/.test(detail)) await openStored(place === 'study' ? 'studies' : 'runs', detail, typed);
    else if (detail || typed) await openSpec(detail ? parseSpec(() => decodeURIComponent(detail), 'This link') : typed, view);
    else await openExample(FIRST_EXAMPLE);
  } catch (error) {
    // A link that leads nowhere still leaves a form to work in.
    if (error instanceof InputError && (typed || wasEmpty)) await (typed ? openSpec(typed, view) : openExample(FIRST_EXAMPLE));
    if (!(error instanceof InputError && typed)) throw error;
  }
}

async function start() {
  [{ examples }] = await Promise.all([get('/v1/examples'), loadCatalogue()]);
  offerExamples();
  setUpWorkspace(nameExample);
  connectJson();
  addEventListener('hashchange', navigate);
  await navigate();
}

// A file that is dropped beside its field would otherwise replace the page.
for (const type of ['dragover', 'drop']) {
  addEventListener(type, (event) => /** @type {DragEvent} */ (event).dataTransfer?.types.includes('Files') && event.preventDefault());
}

// Any request that fails where no field is to blame ends up here.
addEventListener('unhandledrejection', (event) => {
  if (event.reason instanceof Superseded || event.reason instanceof InputError) event.preventDefault();
  if (event.reason instanceof Superseded) return;
  byId('trouble').hidden = false;
  byId('trouble').textContent = event.reason instanceof InputError ? event.reason.message : `The request failed (${event.reason}). Is burgersd still running?`;
});

start();
