// The form's quantities, as text with one "name = expression" on each line.

/** @param {string} text */
function linesOf(text) {
  return text.split('\n').filter((line) => line.trim()).map((line) => {
    const [, name = '', expression = ''] = /^\s*([^\s=<>!]+)\s*=(?!=)\s*(.*\S)/.exec(line) ?? [];
    return { line: line.trim(), name, expression };
  });
}

/** @param {Record<string, unknown>} quantities */
export function writeQuantities(quantities) {
  return Object.entries(quantities).map(([name, expression]) => `${name} = ${expression}`).join('\n');
}

/** @param {string} text */
export function readQuantities(text) {
  return Object.fromEntries(linesOf(text).filter(({ name }) => name).map(({ name, expression }) => [name, expression]));
}

/** Says what is wrong with a line that cannot go into a spec, if there is one. @param {string} text */
export function faultInQuantities(text) {
  const lines = linesOf(text);
  const unnamed = lines.find(({ name }) => !name);
  if (unnamed) return `'${unnamed.line}' needs a name and an expression; write it as name = expression`;
  const repeated = lines.find(({ name }, i) => lines.findIndex((each) => each.name === name) < i);
  return repeated && `two quantities are called ${repeated.name}; rename one`;
}
