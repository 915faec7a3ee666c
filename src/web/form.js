// The form that describes a problem: from a spec to its fields, and back.
import { catalogue, namedEquation } from './catalogue.js';
import { button, byId, control, fill, fitTextAreas, offer, text } from './dom.js';
import { asList, definitionsIn, readDefinitions, readLines, splitList, unlessEmpty, value, writeDefinitions, writeLines } from './lines.js';
import { guessNames, namesOf, spellGreek } from './names.js';
import { parametersUsedBy, readParameters, setParameters, showParameters } from './parameters.js';
import { changeScheme, editFormula, formulaNames, readScheme, setScheme, stepExpressions } from './scheme_fields.js';
import { readStart, setStart, showStart, startExpressions } from './start_fields.js';

/** @typedef {import('./api.js').Spec} Spec */
/** @typedef {import('./names.js').Names} Names */

/** The menu's value for an equation of the user's own. */
const TYPED = '';
/** What stands for an empty list of conditions. The service's messages suggest the second. */
const NO_CONDITION = ['none', '[]'];

/** @type {Names} */
let names = namesOf({});
/** The spec that was opened, until the user edits the form. It is sent back as it came. @type {Spec | undefined} */
let opened;

/** The name of the form's equation, or nothing if it is typed. */
export function equationName() {
  return text('named');
}

function named() {
  return namedEquation(equationName());
}

function equations() {
  // A line with no equals sign can only be the rest of the one before it.
  return readLines(text('equation').replace(/\n(?=[^=\n]*(\n|$))/g, ' '));
}

/** The names in the form's equations, but for those that their own fields state. @param {Record<string, unknown>} parameters */
function namesInForm(parameters) {
  const filled = Object.entries(parameters).filter(([, each]) => each !== undefined && each !== null);
  const expressions = [text('equation'), ...filled.map(([, each]) => each).filter((each) => typeof each === 'string')];
  const [unknowns, scalars] = ['unknowns', 'scalars'].map((id) => splitList(spellGreek(text(id))).filter(Boolean));
  return guessNames(expressions.join(' ; '), equations().length || 1, filled.map(([name]) => spellGreek(name)),
    { unknowns, scalars, coordinate: text('coordinate-name'), time: spellGreek(text('time-name')) });
}

function exactNames() {
  return [...named()?.waves.map(({ name }) => name) ?? [], 'numerical'];
}

/** Puts the problem's own names into the labels and the hints. */
function showNames() {
  const { unknowns, coordinate, time } = names, [first] = unknowns, isSystem = unknowns.length > 1;
  const fields = unknowns.filter((name) => !splitList(text('scalars')).includes(name));
  for (const [role, name] of Object.entries({ unknowns: unknowns.join(', '), coordinate, time })) {
    for (const label of byId('spec').querySelectorAll(`[data-name=${role}]`)) label.textContent = name;
  }
  const [initial, terminal] = byId('state').children;
  initial.textContent = `Initial values, at ${time} = ${text('t_start') || 0}`;
  terminal.textContent = `Final values, at ${time} = ${text('t_end') || 'the end'}, solving backward`;
  byId('to-field').dataset.pointer = `/domain/1 /domain/${coordinate}/1`;
  const end = hasExact() ? 'from exact' : `${first} = 0${isSystem ? '\nand so on' : ''}`;
  const placeholders = {
    unknowns: fields.join(', '), 'coordinate-name': coordinate, 'time-name': time, left: end, right: end,
    exact: isSystem ? `none, or ${first} = … on a line for each unknown` : hasExact() ? 'travelling-wave' : 'none',
    quantities: `flux = -${first}_${coordinate}\ntotal = integral(${first})`, stop_when: `at(${first}, ${text('from') || 0}) >= 1`,
  };
  for (const [id, hint] of Object.entries(placeholders)) control(id).placeholder = hint;
}

function hasExact() {
  return text('exact') ? text('exact') !== 'numerical' : Boolean(named()) && readStart() === undefined;
}

