// The editor of a table of measured values. The service reads the CSV; the page only passes it on.
import { element, offer } from './dom.js';
import { asList, splitList, value } from './lines.js';

/** @typedef {import('./api.js').Schemas['Table']} Arrays */
/** @typedef {import('./api.js').Schemas['CsvTable']} Csv */
/** @typedef {import('./names.js').Names} Names */

/** The key of the variable's values. @param {Arrays} table */
function keyOf(table) {
  return String(Object.keys(table).find((key) => key !== 'values' && key !== 'interpolation'));
}

/** @param {Arrays | Csv} table @returns {table is Arrays} */
function hasArrays(table) {
  return !('csv' in table);
}

/** The name of a table's variable. @param {Arrays | Csv} table */
export function variableOf(table) {
  return hasArrays(table) ? keyOf(table) : table.of;
}

/** Spreadsheets save UTF-8, UTF-16 with a byte-order mark, or Windows-1252. @param {File} file */
async function decode(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const marked = { 255254: 'utf-16le', 254255: 'utf-16be' }[1000 * bytes[0] + bytes[1]];
  try {
    return new TextDecoder(marked ?? 'utf-8', { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}

export class TableEditor {
  /** @param {string} name What it is a table of. @param {string} usual The interpolation that the service assumes. @param {Arrays | Csv} [table] */
  constructor(name, usual, table) {
    this.usual = usual;
    this.text = element('textarea', { class: 'code', 'aria-label': `The rows of ${name}`, placeholder: 'Paste columns from a spreadsheet, or drop a CSV file here' });
    this.variable = element('select', { name: 'of' });
    this.interpolation = element('select', { name: 'interpolation' }, ...['linear', 'previous', 'cubic'].map((each) => new Option(each)));
    this.interpolation.value = table?.interpolation ?? usual;
    this.columns = element('textarea', { name: 'columns', class: 'line', rows: '1', placeholder: '1, 2', title: 'Two headings or numbers' });
    const file = element('input', { type: 'file', accept: '.csv,.tsv,.txt,.dat', 'aria-label': `A file with the rows of ${name}` });
    this.element = element('div', { class: 'table-editor' }, this.text, file, element('div', { class: 'row' },
      element('label', {}, 'Against', this.variable), element('label', {}, 'Joined by', this.interpolation), element('label', { class: 'wide' }, 'Columns', this.columns)));
    /** A spec's own arrays, which are sent as they came until their text is edited. @type {{ at: unknown[], values: unknown[] } | undefined} */
    this.arrays = undefined;
    /** The variable that the spec or the user chose. Without one, it is the first on offer. @type {string | undefined} */
    this.chosen = undefined;
    this.text.addEventListener('input', () => { this.arrays = undefined; });
    this.variable.addEventListener('change', () => { this.chosen = this.variable.value; });
    file.addEventListener('change', () => file.files?.length && this.load(file.files[0]));
    // This lets the same file be chosen again once it has changed.
    file.addEventListener('click', () => { file.value = ''; });
    if (table) this.show(table);
  }

  /** @param {Arrays | Csv} table */
  show(table) {
    this.chosen = variableOf(table);
    this.offerVariables([]);
    if (hasArrays(table)) {
      const at = asList(table[keyOf(table)]), values = asList(table.values);
      this.arrays = { at, values };
      this.text.value = at.map((each, i) => `${each}\t${values[i]}`).join('\n');
    } else {
      this.text.value = table.csv;
      // A heading that is a number, or has a comma in it, is quoted.
      this.columns.value = asList(table.columns).map((each) => (typeof each === 'string' && /^[\d.]+$|,/.test(each) ? `"${each}"` : each)).join(', ');
    }
  }

  /** Replaces the text, as typing would. @param {string} csv */
  enter(csv) {
    this.text.value = csv;
    this.text.dispatchEvent(new Event('input', { bubbles: true }));
  }

  /** @param {File} file */
  async load(file) {
    this.enter(await decode(file));
  }

  /** The chosen variable stays on offer even if the problem has lost it, so that the table never changes its meaning unseen. @param {string[]} names */
  offerVariables(names) {
    offer(this.variable, [...new Set([...names, ...asList(this.chosen)])].map((name) => [name, name]), this.chosen ?? names[0]);
  }

  /** The expressions in a spec's arrays, which may use parameters. */
  expressions() {
    return [this.arrays?.at ?? [], this.arrays?.values ?? []].flat().filter((each) => typeof each === 'string').join(' ');
  }

  /** Nothing, while it is blank. */
  read() {
    const of = this.variable.value, interpolation = this.interpolation.value === this.usual ? undefined : this.interpolation.value;
    if (this.arrays) return { [of]: this.arrays.at, values: this.arrays.values, interpolation };
    const columns = splitList(this.columns.value.replace(/^\s*\[(.*)\]\s*$/, '$1')).map((each) => /^"(.*)"$/.exec(each)?.[1] ?? value(each));
    return this.text.value.trim() ? { of, csv: this.text.value, columns: columns.length ? columns : undefined, interpolation } : undefined;
  }
}
