// Numbers as the page writes them.

/** @param {number | null | undefined} value */
export function rounded(value, digits = 3) {
  if (value === null || value === undefined || Number.isNaN(value)) return '–';
  const isPlain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e6);
  const near = Number(value.toPrecision(digits));
  return isPlain ? String(near) : near.toExponential();
}

/** With a fixed number of digits, so that a column of errors lines up. @param {number | null | undefined} value */
export function scientific(value) {
  return value?.toExponential(4) ?? '–';
}

/** One of a rising list, with enough digits to tell it from its neighbours. @param {number[]} values @param {number} i */
export function roundedAmong(values, i) {
  const gap = Math.min(Math.abs(values[i] - values[i - 1]) || Infinity, Math.abs(values[i + 1] - values[i]) || Infinity);
  return rounded(values[i], Math.min(15, Math.max(5, 2 + Math.ceil(Math.log10(Math.abs(values[i]) / gap)))));
}

/** @param {number | null | undefined} seconds */
export function duration(seconds) {
  if (seconds === null || seconds === undefined) return '–';
  return seconds < 1 ? `${rounded(1000 * seconds, 2)} ms` : `${rounded(seconds)} s`;
}

/** The least and greatest of all the rows; infinite if they hold no number. @param {(number | null)[][]} rows @returns {[number, number]} */
export function extremes(rows) {
  let low = Infinity, high = -Infinity;
  for (const row of rows) {
    for (const each of row) {
      low = Math.min(low, each ?? low);
      high = Math.max(high, each ?? high);
    }
  }
  return [low, high];
}

/** At most `count` of the indices below `length`, evenly spread, with the first and the last. @param {number} length @param {number} count */
export function spreadIndices(length, count) {
  const taken = Math.min(length, count);
  return Array.from({ length: taken }, (_, i) => Math.round(i * (length - 1) / (taken - 1 || 1)));
}
