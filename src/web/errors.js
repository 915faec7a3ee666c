// Errors in what the user gave, and showing each beside the field that it names.
import { element } from './dom.js';

/** @typedef {{ pointer: string, detail: string, status?: number }} Problem */

/** A problem+json reply, or a fault that the page found itself. */
export class InputError extends Error {
  /** @param {Problem} problem */
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

export function clearError() {
  document.querySelector('.field-error')?.remove();
  document.querySelector('[aria-invalid]')?.removeAttribute('aria-invalid');
}

/** Which line of a field the rest of a pointer names, as words to go before the message. @param {string} rest @param {HTMLTextAreaElement | null} input */
function lineNamedBy(rest, input) {
  const key = rest.split('/')[1]?.replaceAll('~1', '/').replaceAll('~0', '~');
  if (!key || !input?.value.trim().includes('\n') || !input.matches('.lines')) return '';
  return /^\d+$/.test(key) ? `Line ${Number(key) + 1}: ` : `${key}: `;
}

/**
 * Shows an error at the visible field whose `data-pointer` matches most of the error's pointer.
 * @param {HTMLElement} form
 * @param {Problem} problem
 */
export function showError(form, { pointer, detail }) {
  clearError();
  const [{ place, own }] = [.../** @type {NodeListOf<HTMLElement>} */ (form.querySelectorAll('[data-pointer]'))]
    .filter((each) => !each.closest('form [hidden]'))
    .flatMap((each) => String(each.dataset.pointer).split(' ').map((path) => ({ place: each, own: path })))
    .filter((each) => `${pointer}/`.startsWith(`${each.own}/`))
    .sort((a, b) => b.own.length - a.own.length);
  const input = place.matches('fieldset') ? null : /** @type {HTMLTextAreaElement | null} */ (place.querySelector('input:not([hidden]), textarea:not([hidden])'));
  const message = element('p', { class: 'field-error', id: 'field-error', role: 'alert' }, lineNamedBy(pointer.slice(own.length), input) + detail);
  (place.parentElement?.matches('.row') ? place.parentElement : place).append(message);
  input?.setAttribute('aria-invalid', 'true');
  input?.setAttribute('aria-errormessage', message.id);
  place.closest('details')?.setAttribute('open', '');
  return message;
}
