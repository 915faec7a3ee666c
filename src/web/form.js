// The form that describes a problem. Its choices come from the catalogue.
import { byId, control, element, splitList, value } from './dom.js';
import { guessNames, namesOf } from './names.js';
import { readParameters, readParametersOf, showParameters } from './parameters.js';
import { faultInQuantities, readQuantities, writeQuantities } from './quantities.js';

/** @typedef {import('./api.js').Spec} Spec */
/** @typedef {import('./api.js').Schemas} Schemas */
/** @typedef {import('./names.js').Names} Names */

/** @type {Schemas['EquationList'] & Schemas['SchemeList']} */
let catalogue;
/** Sampled initial or terminal data, which have no field of their own. @type {Spec['initial']} */
let samples;

/** @type {Names} */
let names = { unknown: 'u', coordinate: 'x', time: 't' };

const TYPED = '';
const ROLES = /** @type {const} */ (['unknown', 'coordinate', 'time']);
/** The fields that may use parameters: those that state the problem, and those that say how to solve and report it. */
const PROBLEM_FIELDS = ['equation', 'from', 'to', 't_start', 't_end', 'initial', 'left', 'right', 'exact', 'stop_when'];
const OTHER_FIELDS = ['tolerance', 'space', 'time', 'frames', 'times', 'points', 'x'];

/** @param {string} id */
function text(id) {
  return control(id).value.trim();
}

/** The text of a field, unless the form hides it. @param {string} id */
function shownText(id) {
  return byId(id).closest('#spec [hidden]') ? '' : text(id);
}

function namedEquation() {
  return catalogue.equations.find(({ name }) => name === text('named'));
}

/** The schemes that fit the equation in the form. */
export function fittingSchemes() {
  const named = namedEquation();
  return catalogue.schemes.filter((scheme) => (named ? scheme.equations.includes(named.name) : scheme.any_equation));
}

/** @param {string} id @param {string[]} choices @param {string} wanted */
function offer(id, choices, wanted) {
  byId(id).replaceChildren(...choices.map((name) => new Option(name, name, false, name === wanted)));
}

/** Shows only the fields that the chosen scheme takes. @param {Spec['options']} chosen */
function showScheme(chosen) {
  const scheme = fittingSchemes().find(({ name }) => name === text('scheme')) ?? fittingSchemes()[0];
  byId('scheme').title = scheme.description;
  /** @type {HTMLElement} */ (byId('tolerance').parentElement).hidden = !scheme.fields.includes('tolerance');
  byId('grid').hidden = !scheme.fields.includes('dx');
  /** @type {HTMLElement} */ (byId('time').parentElement).hidden = !scheme.fields.includes('dt');
  byId('options').replaceChildren(...scheme.options.map(({ name, description, values }) =>
    element('label', { title: description }, name,
      element('select', { name }, ...values.map((each) => new Option(each, each, false, each === String(chosen?.[name])))))));
}

/** The names in the form's equation, but for those that their own fields state. @param {Record<string, unknown>} parameters */
function namesInForm(parameters) {
  const filled = Object.entries(parameters).filter(([, each]) => each !== undefined);
  const expressions = [text('equation'), ...filled.map(([, each]) => each).filter((each) => typeof each === 'string')];
  return guessNames(expressions.join(' ; '), filled.map(([name]) => name),
    { unknown: text('unknown-name'), coordinate: text('coordinate-name'), time: text('time-name') });
}

/** Puts the problem's own names into the labels and the hints. */
function showNames() {
  const { unknown, coordinate, time } = names;
  for (const role of ROLES) {
    control(`${role}-name`).placeholder = names[role];
    for (const label of byId('spec').querySelectorAll(`[data-name=${role}]`)) label.textContent = names[role];
  }
  const [initial, terminal] = byId('state').children;
  initial.textContent = `${unknown} at ${time} = ${text('t_start') || 0}`;
  terminal.textContent = `${unknown} at ${time} = ${text('t_end') || 'the end'}, solving backward`;
  byId('initial').ariaLabel = (text('state') === 'initial' ? initial : terminal).textContent;
  /** @type {HTMLElement} */ (byId('to').parentElement).dataset.pointer = `/domain/1 /domain/${coordinate}/1`;
  offer('conditions', [`${unknown} = 0`, `${unknown}_${coordinate} = 0`, 'outflow'], '');
  control('quantities').placeholder = `flux = -${unknown}_${coordinate}\ntotal = integral(${unknown})`;
  control('stop_when').placeholder = `at(${unknown}, ${text('from') || 0}) >= 1`;
}

function waveNames() {
  return ['numerical', ...namedEquation()?.waves.map(({ name }) => name) ?? []];
}

