// The form that describes a problem. Its choices come from the catalogue.
import { byId, control, element, value } from './dom.js';
import { readParameters, showParameters } from './parameters.js';

/** @typedef {import('./api.js').Spec} Spec */
/** @typedef {import('./api.js').Schemas} Schemas */

/** @type {Schemas['EquationList'] & Schemas['SchemeList']} */
let catalogue;
/** Sampled initial data, which have no field of their own. @type {Spec['initial']} */
let samples;

const TYPED = '';

/** @param {string} id */
function text(id) {
  return control(id).value.trim();
}

function namedEquation() {
  return catalogue.equations.find(({ name }) => name === text('named'));
}

/** The schemes that fit the equation in the form. */
export function fittingSchemes() {
  const named = namedEquation();
  return catalogue.schemes.filter((scheme) => (named ? scheme.equations.includes(named.name) : scheme.any_equation));
}

/** @param {string} id @param {string[]} names @param {string} wanted */
function offer(id, names, wanted) {
  byId(id).replaceChildren(...names.map((name) => new Option(name, name, false, name === wanted)));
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
      element('select', { name }, ...values.map((each) => new Option(each, each, false, each === chosen?.[name]))))));
}

/** Brings the parts that depend on the text in step with it. @param {Spec['parameters']} [given] */
function refresh(given) {
  byId('ends').hidden = control('periodic').checked;
  control('initial').placeholder = samples ? 'sampled data' : 'from exact';
  control('exact').placeholder = namedEquation() && !text('initial') && !samples ? 'travelling-wave' : 'none';
  const waves = ['numerical', ...namedEquation()?.waves.map(({ name }) => name) ?? []];
  offer('waves', waves, '');
  const fields = ['equation', 'initial', 'exact', ...control('periodic').checked ? [] : ['left', 'right']];
  const texts = fields.map(text).filter((each) => ![...waves, 'outflow'].includes(each));
  showParameters(namedEquation()?.parameters ?? [], texts, given);
}

/** @param {Spec} spec */
export function showSpec(spec) {
  const named = catalogue.equations.find(({ name }) => name === spec.equation);
  const ends = typeof spec.boundary === 'object' ? spec.boundary : null;
  samples = typeof spec.initial === 'object' ? spec.initial : undefined;
  const values = {
    named: named?.name ?? TYPED, equation: named?.equation ?? spec.equation,
    from: spec.domain?.[0], to: spec.domain?.[1], t_end: spec.t_end, initial: samples ? '' : spec.initial,
    left: ends?.left, right: ends?.right, exact: spec.exact, tolerance: spec.tolerance,
    'space-unit': spec.intervals ? 'intervals' : 'dx', space: spec.intervals ?? spec.dx,
    'time-unit': spec.steps ? 'steps' : 'dt', time: spec.steps ?? spec.dt,
    frames: spec.output?.frames, times: spec.output?.times?.join(', '),
    points: spec.output?.points, x: spec.output?.x?.join(', '),
  };
  for (const [id, each] of Object.entries(values)) control(id).value = String(each ?? '');
  control('periodic').checked = spec.boundary === 'periodic';
  control('manufacture').checked = spec.manufacture === true;
  offer('scheme', fittingSchemes().map(({ name }) => name), spec.scheme ?? 'adaptive');
  showScheme(spec.options);
  refresh(spec.parameters ?? {});
}

/** @param {Record<string, unknown>} fields */
function unlessEmpty(fields) {
  return Object.values(fields).some((each) => each !== undefined) ? fields : undefined;
}

/** Blank fields are left undefined, and so take their defaults. @returns {Spec} */
export function readSpec() {
  const shown = (/** @type {string} */ id) => (byId(id).closest('#spec [hidden]') ? undefined : value(text(id)));
  const list = (/** @type {string} */ id) => (text(id) ? text(id).split(',').map(value) : undefined);
  return /** @type {Spec} */ ({
    equation: text('named') || control('equation').value,
    parameters: unlessEmpty(readParameters()),
    domain: text('from') || text('to') ? [shown('from') ?? 0, shown('to') ?? 1] : undefined,
    t_end: shown('t_end'),
    initial: shown('initial') ?? samples,
    boundary: control('periodic').checked ? 'periodic' : unlessEmpty({ left: shown('left'), right: shown('right') }),
    exact: shown('exact'),
    manufacture: control('manufacture').checked || undefined,
    scheme: text('scheme'),
    options: unlessEmpty(Object.fromEntries([...byId('options').querySelectorAll('select')].map((each) => [each.name, each.value]))),
    tolerance: shown('tolerance'),
    [text('space-unit')]: shown('space'),
    [text('time-unit')]: shown('time'),
    output: unlessEmpty({ frames: shown('frames'), times: list('times'), points: shown('points'), x: list('x') }),
  });
}

export function clearError() {
  byId('spec').querySelector('.field-error')?.remove();
  byId('spec').querySelector('[aria-invalid]')?.removeAttribute('aria-invalid');
}

/** Shows a refusal at the visible field whose pointer matches most of it. @param {Schemas['Problem']} problem */
export function showError({ pointer, detail }) {
  clearError();
  const places = [.../** @type {NodeListOf<HTMLElement>} */ (byId('spec').querySelectorAll('[data-pointer]'))];
  const match = (/** @type {HTMLElement} */ place) => Math.max(-1, ...String(place.dataset.pointer).split(' ')
    .filter((own) => !place.closest('#spec [hidden]') && `${pointer}/`.startsWith(`${own}/`)).map((own) => own.length));
  const place = places.reduce((best, each) => (match(each) > match(best) ? each : best));
  const message = element('p', { class: 'field-error', id: 'field-error', role: 'alert' }, detail);
  (place.parentElement?.matches('.row') ? place.parentElement : place).append(message);
  const input = place.matches('fieldset') ? null : place.querySelector('input, textarea');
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
  const data = exact ? {} : { initial: spec.initial ?? 'sin(pi*x)^2', boundary: spec.boundary ?? { left: 'u = 0', right: 'u = 0' } };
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
