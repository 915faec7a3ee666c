// Taking a result away: downloads, links and commands.
import { address, hasToken, send } from './api.js';
import { button, element } from './dom.js';

/** @param {Blob} content @param {string} file */
export function save(content, file) {
  const href = URL.createObjectURL(content);
  element('a', { href, download: file }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/** Numbers keep all their digits. An apostrophe goes before text that a spreadsheet would take for a formula. @param {unknown[][]} rows */
function csvOf(rows) {
  const cell = (/** @type {unknown} */ each) => {
    if (typeof each !== 'string') return each ?? '';
    const inert = each.replace(/^[-+=@]/, "'$&");
    return /[",\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
  };
  return new Blob(rows.map((row) => `${row.map(cell).join()}\n`), { type: 'text/csv' });
}

/** @param {string} file @param {() => unknown[][]} rows */
export function csvButton(file, rows) {
  return button('CSV', () => save(csvOf(rows()), file));
}

/** Saves a reply of the service. A plain link could not carry the token. @param {string} label @param {() => string} path @param {string} file */
export function downloadButton(label, path, file) {
  return button(label, async () => save(await (await send(path())).blob(), file));
}

/** @param {string} label @param {string} text */
function copyButton(label, text) {
  return button(label, async (pressed) => {
    try {
      await navigator.clipboard.writeText(text);
    } catch { // There is no clipboard over plain HTTP off localhost.
      prompt('Copy this:', text);
      return;
    }
    pressed.textContent = 'Copied';
    setTimeout(() => { pressed.textContent = label; }, 1200);
  });
}

/** @param {string} path @param {unknown} spec */
function curlButton(path, spec) {
  const quoted = (/** @type {string} */ word) => `'${word.replaceAll("'", "'\\''")}'`;
  const token = hasToken() ? ' -H "Authorization: Bearer $BURGERSD_TOKEN"' : '';
  return copyButton('Copy as curl', `curl ${quoted(address(path))}${token} -d ${quoted(JSON.stringify(spec))}`);
}

/** A link that holds the whole spec, so that it opens on any daemon, and the command that posts it. @param {string} view @param {string} path @param {unknown} spec */
export function sharingButtons(view, path, spec) {
  // Mail and chat programs end a link at a bracket, or take an asterisk for emphasis.
  const packed = encodeURIComponent(JSON.stringify(spec)).replace(/[!'()*]/g, (each) => `%${each.charCodeAt(0).toString(16)}`);
  return [copyButton('Copy link', new URL(`#/${view}/${packed}`, location.href).href), curlButton(path, spec)];
}
