// The page's only way to the service: the public API. Types come from api/openapi.json.
import { byId, control } from './dom.js';
import { InputError } from './errors.js';

/** @typedef {import('contract').components['schemas']} Schemas */
/** @typedef {Schemas['Run']} Run */
/** @typedef {Schemas['RunSpec']} Spec */
/** @typedef {Schemas['Study']} Study */
/** @typedef {Schemas['StudySpec']} StudySpec */
/** @typedef {Schemas['StudyRow']} StudyRow */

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
  if (!response.ok) throw new InputError(await response.json());
  return response;
}

/** @param {string} path @returns {Promise<any>} */
export async function get(path) {
  return (await send(path)).json();
}

/** @param {string} path @param {unknown} body @returns {Promise<any>} */
export async function post(path, body) {
  return (await send(path, 'POST', body)).json();
}