/** @param {string[]} ids */
function expressionsIn(ids) {
  return ids.map(shownText).filter((each) => ![...waveNames(), 'outflow'].includes(each));
}

/** Brings the parts that depend on the text in step with it. @param {NonNullable<Spec['parameters']>} [given] */
function refresh(given) {
  byId('ends').hidden = control('periodic').checked;
  control('initial').placeholder = samples ? 'sampled data' : 'from exact';
  control('exact').placeholder = namedEquation() && !text('initial') && !samples ? 'travelling-wave' : 'none';
  offer('waves', waveNames(), '');
  names = namesInForm(given ?? readParameters());
  showNames();
  const texts = [...expressionsIn([...PROBLEM_FIELDS, ...OTHER_FIELDS]), ...Object.values(readQuantities(text('quantities')))];
  showParameters(namedEquation()?.parameters ?? [], texts, names, given);
}

/** What is inside a list of one, or under a single name. @param {unknown} given @returns {any} */
function unwrapped(given) {
  const inside = given && typeof given === 'object' ? Object.values(given) : [];
  return inside.length === 1 ? inside[0] : given;
}

/** A name is filled in only if the equation does not show it, so that the rest follow its edits. @param {Spec} spec */
function stateNames(spec) {
  const stated = namesOf(spec);
  const isStated = { time: spec.time, coordinate: spec.domain && !Array.isArray(spec.domain), unknown: spec.unknowns };
  for (const role of ROLES) control(`${role}-name`).value = '';
  for (const role of [...ROLES].reverse()) {
    if (isStated[role] && namesInForm(spec.parameters ?? {})[role] !== stated[role]) control(`${role}-name`).value = stated[role];
  }
}

/** @param {Spec} spec */
export function showSpec(spec) {
  const equation = unwrapped(spec.equation), domain = unwrapped(spec.domain), state = unwrapped(spec.terminal ?? spec.initial);
  const named = catalogue.equations.find(({ name }) => name === equation);
  const ends = typeof spec.boundary === 'object' ? spec.boundary : null;
  samples = typeof state === 'object' ? state : undefined;
  const values = {
    named: named?.name ?? TYPED, equation: named?.equation ?? equation,
    from: domain?.[0], to: domain?.[1], t_start: spec.t_start, t_end: spec.t_end, stop_when: spec.stop_when,
    state: (spec.terminal ?? null) === null ? 'initial' : 'terminal', initial: samples ? '' : state,
    left: unwrapped(ends?.left), right: unwrapped(ends?.right), exact: unwrapped(spec.exact), tolerance: spec.tolerance,
    'space-unit': spec.intervals ? 'intervals' : 'dx', space: spec.intervals ?? spec.dx,
    'time-unit': spec.steps ? 'steps' : 'dt', time: spec.steps ?? spec.dt,
    frames: spec.output?.frames, times: spec.output?.times?.join(', '),
    points: spec.output?.points, x: spec.output?.x?.join(', '), quantities: writeQuantities(spec.output?.quantities ?? {}),
  };
  for (const [id, each] of Object.entries(values)) control(id).value = String(each ?? '');
  control('periodic').checked = spec.boundary === 'periodic';
  control('manufacture').checked = spec.manufacture === true;
  stateNames(spec);
  if (['quantities', 't_start', 'stop_when'].some(text)) byId('extras').setAttribute('open', '');
  offer('scheme', fittingSchemes().map(({ name }) => name), typeof spec.scheme === 'string' ? spec.scheme : 'adaptive');
  showScheme(spec.options);
  refresh(spec.parameters ?? {});
}

/** @param {Record<string, unknown>} fields */
function unlessEmpty(fields) {
  return Object.values(fields).some((each) => each !== undefined) ? fields : undefined;
}

/** Blank fields are left undefined, and so take their defaults. @returns {Spec} */
export function readSpec() {
  const shown = (/** @type {string} */ id) => value(shownText(id));
  const list = (/** @type {string} */ id) => (text(id) ? splitList(text(id)).map(value) : undefined);
  const interval = [shown('from') ?? 0, shown('to') ?? 1], coordinate = text('coordinate-name');
  return /** @type {Spec} */ ({
    equation: text('named') || control('equation').value,
    unknowns: text('unknown-name') ? [text('unknown-name')] : undefined,
    time: text('time-name') || undefined,
    parameters: unlessEmpty(readParameters()),
    domain: coordinate ? { [coordinate]: interval } : text('from') || text('to') ? interval : undefined,
    t_start: shown('t_start'),
    t_end: shown('t_end'),
    stop_when: text('stop_when') || undefined,
    [text('state')]: shown('initial') ?? samples,
    boundary: control('periodic').checked ? 'periodic' : unlessEmpty({ left: shown('left'), right: shown('right') }),
    exact: shown('exact'),
    manufacture: control('manufacture').checked || undefined,
    scheme: text('scheme'),
    options: unlessEmpty(Object.fromEntries([...byId('options').querySelectorAll('select')].map((each) => [each.name, each.value]))),
    tolerance: shown('tolerance'),
    [text('space-unit')]: shown('space'),
    [text('time-unit')]: shown('time'),
    output: unlessEmpty({
      frames: shown('frames'), times: list('times'), points: shown('points'), x: list('x'),
      quantities: unlessEmpty(readQuantities(text('quantities'))),
    }),
  });
}