/** The texts that may use parameters, other than a typed scheme. */
function expressions() {
  const ends = control('periodic').checked ? [] : ['left', 'right'];
  const plain = ['equation', 'from', 'to', 't_start', 't_end', ...ends, 'exact', 'stop_when', 'frames', 'times', 'points', 'x'].map(text);
  return [
    ...named()?.parameters.map(({ name }) => name) ?? [],
    ...plain.filter((each) => ![...exactNames(), ...NO_CONDITION, 'outflow'].includes(each.toLowerCase())),
    ...startExpressions(), ...stepExpressions(), ...definitionsIn(text('quantities')).map(([, expression]) => expression),
  ];
}

/** The parameters that only the typed scheme uses. The service refuses them with any other scheme. */
export function schemeOnlyParameters() {
  const others = parametersUsedBy(expressions(), names);
  return parametersUsedBy(formulaNames(names), names).filter((name) => !others.includes(name));
}

/** Brings the parts that depend on the text in step with it. @param {Record<string, unknown>} [given] The parameters of a spec being opened. */
function refresh(given) {
  names = namesInForm(given ?? readParameters());
  byId('ends').hidden = control('periodic').checked;
  showStart(names, text('equation'), text('exact') || named() ? 'from exact' : '');
  showNames();
  showParameters(named()?.parameters ?? [], [...expressions(), ...formulaNames(names), ...Object.keys(given ?? {})], names);
  fitTextAreas();
}

/** A lone name is filled in only if the equation does not show it, so that the rest follow its edits. @param {Spec} spec */
function stateNames(spec) {
  const stated = namesOf({ domain: spec.domain, time: spec.time }), unknowns = asList(spec.unknowns);
  const guess = () => namesInForm(spec.parameters ?? {});
  fill({ unknowns: '', scalars: asList(spec.scalars).join(', '), 'coordinate-name': '', 'time-name': spec.time === 't' ? '' : spec.time });
  if (spec.domain && !Array.isArray(spec.domain) && guess().coordinate !== stated.coordinate) fill({ 'coordinate-name': stated.coordinate });
  if (unknowns.length > 1 || (unknowns.length && guess().unknowns[0] !== unknowns[0])) fill({ unknowns: unknowns.join(', ') });
}

/** @param {unknown} end */
function writeEnd(end) {
  return Array.isArray(end) && end.length === 0 ? NO_CONDITION[0] : writeLines(end);
}

/** @param {string} id */
function readEnd(id) {
  if (NO_CONDITION.includes(text(id).toLowerCase())) return [];
  const conditions = readLines(text(id)).map(value);
  return conditions.length > 1 ? conditions : conditions[0];
}

/** @param {Spec} given */
export function showSpec(given) {
  // The service reads the names of fields in any letter case.
  const spec = /** @type {Spec} */ (Object.fromEntries(Object.entries(given).map(([key, each]) => [key.toLowerCase(), each])));
  const equation = namedEquation(writeLines(spec.equation));
  const domain = asList(spec.domain && !Array.isArray(spec.domain) ? Object.values(spec.domain)[0] : spec.domain);
  const ends = typeof spec.boundary === 'object' ? spec.boundary : null, { frames, times, points, x, quantities } = spec.output ?? {};
  fill({
    named: equation?.name ?? TYPED, equation: equation?.equation ?? writeLines(spec.equation),
    from: domain[0], to: domain[1], t_start: spec.t_start, t_end: spec.t_end, stop_when: spec.stop_when,
    state: (spec.terminal ?? null) === null ? 'initial' : 'terminal', left: writeEnd(ends?.left), right: writeEnd(ends?.right),
    exact: typeof spec.exact === 'object' ? writeDefinitions(spec.exact) : spec.exact,
    frames, times: asList(times).join(', '), points, x: asList(x).join(', '), quantities: writeDefinitions(quantities),
  });
  control('periodic').checked = String(spec.boundary).toLowerCase() === 'periodic';
  control('manufacture').checked = String(spec.manufacture) === 'true';
  stateNames(spec);
  setStart(spec.terminal ?? spec.initial, namesInForm(spec.parameters ?? {}));
  setParameters(spec.parameters ?? {});
  setScheme({ ...spec, equation: equation?.name });
  byId('exact-names').replaceChildren(...exactNames().map((name) => button(name, () => {
    fill({ exact: name });
    byId('exact').dispatchEvent(new Event('input', { bubbles: true }));
  })));
  // A folded section opens if it holds something that changes the problem.
  const sections = { names: ['scalars'], extras: ['quantities', 't_start', 'stop_when'], output: ['times', 'x'] };
  for (const [id, fields] of Object.entries(sections)) byId(id).toggleAttribute('open', fields.some(text));
  refresh(spec.parameters ?? {});
  opened = given;
}

