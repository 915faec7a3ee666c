// The editor of a parameter that is a table. The service reads the CSV; the page only passes it on.
import { element, splitList, value } from './dom.js';

/** @typedef {import('./api.js').Schemas['Table']} Arrays */
/** @typedef {import('./api.js').Schemas['CsvTable']} Csv */
/** @typedef {import('./names.js').Names} Names */

/** The key of the variable's values. @param {Arrays} table */
function keyOf(table) {
  return String(Object.keys(table).find((key) => key !== 'values' && key !== 'interpolation'));
}

/** @param {Arrays | Csv} table @returns {table is Arrays} */
function hasArrays(table) {
  return 'values' in table;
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
  /** @param {string} name The parameter's. @param {Names} names @param {Arrays | Csv} [table] */
  constructor(name, names, table) {
    this.text = element('textarea', { class: 'code', 'aria-label': `The rows of ${name}`, placeholder: 'Paste two columns, or choose a file' });
    this.variable = element('select', { name: 'of' }, new Option('', 'time'), new Option('', 'coordinate'), new Option('', 'unknown'));
    this.interpolation = element('select', { name: 'interpolation' }, ...['linear', 'previous', 'cubic'].map((each) => new Option(each)));
    this.columns = element('input', { name: 'columns', placeholder: '1, 2', title: 'Two headings or numbers' });
    const file = element('input', { type: 'file', accept: '.csv,.tsv,.txt,.dat', 'aria-label': `A file with the rows of ${name}` });
    this.element = element('div', { class: 'table-editor' }, this.text, file, element('div', { class: 'row' },
      element('label', {}, 'Against', this.variable), element('label', {}, 'Joined by', this.interpolation), element('label', {}, 'Columns', this.columns)));
    /** A spec's own arrays, which are sent as they came until their text is edited. @type {{ at: unknown[], values: Arrays['values'] } | undefined} */
    this.arrays = undefined;
    this.text.addEventListener('input', () => { this.arrays = undefined; });
    file.addEventListener('change', async () => {
      if (file.files?.length) this.enter(await decode(file.files[0]));
    });
    // This lets the same file be chosen again once it has changed.
    file.addEventListener('click', () => { file.value = ''; });
    this.rename(names);
    if (table) this.show(table);
  }

  /** @param {Arrays | Csv} table */
  show(table) {
    this.variable.selectedIndex = Math.max(0, [...this.variable.options].findIndex(({ text }) => text === variableOf(table)));
    this.interpolation.value = table.interpolation ?? 'linear';
    if (hasArrays(table)) {
      this.arrays = { at: /** @type {unknown[]} */ (table[keyOf(table)]), values: table.values };
      this.text.value = this.arrays.at.map((at, i) => `${at}\t${table.values[i]}`).join('\n');
    } else {
      this.text.value = table.csv;
      this.columns.value = table.columns?.join(', ') ?? '';
    }
  }

  /** Replaces the text, as typing would. @param {string} csv */
  enter(csv) {
    this.text.value = csv;
    this.text.dispatchEvent(new Event('input', { bubbles: true }));
  }

  /** @param {Names} names */
  rename(names) {
    for (const option of this.variable.options) option.text = names[/** @type {keyof Names} */ (option.value)];
  }

  /** The expressions in a spec's arrays, which may use parameters. */
  expressions() {
    return [this.arrays?.at ?? [], this.arrays?.values ?? []].flat().filter((each) => typeof each === 'string').join(' ');
  }

  /** Nothing, while it is blank. */
  read() {
    const of = this.variable.selectedOptions[0].text;
    const interpolation = this.interpolation.value === 'linear' ? undefined : this.interpolation.value;
    if (this.arrays) return { [of]: this.arrays.at, values: this.arrays.values, interpolation };
    const columns = this.columns.value.trim() ? splitList(this.columns.value).map(value) : undefined;
    return this.text.value.trim() ? { of, csv: this.text.value, columns, interpolation } : undefined;
  }
}
