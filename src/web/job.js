// The one piece of work that the page is waiting for, with its progress bar and Cancel button.
import { get, send } from './api.js';
import { byId } from './dom.js';

/** Thrown into a job that a newer one has replaced. */
export class Superseded extends Error {}

/** @type {Job | null} */
let current = null;

export class Job {
  /** @param {boolean} disposable Its run is cancelled when it is replaced, since nobody asked for it. */
  constructor(disposable = false) {
    this.disposable = disposable;
    current = this;
    byId('working').hidden = true;
  }

  /** Passes a result on, unless the job has been replaced. @template T @param {Promise<T>} promise */
  async own(promise) {
    const [outcome] = await Promise.allSettled([promise]);
    if (current !== this) throw new Superseded();
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  }

  /** Posts a run or a study, and gives it once it has ended. @param {string} path @param {unknown} spec */
  async submit(path, spec) {
    return this.follow(await send(`${path}?wait=0.3`, 'POST', spec).then((response) => response.json()));
  }

  /** @template {import('./api.js').Run | import('./api.js').Study} T @param {T} work @returns {Promise<T>} */
  async follow(work) {
    const cancel = () => send(`${work.links.self}/cancel`, 'POST');
    try {
      while (work.status === 'queued' || work.status === 'running') {
        if (current !== this) {
          if (this.disposable && current?.following !== work.id) await cancel();
          break;
        }
        this.following = work.id;
        byId('working').hidden = false;
        byId('cancel').onclick = cancel;
        /** @type {HTMLProgressElement} */ (byId('progress')).value = work.progress;
        work = await get(`${work.links.self}?wait=0.25`);
      }
    } finally {
      if (current === this) byId('working').hidden = true;
    }
    return this.own(Promise.resolve(work));
  }
}
