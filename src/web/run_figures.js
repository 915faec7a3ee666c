// The figures of one run: profiles at chosen times, space–time maps, histories and errors.
import { differences, errorsOf } from './arrays.js';
import { hasFewPoints } from './dense_output.js';
import { namesOf } from './names.js';
import { extremes, rounded, roundedAmong } from './numbers.js';
import { axisAround, axisOver, logAxisAround } from './plots.js';

/** @typedef {import('./arrays.js').Field} Field */
/** @typedef {import('./arrays.js').Series} Series */
/** @typedef {import('./figures.js').Figure} Figure */
/** @typedef {import('./plots.js').Line} Line */
/** @typedef {{ run: import('./api.js').Run, solution: import('./arrays.js').Solution }} Result */

/** @param {{ name: string }[]} outputs */
function listed(outputs) {
  return outputs.map(({ name }) => name).join(', ');
}

/** @param {string} kind @param {{ name: string }[]} outputs */
function idOf(kind, outputs) {
  return [kind, ...outputs.map(({ name }) => name)].join('-');
}

/** @param {Result} result @param {number} frame */
export function timeLabel({ run, solution }, frame) {
  return `${namesOf(run.spec).time} = ${roundedAmong(solution.t, frame)}`;
}

/**
 * A line for each field at each frame. Colour tells times apart if there are several, and fields otherwise.
 * @param {Result} result @param {Field[]} fields @param {number[]} frames @param {(field: Field, frame: number) => Line['y']} valuesOf
 * @returns {Line[]}
 */
function linesAt(result, fields, frames, valuesOf) {
  return frames.flatMap((frame, i) => fields.map((field, j) => ({
    label: [(fields.length > 1 || frames.length === 1) && field.name, frames.length > 1 && timeLabel(result, frame)].filter(Boolean).join(', '),
    x: result.solution.x, y: valuesOf(field, frame), isUnjoined: hasFewPoints(result.run),
    ...frames.length > 1 ? { colour: i, dash: fields.length > 1 ? j : undefined } : { colour: result.solution.fields.indexOf(field) },
  })));
}

/** @param {Result} result @param {number[]} frames */
function when(result, frames) {
  return frames.length > 1 ? `at ${frames.length} times` : `at ${timeLabel(result, frames[0])}`;
}

/** A printed plot has no heading, so its axis names the time unless the legend does. @param {Result} result @param {string} subject @param {number[]} frames */
function axisTitle(result, subject, frames) {
  return frames.length > 1 ? subject : `${subject} ${when(result, frames)}`;
}

/** @param {Result} result @param {Field[]} fields @param {number[]} frames @param {number} now The frame of the slider. @returns {Figure} */
export function profileFigure(result, fields, frames, now) {
  const { run, solution: { x, t } } = result, { coordinate } = namesOf(run.spec), isSparse = hasFewPoints(run);
  const exact = frames.flatMap((frame) => fields.flatMap((field) => (field.exact ? [{ label: 'exact', x, y: field.exact[frame], isReference: true, isUnjoined: isSparse }] : [])));
  const ranges = fields.map(({ name, rows }) => `${name} runs from ${extremes([rows[now]]).map((each) => rounded(Number.isFinite(each) ? each : null, 5)).join(' to ')}`);
  return {
    id: idOf('profile', fields), title: `${listed(fields)} ${when(result, frames)}`,
    caption: `At ${timeLabel(result, now)}, ${ranges.join('; ')}${isSparse ? `, over the ${x.length} points that Output asks for` : ''}.`,
    lines: [...linesAt(result, fields, frames, ({ rows }, frame) => rows[frame]), ...exact],
    x: axisOver(coordinate, [x]), y: axisAround(axisTitle(result, listed(fields), frames), fields.flatMap((field) => [...field.rows, ...field.exact ?? []])),
    pgfplots: `${run.links.solution}?format=pgfplots&field=${fields.map(({ name }) => name)}&t=${frames.map((frame) => encodeURIComponent(t[frame]))}`,
  };
}

