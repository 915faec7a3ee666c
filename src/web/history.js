// The lists of past studies and runs.
import { get } from './api.js';
import { denseSpec } from './dense_output.js';
import { button, byId, element } from './dom.js';
import { tableCard } from './figures.js';
import { asList, isSame } from './lines.js';
import { schemeName } from './names.js';
import { duration, rounded } from './numbers.js';
import { csvButton } from './sharing.js';
import { variableOf } from './table_editor.js';

/** A cell as the page shows it, and as text. @typedef {{ text: string, hint?: string, href?: string, mood?: string }} Cell */

/** @param {NonNullable<import('./api.js').Spec['parameters']>[string]} parameter */
function describe(parameter) {
  if (parameter && typeof parameter === 'object') return `a table in ${variableOf(parameter)}`;
  return typeof parameter === 'number' ? rounded(parameter) : parameter;
}

/** @param {Partial<import('./api.js').Spec>} spec @param {string} href @returns {Cell} */
function problemCell({ equation, parameters }, href) {
  return { text: asList(equation).join('; ') || 'several', href, hint: Object.entries(parameters ?? {}).map(([name, each]) => `${name} ${describe(each)}`).join(', ') };
}

/** @param {import('./api.js').Run[]} runs @returns {Cell[][]} */
function runRows(runs) {
  // The second run that the page makes for a map would only repeat the row of the first.
  const repeats = runs.map((run) => (run.finished_at ? denseSpec(run) : undefined));
  return runs.filter((run) => !repeats.some((spec) => isSame(spec, run.spec))).map(({ id, spec, status, created_at, warnings, error_norms, diagnostics }) => [
    problemCell(spec, `#/run/${id}`),
    { text: schemeName(spec.scheme) },
    { text: status, mood: status, hint: warnings.map(({ code }) => code).join(', ') },
    { text: rounded(error_norms.at(spec.terminal === undefined ? -1 : 0)?.linf) },
    { text: duration(diagnostics.seconds) },
    { text: new Date(String(created_at)).toLocaleString() },
  ]);
}

/** @param {import('./api.js').Study[]} studies @returns {Cell[][]} */
function studyRows(studies) {
  return studies.map(({ id, spec, status, runs, created_at }) => {
    const { base = {}, vary, refine } = /** @type {import('./api.js').StudySpec} */ (spec);
    const varied = Array.isArray(vary) ? ['listed cases'] : Object.keys(vary ?? {});
    return [
      problemCell(base, `#/study/${id}`),
      { text: [...varied, ...refine ? ['the steps'] : []].join(', '), hint: Array.isArray(vary) ? '' : asList(/** @type {any[]} */ (vary?.scheme)).map(schemeName).join(', ') },
      { text: status, mood: status },
      { text: String(runs) },
      { text: new Date(String(created_at)).toLocaleString() },
    ];
  });
}

const LISTS = {
  studies: { title: 'Studies', limit: 5, rowsOf: studyRows, headings: ['Equation', 'Varies', 'Status', 'Runs', 'Asked for'] },
  runs: { title: 'Runs', limit: 40, rowsOf: runRows, headings: ['Equation', 'Scheme', 'Status', 'Last L∞', 'Solved in', 'Asked for'] },
};

/** @param {Cell} cell */
function render({ text, hint, href, mood = '' }) {
  return element('div', { class: mood }, href ? element('a', { href, class: 'code' }, text) : text, element('p', { class: 'hint' }, hint));
}

/** @param {keyof LISTS} kind @param {any[]} newer @param {string} query */
async function showList(kind, newer = [], query = '') {
  const { title, limit, rowsOf, headings } = LISTS[kind], page = await get(`/v1/${kind}?limit=${limit}${query}`);
  const items = [...newer, ...page[kind]], rows = rowsOf(items);
  const download = csvButton(`${kind}.csv`, () => [headings, ...rows.map((row) => row.map(({ text, hint }) => (hint ? `${text} (${hint})` : text)))]);
  byId(`past-${kind}`).replaceChildren(
    rows.length ? tableCard(title, [download], headings, rows.map((row) => row.map(render))) : element('p', { class: 'hint' }, `There are no ${kind} yet.`),
    ...page.next ? [button(`Older ${kind}`, () => showList(kind, items, `&cursor=${page.next}`))] : []);
}

export function showHistory() {
  return Promise.all([showList('studies'), showList('runs')]);
}
