// Failures, warnings and notes.
import { element } from './dom.js';

/** @typedef {'note' | 'warning' | 'failure'} Kind */
/** @typedef {{ failure?: { code: string, message: string }, warnings: { code: string, message: string }[], notes?: { message: string }[] }} Report */

/** @param {Kind} kind @param {string} title @param {import('./dom.js').Child[]} message */
export function notice(kind, title, ...message) {
  return element('div', { class: `notice ${kind}` }, element('strong', {}, title), ...message);
}

/** @param {Report} report @returns {{ kind: Kind, code: string, message: string }[]} */
function remarksOf({ failure, warnings, notes = [] }) {
  return [
    ...failure ? [{ kind: /** @type {Kind} */ ('failure'), ...failure }] : [],
    ...warnings.map((each) => ({ kind: /** @type {Kind} */ ('warning'), ...each })),
    ...notes.map(({ message }) => ({ kind: /** @type {Kind} */ ('note'), code: 'note', message })),
  ];
}

/** @param {Report} report */
export function noticesOf(report) {
  return remarksOf(report).map(({ kind, code, message }) => notice(kind, code, message));
}

/**
 * One notice for each code that several runs report. It shows the first message, and folds away those that differ.
 * @param {{ label: string, report: Report }[]} runs
 */
export function groupedNotices(runs) {
  const MOST_LISTED = 50;
  const remarks = runs.flatMap((run) => remarksOf(run.report).map((remark) => ({ ...remark, run })));
  const groups = [...new Set(remarks.map(({ kind, code }) => `${kind} ${code}`))].sort()
    .map((key) => remarks.filter(({ kind, code }) => `${kind} ${code}` === key));
  return groups.map((group) => {
    const [first, ...rest] = group, count = new Set(group.map(({ run }) => run)).size;
    const labelled = (/** @type {typeof first} */ { run, message }) => (run.label ? `${run.label}: ${message}` : message);
    if (rest.length === 0) return notice(first.kind, first.code, labelled(first));
    const title = `${first.code}, in ${count} of ${runs.length} runs`;
    if (count === runs.length && rest.every(({ message }) => message === first.message)) return notice(first.kind, title, first.message);
    return notice(first.kind, title, labelled(first), element('details', {}, element('summary', {}, `${rest.length} more`),
      element('ul', {}, ...rest.slice(0, MOST_LISTED).map((each) => element('li', {}, labelled(each))),
        rest.length > MOST_LISTED && element('li', {}, `And ${rest.length - MOST_LISTED} others.`))));
  });
}
