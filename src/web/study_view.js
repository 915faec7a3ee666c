// The results of a study, shown as its rows arrive. Compare, Convergence and Study each have one.
import { get } from './api.js';
import { errorsOf, solutionOf } from './arrays.js';
import { byId, element, offer } from './dom.js';
import { InputError } from './errors.js';
import { Gallery, tableCard } from './figures.js';
import { groupedNotices, notice } from './notices.js';
import { duration, rounded, scientific } from './numbers.js';
import { downloadButton, sharingButtons } from './sharing.js';
import { columnName, plotsSolutions, studyFigures } from './study_figures.js';
import { NORMS, describeValue, labelOf, namesOfValues, valuesOf, varyingNames } from './study_rows.js';

/** @typedef {import('./api.js').Study} Study */
/** @typedef {import('./api.js').StudyRow} Row */
/** @typedef {[heading: string, cell: (row: Row) => import('./dom.js').Child]} Column */

const MOST_ROWS = 300;

/** @param {Row} row */
function statusCell({ run, status, failure, warnings }) {
  const codes = [...new Set([failure?.code ?? (status === 'succeeded' ? '' : status), ...warnings.map(({ code }) => code)])].filter(Boolean);
  const mood = status !== 'succeeded' ? 'failed' : codes.length ? 'warned' : 'succeeded';
  return element('a', { href: `#/run/${run}`, class: mood, title: 'Open this run' }, codes.join(', ') || status);
}

/** @param {Study} study @param {import('./study_figures.js').Choice} choice @returns {Column[]} */
function columnsOf({ rows = [], spec }, { norm, unknown }) {
  const errors = (/** @type {Row} */ row) => errorsOf(row, unknown), names = namesOfValues(rows).filter((name) => name !== 'dx' && name !== 'dt');
  const points = [...new Set(rows.flatMap(({ x }) => x ?? []))], quantities = [...new Set(rows.flatMap((row) => Object.keys(row.quantities ?? {})))];
  const pointError = norm === 'rel_linf' ? 'rel_error' : 'abs_error';
  /** @type {(keyof NORMS)[]} */
  const norms = [...new Set(/** @type {const} */ (['l2', 'linf', norm]))];
  /** @type {(Column | false)[]} */
  const columns = [
    ...names.map((name) => /** @type {Column} */ ([name, (row) => describeValue(valuesOf(row)[name]).replace(/^(.{60}).+/s, '$1…')])),
    rows.some(({ dx }) => dx) && ['dx', ({ dx }) => rounded(dx, 5)],
    rows.some(({ dt }) => dt) && ['dt', ({ dt }) => rounded(dt, 5)],
    rows.some(({ stopped_at }) => stopped_at !== undefined) && ['Stopped at', ({ stopped_at }) => rounded(stopped_at, 7)],
    ...quantities.map((name) => /** @type {Column} */ ([name, (row) => rounded(row.quantities?.[name], 7)])),
    ...norms.flatMap((key) => /** @type {(Column | false)[]} */ ([
      [NORMS[key], (row) => scientific(errors(row)[key])],
      Boolean(spec.refine) && key !== 'rel_linf' && ['Order', (row) => errors(row).order?.[key]?.toFixed(2) ?? ''],
    ])),
    ...points.map((x) => /** @type {Column} */ ([`${pointError === 'rel_error' ? 'Relative error' : 'Error'} at ${rounded(x, 6)}`, (row) => scientific(errors(row)[pointError]?.[Number(row.x?.indexOf(x))])])),
    ['Solved in', ({ seconds }) => duration(seconds)],
    ['Run', statusCell],
  ];
  return columns.filter((column) => column !== false);
}

export class StudyView {
  /** @param {string} view Its panel has an element called `${view}-results`. */
  constructor(view) {
    this.view = view;
    this.notices = element('div', { id: `${view}-notices`, 'aria-live': 'polite' });
    this.norm = element('select', { id: `${view}-norm` });
    this.unknown = element('select', { id: `${view}-unknown` });
    this.columns = element('select', { id: `${view}-columns` });
    this.pivot = element('select', { id: `${view}-pivot` });
    this.table = element('div', { id: `${view}-table` });
    this.actions = element('div', { id: `${view}-actions`, class: 'actions' });
    this.gallery = new Gallery(element('div', { class: 'gallery' }));
    /** The members' solutions, by run. @type {Map<string, import('./run_figures.js').Result>} */
    this.results = new Map();
    offer(this.norm, Object.entries(NORMS));
    const choices = element('div', { class: 'choices' }, element('label', {}, 'Norm', this.norm), element('label', {}, 'Unknown', this.unknown));
    choices.addEventListener('change', () => this.draw());
    byId(`${view}-results`).append(this.notices, choices, this.gallery.container, this.table,
      element('div', { class: 'choices' }, element('label', {}, 'Download the table with', this.columns), element('label', {}, 'Side by side', this.pivot)), this.actions);
  }

