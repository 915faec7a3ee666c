// The controls of the three kinds of study. Each makes a study from the form's problem, and can show one that it could have made.
import { post } from './api.js';
import { schemesFor } from './catalogue.js';
import { byId, checkbox, fill, text, ticked } from './dom.js';
import { InputError } from './errors.js';
import { equationName, readSpec, schemeOnlyParameters } from './form.js';
import { asList, isSame, readDefinitions, splitList, unlessEmpty, value } from './lines.js';
import { schemeName } from './names.js';
import { chosenScheme } from './scheme_fields.js';

/** @typedef {import('./api.js').StudySpec} StudySpec */
/** @typedef {{ read(): StudySpec, show(study: any): void }} StudyForm */

/** The grid if the form gives none. A convergence study starts coarser, since it refines. */
const INTERVALS = { compare: 40, converge: 20 };
/** The schemes that are ticked at first, beside the form's. */
const FIRST_RIVALS = ['crank-nicolson', 'weno5'];

let lastChosen = '';

/** Offers the schemes that fit, and ticks the form's whenever that changes. @param {boolean} isNewProblem The earlier ticks are then dropped. */
export function offerSchemes(isNewProblem) {
  const chosen = chosenScheme();
  for (const view of ['compare', 'converge']) {
    const list = byId(`${view}-schemes`), names = schemesFor(equationName()).filter((each) => each.order_x || view === 'compare').map(({ name }) => name);
    if (chosen.isTyped) names.unshift(chosen.name);
    const kept = isNewProblem ? [] : ticked(list).filter((name) => names.includes(name));
    const wanted = kept.length ? [...kept, chosen.name === lastChosen ? '' : chosen.name] : [chosen.name, ...chosen.name === 'adaptive' || !names.includes(chosen.name) ? FIRST_RIVALS : []];
    list.replaceChildren(...names.map((name) => checkbox(name, wanted.includes(name), name === chosen.name ? chosen.label : name)));
  }
  lastChosen = chosen.name;
}

/** The form's problem under each ticked scheme, measured at its end. @param {'compare' | 'converge'} view @returns {StudySpec} */
function schemeStudy(view) {
  const { options, output, ...problem } = readSpec(true), names = ticked(byId(`${view}-schemes`)), chosen = chosenScheme().name;
  if (names.length === 0) throw new InputError({ pointer: '/vary', detail: 'tick at least one scheme' });
  const base = { ...problem, intervals: problem.dx ? undefined : problem.intervals ?? INTERVALS[view], output: { frames: 1, x: output?.x ?? undefined, quantities: output?.quantities } };
  // The service refuses whatever a scheme cannot use, so each member says where it differs from the base.
  const members = names.map((name) => {
    const fields = schemesFor(equationName()).find((each) => each.name === name)?.fields ?? [];
    const changes = name === chosen ? Object.entries(options ?? {}).map(([key, each]) => [`options.${key}`, each]) : schemeOnlyParameters().map((key) => [`parameters.${key}`, null]);
    if (fields.includes('dx') && !fields.includes('dt') && (base.dt ?? base.steps)) changes.push(['dt', null]);
    return { scheme: name === chosen ? base.scheme ?? name : name, ...Object.fromEntries(changes) };
  });
  return { base, vary: members.every((each) => Object.keys(each).length === 1) ? { scheme: members.map(({ scheme }) => scheme) } : { method: members } };
}

/** @param {'compare' | 'converge'} view @param {any} vary */
function tickSchemes(view, vary) {
  const names = asList(vary?.scheme ?? vary?.method?.map?.((/** @type {any} */ each) => each?.scheme)).map((scheme) => (typeof scheme === 'string' ? scheme : 'typed'));
  for (const box of byId(`${view}-schemes`).querySelectorAll('input')) box.checked = names.includes(box.value);
}