/** Blank fields are left undefined, and so take their defaults. @param {boolean} forStudy @returns {Spec} */
function readFields(forStudy) {
  const number = (/** @type {string} */ id) => value(text(id));
  const list = (/** @type {string} */ id) => (text(id) ? splitList(text(id)).map((each) => value(each) ?? '') : undefined);
  const interval = [number('from') ?? 0, number('to') ?? 1], coordinate = text('coordinate-name'), typed = equations();
  const isExactByName = /^[^\s=<>!(]+\s*=(?!=)/.test(text('exact'));
  return /** @type {Spec} */ ({
    equation: equationName() || (typed.length > 1 ? typed : typed[0] ?? ''),
    unknowns: list('unknowns'),
    scalars: list('scalars'),
    time: text('time-name') || undefined,
    parameters: unlessEmpty(readParameters()),
    domain: coordinate ? { [coordinate]: interval } : text('from') || text('to') ? interval : undefined,
    t_start: number('t_start'),
    t_end: number('t_end'),
    stop_when: text('stop_when') || undefined,
    [text('state')]: readStart(),
    boundary: control('periodic').checked ? 'periodic' : unlessEmpty({ left: readEnd('left'), right: readEnd('right') }),
    exact: isExactByName ? readDefinitions(text('exact'), '/exact') : number('exact'),
    manufacture: control('manufacture').checked || undefined,
    ...readScheme(forStudy),
    output: unlessEmpty({
      frames: number('frames'), times: list('times'), points: number('points'), x: list('x'),
      quantities: readDefinitions(text('quantities'), '/output/quantities'),
    }),
  });
}

/**
 * The spec in the form. It throws an InputError if a field cannot go into one.
 * @param {boolean} forStudy It then has the steps even if the form's own scheme takes none.
 */
export function readSpec(forStudy = false) {
  return opened ?? readFields(forStudy);
}

/** Makes `readSpec` read the fields from now on. A study's base needs this before it can serve as a run. */
export function forgetOpenedSpec() {
  opened = undefined;
}

/** A named equation starts from its wave. A typed one keeps the form, but for the wave, which it cannot have. */
function changeEquation() {
  const { scheme, options, dx, intervals } = readScheme(false);
  if (named()) {
    showSpec(/** @type {Spec} */ ({ equation: equationName(), t_end: 1, scheme, options, dx, intervals, output: { frames: 51 } }));
    return;
  }
  setScheme(/** @type {Partial<Spec>} */ (readScheme(true)));
  byId('exact-names').replaceChildren(...[...byId('exact-names').children].slice(-1));
  if (catalogue.equations.some(({ waves }) => waves.some(({ name }) => name === text('exact')))) fill({ exact: '' });
  if (text('exact')) return;
  if (readStart() === undefined) setStart('sin(pi*x)^2', names);
  fill({ left: text('left') || 0, right: text('right') || 0 });
}

/** @param {() => void} onEdit */
export function setUpForm(onEdit) {
  offer(byId('named'), [[TYPED, 'Type your own'], ...catalogue.equations.map(({ name, title }) => /** @type {[string, string]} */ ([name, title]))]);
  const edited = () => {
    forgetOpenedSpec();
    refresh();
    onEdit();
  };
  const changed = (/** @type {Event} */ { type, target }) => {
    const { id } = /** @type {HTMLElement} */ (target);
    if (['example', 'json'].includes(id) || (type === 'change') !== (target instanceof HTMLSelectElement)) return;
    const editsNamed = id === 'equation' && named();
    if (editsNamed) fill({ named: TYPED });
    if (editsNamed || id === 'named') changeEquation();
    if (id === 'scheme') changeScheme(equationName(), names);
    edited();
  };
  byId('spec').addEventListener('input', changed);
  byId('spec').addEventListener('change', changed);
  byId('edit-formula').addEventListener('click', () => {
    editFormula(equationName(), names);
    edited();
    byId('formula').focus();
  });
}
