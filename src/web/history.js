// The list of past runs.
import { get } from './api.js';
import { byId, duration, element, figure, table } from './dom.js';
import { schemeName } from './names.js';
import { variableOf } from './table_editor.js';

/** @param {NonNullable<import('./api.js').Spec['parameters']>[string]} parameter */
function describe(parameter) {
  if (parameter && typeof parameter === 'object') return `a table in ${variableOf(parameter)}`;
  return typeof parameter === 'number' ? figure(parameter) : parameter;
}

/** @param {import('./api.js').Run} run */
function cells({ id, spec, status, created_at, warnings, error_norms, diagnostics }) {
  const parameters = Object.entries(spec.parameters ?? {}).map(([name, each]) => `${name} ${describe(each)}`);
  return [
    element('div', {}, element('a', { href: `#/run/${id}`, class: 'code' }, spec.equation), element('p', { class: 'hint' }, parameters.join(', '))),
    schemeName(spec),
    element('div', { class: status }, status, element('p', { class: 'hint' }, warnings.map(({ code }) => code).join(', '))),
    figure(error_norms.at(spec.terminal === undefined ? -1 : 0)?.linf),
    duration(diagnostics.seconds),
    new Date(String(created_at)).toLocaleString(),
  ];
}

/** @param {import('./api.js').Run[]} newer @param {string} query */
export async function showHistory(newer = [], query = '') {
  /** @type {import('./api.js').Schemas['RunList']} */
  const page = await get(`/v1/runs?limit=25${query}`);
  const runs = [...newer, ...page.runs];
  byId('history').replaceChildren(table(['Equation', 'Scheme', 'Status', 'Last L∞', 'Solved in', 'Asked for'], runs.map(cells)));
  byId('older').hidden = !page.next;
  byId('older').onclick = () => showHistory(runs, `&cursor=${page.next}`);
}
