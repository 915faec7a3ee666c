// Taking a result away: downloads, links and commands.
import { address, hasToken, send } from './api.js';
import { button, element } from './dom.js';

/** A plain link could not carry the token. @param {string} label @param {() => string} path @param {string} file */
export function downloadButton(label, path, file) {
  return button(label, async () => {
    const href = URL.createObjectURL(await (await send(path())).blob());
    element('a', { href, download: file }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  });
}

/** @param {string} label @param {string} text */
export function copyButton(label, text) {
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
export function curlButton(path, spec) {
  const quoted = (/** @type {string} */ word) => `'${word.replaceAll("'", "'\\''")}'`;
  const token = hasToken() ? ' -H "Authorization: Bearer $BURGERSD_TOKEN"' : '';
  return copyButton('Copy as curl', `curl ${quoted(address(path))}${token} -d ${quoted(JSON.stringify(spec))}`);
}