/** @param {Result} result @param {Field} field One with exact values. @param {number[]} frames @param {number} now @returns {Figure} */
export function errorFigure(result, field, frames, now) {
  const { run, solution } = result, { l1, l2, linf } = errorsOf(run.error_norms[solution.frames[now]], field.name);
  const lines = linesAt(result, [field], frames, ({ rows, exact = [] }, frame) => differences(rows[frame], exact[frame]));
  return {
    id: idOf('error', [field]), title: `The error in ${field.name} ${when(result, frames)}`,
    caption: `At ${timeLabel(result, now)}, over the whole domain: L∞ = ${rounded(linf)}, L2 = ${rounded(l2)}, L1 = ${rounded(l1)}.`,
    lines, x: axisOver(namesOf(run.spec).coordinate, [solution.x]), y: axisAround(axisTitle(result, `${field.name} − exact`, frames), [[0], ...lines.map(({ y }) => y)]),
  };
}

/** @param {Result} result @param {string} name @param {{ x: number, y: number }} cursor @returns {Figure} */
export function mapFigure({ run, solution: { x, t, everyTime, fields } }, name, cursor) {
  const { coordinate, time } = namesOf(run.spec), rows = fields.find((field) => field.name === name)?.rows ?? [];
  return {
    id: `map-${name}`, title: `${name} over ${coordinate} and ${time}`,
    caption: `From ${t.length}${t.length < everyTime.length ? ` of ${everyTime.length}` : ''} times and ${x.length} points.`,
    lines: [], heat: { x, t, rows, axis: axisOver(name, rows) }, x: axisOver(coordinate, [x]), y: axisOver(time, [t]), cursor,
  };
}

/**
 * Series against time.
 * @param {Result} result
 * @param {Series[]} series
 * @param {{ kind: string, place?: string, now: number, isSparse: boolean, caption?: string }} how
 * @returns {Figure}
 */
export function historyFigure({ run, solution: { everyTime: t, fields } }, series, { kind, place, now, isSparse, caption }) {
  const { time } = namesOf(run.spec), subject = listed(series) + (place ? ` at ${place}` : '');
  const lines = [
    ...series.map(({ name, values }) => ({ label: name, x: t, y: values, isUnjoined: isSparse, colour: Math.max(0, fields.findIndex((field) => field.name === name)) })),
    ...series.flatMap(({ exact }) => (exact ? [{ label: 'exact', x: t, y: exact, isReference: true, isUnjoined: isSparse }] : [])),
  ];
  return {
    id: idOf(kind, series), title: `${subject} against ${time}`, caption, lines, cursor: { x: now },
    x: axisOver(time, [t]), y: axisAround(subject, lines.map(({ y }) => y)),
    pgfplots: place ? undefined : `${run.links.solution}?format=pgfplots&field=${series.map(({ name }) => name)}`,
  };
}

/** @param {Result} result @param {string[]} unknowns @param {number} now @param {boolean} isSparse @returns {Figure} */
export function normFigure({ run }, unknowns, now, isSparse) {
  const t = run.error_norms.map((row) => row.t), { time } = namesOf(run.spec);
  /** @type {['linf' | 'l2', string][]} */
  const norms = unknowns.length > 1 ? [['linf', 'L∞']] : [['linf', 'L∞'], ['l2', 'L2']];
  const lines = unknowns.flatMap((name) => norms.map(([key, label]) => ({
    label: unknowns.length > 1 ? `${label} of ${name}` : label, x: t, y: run.error_norms.map((row) => errorsOf(row, name)[key]), isUnjoined: isSparse,
  }))).map((line, colour) => ({ ...line, colour }));
  return {
    id: 'norms', title: `The error against ${time}`, lines, cursor: { x: now },
    caption: lines.some(({ y }) => y.includes(0)) ? 'Errors of exactly 0 are left out.' : '',
    x: axisOver(time, [t]), y: logAxisAround('error', lines.map(({ y }) => y)),
  };
}
