// The piece of work that a view is waiting for, with its progress bar and Cancel button.
import { get, post, send } from './api.js';
import { button, byId, element } from './dom.js';

/** @typedef {import('./api.js').Run | import('./api.js').Study} Work */

/** Thrown into a job that a newer one has replaced. */
export class Superseded extends Error {}

/** The newest job of each view. @type {Map<string, Job>} */
const newest = new Map();

export class Job {
  /**
   * @param {string} view
   * @param {boolean} disposable Its run is cancelled when it is replaced, since nobody asked for it.
   */
  constructor(view, disposable = false) {
    this.view = view;
    this.disposable = disposable;
    newest.get(view)?.bar?.remove();
    newest.set(view, this);
  }

  get isReplaced() {
    return newest.get(this.view) !== this;
  }

  /** Passes a result on, unless the job has been replaced. @template T @param {Promise<T>} promise */
  async own(promise) {
    const [outcome] = await Promise.allSettled([promise]);
    if (this.isReplaced) throw new Superseded();
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  }

  /** Posts a run or a study, and gives it as it stands after a moment. @param {string} path @param {unknown} spec @returns {Promise<any>} */
  async submit(path, spec) {
    const posting = post(`${path}?wait=0.3`, spec);
    // A replaced job goes on to `follow`, which cancels its work.
    return posting.catch(() => this.own(posting));
  }

  /**
   * Gives a run or a study once it has ended.
   * @template {Work} T
   * @param {T} work
   * @param {(unfinished: T) => unknown} [onProgress]
   * @returns {Promise<T>}
   */
  async follow(work, onProgress) {
    const cancel = () => send(`${work.links.self}/cancel`, 'POST');
    const progress = element('progress', { 'aria-label': 'Progress' });
    const bar = this.bar = element('div', { class: 'working' }, progress, button('Cancel', cancel));
    try {
      while (work.status === 'queued' || work.status === 'running') {
        if (this.isReplaced) {
          if (this.disposable && newest.get(this.view)?.following !== work.id) await cancel();
          break;
        }
        this.following = work.id;
        progress.value = work.progress;
        if (!bar.isConnected) byId('jobs').append(bar);
        await onProgress?.(work);
        work = await get(`${work.links.self}?wait=0.25`);
      }
    } finally {
      bar.remove();
    }
    return this.own(Promise.resolve(work));
  }
}
