// The page's only way to the service: the public API. Types come from api/openapi.json.
import { byId, control } from './dom.js';

/** @typedef {import('contract').components['schemas']} Schemas */
/** @typedef {Schemas['Run']} Run */
/** @typedef {Schemas['RunSpec']} Spec */
/** @typedef {Schemas['Study']} Study */

/** A problem+json reply. */
export class Refusal extends Error {
  /** @param {Schemas['Problem']} problem */
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

/** @type {Promise<void> | null} */
let asking = null;

/** Requests that are refused together share one question. */
function askForToken() {
  const dialog = /** @type {HTMLDialogElement} */ (byId('login'));
  asking ??= new Promise((resolve) => {
    byId('login-hint').textContent = sessionStorage.getItem('token')
      ? 'That token was not accepted.' : 'The daemon prints it when it starts, unless it was given one.';
    dialog.showModal();
    dialog.onclose = () => {
      sessionStorage.setItem('token', control('token').value.replace(/[^!-~]/g, ''));
      asking = null;
      resolve();
    };
  });
  return asking;
}

/** Paths are taken from the page's own, so that it works under a proxy's prefix. @param {string} path */
export function address(path) {
  return new URL(path.slice(1), document.baseURI).href;
}

export function hasToken() {
  return Boolean(sessionStorage.getItem('token'));
}

/** @param {string} path @param {string} method @param {unknown} [body] @returns {Promise<Response>} */
export async function send(path, method = 'GET', body = undefined) {
  /** @type {Record<string, string>} */
  const headers = hasToken() ? { Authorization: `Bearer ${sessionStorage.getItem('token')}` } : {};
  const response = await fetch(address(path), { method, headers, body: JSON.stringify(body) });
  if (response.status === 401) {
    await askForToken();
    return send(path, method, body);
  }
  if (!response.ok) throw new Refusal(await response.json());
  return response;
}

/** @param {string} path @returns {Promise<any>} */
export async function get(path) {
  return (await send(path)).json();
}

const MOST_FRAMES = 201, MOST_POINTS = 1200;

/** @typedef {{ name: string, rows: Schemas['Field'] }} Field */
/** @typedef {{ name: string, t: number[], values: Schemas['Series'] }} Series */
/** The unknown is the first field. @typedef {{ x: number[], t: number[], fields: Field[], series: Series[], exact?: Schemas['Field'] }} Solution */

/** As much of a run's fields as a screen can show, and the whole of its series. @param {Run} run @returns {Promise<Solution>} */
export async function solutionOf(run) {
  const { fields, series } = run.outputs ?? { fields: ['u'], series: [] };
  const hasManyFrames = (run.diagnostics.mass?.length ?? 0) > MOST_FRAMES;
  const everyFrame = hasManyFrames && await get(`${run.links.solution}?max_points=2&field=${series.join() || fields[0]}`);
  let query = `?max_points=${MOST_POINTS}`;
  if (everyFrame) {
    const { t } = everyFrame;
    const times = Array.from({ length: MOST_FRAMES }, (_, i) => t[Math.round(i * (t.length - 1) / (MOST_FRAMES - 1))]);
    query += `&t=${times.map(encodeURIComponent).join(',')}`;
  }
  const shown = await get(run.links.solution + query), whole = everyFrame || shown;
  return {
    x: shown.x, t: shown.t, exact: shown.exact,
    fields: fields.map((name) => ({ name, rows: shown[name] })),
    series: series.map((name) => ({ name, t: whole.t, values: whole[name] })),
  };
}