  /** @param {Row[]} rows */
  offerLayouts(rows) {
    /** @type {[string, string][]} */
    const points = rows.some(({ x }) => x) ? [['points', 'the errors at points']] : [];
    offer(this.columns, [['', 'every column'], ['norm', 'the chosen norm'], ...points]);
    // The service gives each member of `parameters` a column of its own.
    const paths = rows.flatMap(({ values }) => Object.entries(values).flatMap(([path, each]) => (path === 'parameters' && each ? Object.keys(each).map((name) => `${path}.${name}`) : [path])));
    offer(this.pivot, [['', 'nothing'], ...[...new Set(paths)].map((path) => /** @type {[string, string]} */ ([path, `each ${path.split('.').pop()}`]))]);
  }

  /** The part of a download's query that shapes the table. @param {import('./study_figures.js').Choice} choice */
  tableQuery(choice) {
    const isRelative = choice.norm === 'rel_linf', hasOrder = this.study?.spec.refine && !isRelative;
    const measures = { norm: [choice.norm, ...hasOrder ? [`order_${choice.norm}`] : []], points: [isRelative ? 'rel_error' : 'abs_error'] }[this.columns.value];
    const pivot = this.pivot.value && `&pivot=${encodeURIComponent(this.pivot.value)}`;
    return (measures ? `&columns=${measures.map((each) => columnName(choice, each))}` : '') + pivot;
  }

  draw() {
    const { study, view } = this;
    if (!study) return;
    const { id, rows = [], runs, links, status } = study, unknowns = Object.keys(rows.find((row) => row.unknowns)?.unknowns ?? {});
    offer(this.unknown, unknowns.map((name) => [name, name]));
    /** @type {HTMLElement} */ (this.unknown.parentElement).hidden = unknowns.length === 0;
    const choice = { view, norm: /** @type {keyof NORMS} */ (this.norm.value), unknown: this.unknown.value }, columns = columnsOf(study, choice);
    this.gallery.show(studyFigures(study, this.results, choice));
    this.offerLayouts(rows);
    const downloads = [['csv', 'CSV', 'csv'], ['markdown', 'Markdown', 'md'], ['latex', 'LaTeX', 'tex']].map(([format, label, extension]) =>
      downloadButton(label, () => `${links.self}?format=${format}${this.tableQuery(choice)}`, `study-${id.slice(0, 12)}.${extension}`));
    const title = status === 'succeeded' ? `${runs} run${runs === 1 ? '' : 's'}` : `${rows.filter((row) => row.status !== 'cancelled').length} of ${runs} runs; ${status}`;
    const caption = `Errors${choice.unknown && ` in ${choice.unknown}`} are where each run ended, against the exact solution, or a tight adaptive solve if there is none.`;
    this.table.replaceChildren(tableCard(title, downloads, columns.map(([heading]) => heading),
      rows.slice(0, MOST_ROWS).map((row) => columns.map(([, cell]) => cell(row))), caption + (rows.length > MOST_ROWS ? ` These are the first ${MOST_ROWS} rows; the downloads have all.` : '')));
  }

  /** A study keeps its rows even if their runs have been removed, so a missing run is only left out of the figure. @param {Row[]} rows */
  async fetchSolutions(rows) {
    await Promise.all(rows.filter(({ run, status }) => status === 'succeeded' && !this.results.has(run)).map(async (row) => {
      try {
        const run = await get(`/v1/runs/${row.run}`);
        this.results.set(row.run, { run, solution: await solutionOf(run) });
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
    }));
  }

  /**
   * Shows a study until it has ended.
   * @param {Study} started
   * @param {unknown} spec As the form has it.
   * @param {{ label: string, message: string }[]} refused The schemes that were left out.
   * @param {import('./job.js').Job} job
   */
  async follow(started, spec, refused, job) {
    let last = '';
    const show = async (/** @type {Study} */ study) => {
      const { rows = [], status } = study, names = varyingNames(rows);
      if (last === `${rows.length} ${status}`) return;
      last = `${rows.length} ${status}`;
      if (plotsSolutions(study)) await this.fetchSolutions(rows);
      if (job.isReplaced) return;
      const label = (/** @type {Row} */ row) => [labelOf(row, names), study.spec.refine && row.dx && `dx = ${rounded(row.dx)}, dt = ${rounded(row.dt)}`].filter(Boolean).join(', ');
      this.notices.replaceChildren(...refused.map((each) => notice('failure', `${each.label} is left out`, each.message)),
        ...groupedNotices(rows.map((row) => ({ label: label(row), report: row }))));
      this.actions.replaceChildren(...sharingButtons('study', '/v1/studies', spec));
      this.study = study;
      byId(`${this.view}-results`).hidden = false;
      this.draw();
    };
    this.results.clear();
    if (!job.isReplaced) byId(`${this.view}-results`).classList.remove('stale');
    await show(await job.follow(started, show));
  }
}
