// The figures of a study: errors against the step or a varied number, and the solutions at the end.
import { differences, errorsOf } from './arrays.js';
import { hasFewPoints } from './dense_output.js';
import { namesOf } from './names.js';
import { rounded } from './numbers.js';
import { axisAround, axisOver, logAxisAround } from './plots.js';
import { NORMS, groupRows, labelOf, valuesOf, varyingNames } from './study_rows.js';

/** @typedef {import('./api.js').StudyRow} Row */
/** @typedef {import('./figures.js').Figure} Figure */
/** @typedef {{ view: string, norm: keyof NORMS, unknown: string }} Choice */

/** More lines than the palette has colours could not be told apart. */
const MOST_LINES = 8;

/** @param {Row[]} rows @param {string[]} names @param {(row: Row) => number} across @param {(row: Row) => number | null | undefined} height */
function linesOf(rows, names, across, height) {
  return groupRows(rows, names).map((group, colour) => {
    const own = [...group.rows].sort((a, b) => across(a) - across(b));
    return { label: group.label || 'error', colour, isMarked: true, x: own.map(across), y: own.map((row) => (row.status === 'succeeded' ? height(row) ?? null : null)) };
  });
}

/** @param {Row[]} rows @param {number} lineCount */
function cautions(rows, lineCount) {
  return [
    lineCount > MOST_LINES && `Only the first ${MOST_LINES} of ${lineCount} curves are drawn.`,
    rows.some(({ status }) => status !== 'succeeded') && 'Runs that did not succeed are left out.',
    rows.some(({ warnings }) => warnings.length) && 'Some runs have warnings.',
  ].filter(Boolean).join(' ');
}

/** What the service calls a column of errors. @param {Choice} choice @param {string} measure */
export function columnName({ unknown }, measure) {
  return unknown ? `${unknown}.${measure}` : measure;
}

/** @param {Choice} choice */
function errorTitle({ norm, unknown }) {
  return `${NORMS[norm]} error${unknown && ` in ${unknown}`}`;
}

/** @param {import('./api.js').Study} study @param {Choice} choice @returns {Figure[]} */
function convergenceFigure({ rows: all = [], links }, choice) {
  const rows = all.filter(({ dx }) => dx), second = rows.findIndex(({ level }) => level === 1);
  if (rows.length === 0) return [];
  const step = second > 0 && rows[second].dx === rows[second - 1].dx ? 'dt' : 'dx';
  const lines = linesOf(rows, varyingNames(rows), (row) => Number(row[step]), (row) => errorsOf(row, choice.unknown)[choice.norm]), drawn = lines.slice(0, MOST_LINES);
  const ticks = [...new Set(drawn.flatMap(({ x }) => x))].sort((a, b) => a - b);
  // A lone line has no legend to name it.
  const height = errorTitle(choice) + (lines.length === 1 && varyingNames(rows).length ? `, ${lines[0].label}` : '');
  return [{
    id: `${choice.view}-plot`, title: `${errorTitle(choice)} against ${step}`, caption: cautions(rows, lines.length), lines: drawn, isWide: true,
    x: { title: step, log: true, ticks, min: ticks[0] / 1.2, max: ticks[ticks.length - 1] * 1.2 }, y: logAxisAround(height, drawn.map(({ y }) => y)),
    pgfplots: `${links.self}?format=pgfplots&columns=${columnName(choice, choice.norm)}`,
  }];
}

/** The varied number that takes the most values, if one takes three or more. @param {Row[]} rows */
function sweptName(rows) {
  const count = (/** @type {string} */ name) => (rows.every((row) => typeof valuesOf(row)[name] === 'number') ? new Set(rows.map((row) => valuesOf(row)[name])).size : 0);
  return varyingNames(rows).filter((name) => count(name) > 2).sort((a, b) => count(b) - count(a))[0];
}