/** One value of a list: JSON if it has brackets or quotes around it, and otherwise a number or a word. @param {string} typed */
function readItem(typed) {
  if (!/^(["[{]|(null|true|false)$)/.test(typed)) return value(typed) ?? '';
  try {
    return JSON.parse(typed);
  } catch (error) {
    throw new InputError({ pointer: '/vary', detail: `${typed} is not JSON (${/** @type {Error} */ (error).message})` });
  }
}

/** @param {unknown} item */
function writeItem(item) {
  const isPlain = typeof item === 'string' && /^[\w.*/^+-]+$/.test(item) && isSame(readItem(item), item);
  return isPlain ? item : JSON.stringify(item);
}

/** @returns {StudySpec['vary']} */
function readVary() {
  if (/^[[{]/.test(text('vary'))) return readItem(text('vary'));
  const lists = readDefinitions(text('vary'), '/vary');
  return lists && Object.fromEntries(Object.entries(lists).map(([path, list]) => [path, splitList(list).map(readItem)]));
}

/** @param {StudySpec['vary']} vary */
function writeVary(vary) {
  if (Array.isArray(vary)) return JSON.stringify(vary);
  return Object.entries(vary ?? {}).filter(([, list]) => list).map(([path, list]) => `${path} = ${asList(list).map(writeItem).join(', ')}`).join('\n');
}

/** @type {Record<string, StudyForm>} */
export const STUDY_FORMS = {
  compare: {
    read: () => schemeStudy('compare'),
    show: ({ vary }) => tickSchemes('compare', vary),
  },
  converge: {
    read: () => ({ ...schemeStudy('converge'), refine: { levels: value(text('levels')) ?? '', dx: 2, dt: Number(text('time-factor')) } }),
    show({ vary, refine }) {
      tickSchemes('converge', vary);
      if (refine?.dx === 2 && [2, 4].includes(refine.dt)) fill({ levels: refine.levels, 'time-factor': refine.dt });
    },
  },
  study: {
    read: () => /** @type {StudySpec} */ ({
      base: readSpec(true), vary: readVary(),
      refine: unlessEmpty({ levels: value(text('study-levels')), dx: value(text('study-dx')), dt: value(text('study-dt')) }),
    }),
    show: ({ vary, refine }) => fill({ vary: writeVary(vary), 'study-levels': refine?.levels, 'study-dx': refine?.dx, 'study-dt': refine?.dt }),
  },
};

/** Puts a study whose base is in the form into the simplest controls that hold it, and names their view. @param {StudySpec} study */
export function showStudySpec(study) {
  STUDY_FORMS.study.show(study);
  const view = study.refine ? 'converge' : 'compare';
  STUDY_FORMS[view].show(study);
  if (ticked(byId(`${view}-schemes`)).length && isSame(STUDY_FORMS[view].read(), study)) return view;
  offerSchemes(true);
  return 'study';
}

/**
 * One bad member would refuse a whole study. This leaves out the schemes that cannot take the problem, and says why.
 * @param {StudySpec} study One of Compare or Convergence.
 * @returns {Promise<{ study: StudySpec, refused: { label: string, message: string }[] }>}
 */
export async function withoutRefusedSchemes(study) {
  const [[key, members]] = Object.entries(/** @type {Record<string, any[]>} */ (study.vary));
  const schemes = members.map((member) => (key === 'scheme' ? member : member.scheme));
  const refusals = await Promise.all(schemes.map(async (scheme) => {
    const fields = schemesFor(study.base.equation).find(({ name }) => name === scheme)?.fields ?? ['dx', 'intervals', 'dt', 'steps'];
    const unused = ['tolerance', 'dx', 'intervals', 'dt', 'steps'].filter((name) => !fields.includes(name));
    try {
      await post('/v1/validate', { ...study.base, ...Object.fromEntries(unused.map((name) => [name, undefined])), scheme });
      return undefined;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // A parameter that this scheme does not use is no fault of its own: its member leaves that out.
      return schemeOnlyParameters().some((name) => error.problem.pointer === `/parameters/${name}`) ? undefined : error;
    }
  }));
  if (refusals.every(Boolean)) throw new InputError({ pointer: `/base${refusals[0]?.problem.pointer}`, detail: String(refusals[0]?.message) });
  return {
    study: { ...study, vary: { [key]: members.filter((_, i) => !refusals[i]) } },
    refused: refusals.flatMap((error, i) => (error ? [{ label: schemeName(schemes[i]), message: error.message }] : [])),
  };
}