/** The spec without its scheme and its output, or the parameters that only those use. @returns {Spec} */
export function readProblem() {
  const { equation, unknowns, time, domain, t_start, t_end, stop_when, initial, terminal, boundary, exact, manufacture } = readSpec();
  const own = namedEquation()?.parameters.map(({ name }) => name) ?? [];
  const parameters = /** @type {Spec['parameters']} */ (unlessEmpty(readParametersOf([...own, ...expressionsIn(PROBLEM_FIELDS)], names)));
  return { equation, unknowns, time, parameters, domain, t_start, t_end, stop_when, initial, terminal, boundary, exact, manufacture };
}

/** What the form holds that a spec cannot, and so the service would never see. */
export function formFault() {
  const detail = faultInQuantities(text('quantities'));
  return detail ? { pointer: '/output/quantities', detail } : undefined;
}

export function clearError() {
  byId('spec').querySelector('.field-error')?.remove();
  byId('spec').querySelector('[aria-invalid]')?.removeAttribute('aria-invalid');
}

/** Shows a refusal at the visible field whose pointer matches most of it. @param {Pick<Schemas['Problem'], 'pointer' | 'detail'>} problem */
export function showError({ pointer, detail }) {
  clearError();
  const places = [.../** @type {NodeListOf<HTMLElement>} */ (byId('spec').querySelectorAll('[data-pointer]'))];
  const match = (/** @type {HTMLElement} */ place) => Math.max(-1, ...String(place.dataset.pointer).split(' ')
    .filter((own) => !place.closest('#spec [hidden]') && `${pointer}/`.startsWith(`${own}/`)).map((own) => own.length));
  const place = places.reduce((best, each) => (match(each) > match(best) ? each : best));
  const message = element('p', { class: 'field-error', id: 'field-error', role: 'alert' }, detail);
  (place.parentElement?.matches('.row') ? place.parentElement : place).append(message);
  const input = place.matches('fieldset') ? null : place.querySelector('input:not([hidden]), textarea');
  input?.setAttribute('aria-invalid', 'true');
  input?.setAttribute('aria-errormessage', message.id);
  place.closest('details')?.setAttribute('open', '');
}

/** A named equation starts from its wave; a typed one starts from the text that was there. */
function changeEquation() {
  const spec = readSpec();
  const scheme = fittingSchemes().some(({ name }) => name === spec.scheme) ? spec.scheme : 'adaptive';
  if (namedEquation()) {
    showSpec({ equation: spec.equation, t_end: 1, scheme, dx: spec.dx, intervals: spec.intervals, output: { frames: 51 } });
    return;
  }
  const exact = /^(travelling-wave|wang-1990)?$/.test(text('exact')) ? undefined : spec.exact;
  const data = exact ? {} : { [text('state')]: spec.terminal ?? spec.initial ?? 'sin(pi*x)^2', boundary: spec.boundary ?? { left: 0, right: 0 } };
  showSpec({ ...spec, ...data, exact, scheme });
}

/** @param {typeof catalogue} lists @param {() => void} onChange */
export function setUpForm(lists, onChange) {
  catalogue = lists;
  byId('named').replaceChildren(new Option('Type your own', TYPED), ...catalogue.equations.map(({ name, title }) => new Option(title, name)));
  const changed = (/** @type {Event} */ { type, target }) => {
    const { id } = /** @type {HTMLElement} */ (target);
    if (id === 'example' || (type === 'change') !== (target instanceof HTMLSelectElement)) return;
    if (id === 'initial') samples = undefined;
    const editsNamed = id === 'equation' && namedEquation();
    if (editsNamed) control('named').value = TYPED;
    if (editsNamed || id === 'named') changeEquation();
    if (id === 'scheme') showScheme({});
    refresh();
    onChange();
  };
  byId('spec').addEventListener('input', changed);
  byId('spec').addEventListener('change', changed);
}