/** @param {Row[]} rows @param {string} swept @param {Choice} choice @returns {Figure[]} */
function sweepFigures(rows, swept, choice) {
  // A value that changes together with the swept one, as dt may with dx, does not start a new curve.
  const follows = (/** @type {string} */ name) => groupRows(rows, [swept, name]).length === groupRows(rows, [swept]).length && name !== 'scheme';
  const others = varyingNames(rows).filter((name) => !follows(name));
  const figure = (/** @type {string} */ id, /** @type {string} */ title, /** @type {typeof logAxisAround} */ axis, /** @type {(row: Row) => number | null | undefined} */ height) => {
    const lines = linesOf(rows, others, (row) => Number(valuesOf(row)[swept]), height), drawn = lines.slice(0, MOST_LINES).map((line) => ({ ...line, label: others.length ? line.label : title }));
    return {
      id: `${choice.view}-${id}`, title: `${title} against ${swept}`, caption: cautions(rows, lines.length), lines: drawn,
      x: axisAround(swept, drawn.map(({ x }) => x)), y: axis(title, drawn.map(({ y }) => y)),
    };
  };
  return [
    ...[...new Set(rows.flatMap(({ quantities }) => Object.keys(quantities ?? {})))].map((name) => figure(`quantity-${name}`, name, axisAround, (row) => row.quantities?.[name])),
    ...rows.some(({ stopped_at }) => stopped_at !== undefined) ? [figure('stop', 'Stopping time', axisAround, (row) => row.stopped_at)] : [],
    figure('plot', errorTitle(choice), logAxisAround, (row) => errorsOf(row, choice.unknown)[choice.norm]),
  ];
}

/** @param {Row[]} rows @param {Map<string, import('./run_figures.js').Result>} results @param {Choice} choice @returns {Figure[]} */
function endFigures(rows, results, { view, unknown }) {
  const names = varyingNames(rows);
  const ends = rows.flatMap((row, colour) => {
    const { run, solution } = results.get(row.run) ?? {};
    if (!run || !solution || row.status !== 'succeeded') return [];
    const field = solution.fields.find(({ name }) => name === unknown) ?? solution.fields[0], last = run.spec.terminal === undefined ? solution.t.length - 1 : 0;
    const line = { label: labelOf(row, names) || field.name, colour, x: solution.x, y: field.rows[last], isUnjoined: hasFewPoints(run) };
    return [{ line, exact: field.exact?.[last], name: field.name, t: solution.t[last], ...namesOf(run.spec) }];
  });
  if (ends.length === 0) return [];
  const [{ name, coordinate, time, t }] = ends, when = ends.every((end) => end.t === t) ? `at ${time} = ${rounded(t, 6)}` : 'where each run ended';
  const finest = ends.reduce((a, b) => (b.line.x.length > a.line.x.length ? b : a));
  // Runs share an exact solution only if they differ in nothing but how they are solved.
  const isOneProblem = rows.every(({ values }) => Object.entries(values).every(([path, each]) => each === null || /^(scheme|options|dx|dt|intervals|steps|tolerance)\b/.test(path)));
  const exact = isOneProblem && finest.exact && ends.every((end) => end.t === t) ? [{ ...finest.line, label: 'exact', y: finest.exact, isReference: true }] : [];
  const lines = [...ends.map(({ line }) => line), ...exact], x = axisOver(coordinate, lines.map((line) => line.x)), caption = cautions(rows, 0);
  const errors = ends.flatMap(({ line, exact: own }) => (own ? [{ ...line, y: differences(line.y, own).map((each) => each && Math.abs(each)) }] : []));
  return [
    { id: `${view}-plot`, title: `${name} ${when}`, caption, lines, x, y: axisAround(`${name} ${when}`, lines.map(({ y }) => y)) },
    ...errors.length ? [{ id: `${view}-error`, title: `The error ${when}`, caption, lines: errors, x, y: logAxisAround(`|${name} − exact|`, errors.map(({ y }) => y)) }] : [],
  ];
}

/** Whether the figures are of the members' solutions, which must then be fetched. @param {import('./api.js').Study} study */
export function plotsSolutions({ spec, runs, rows = [] }) {
  return !spec.refine && runs <= MOST_LINES && !sweptName(rows);
}

/** @param {import('./api.js').Study} study @param {Map<string, import('./run_figures.js').Result>} results @param {Choice} choice */
export function studyFigures(study, results, choice) {
  const { spec, rows = [] } = study, swept = sweptName(rows);
  if (spec.refine) return convergenceFigure(study, choice);
  if (swept) return sweepFigures(rows, swept, choice);
  return plotsSolutions(study) ? endFigures(rows, results, choice) : [];
}
