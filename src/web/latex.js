// Turns the service's canonical text of an expression or an equation into LaTeX.
// That text has exactly the brackets that it needs, so each is kept unless the layout makes it redundant.
import { GREEK } from './names.js';

/**
 * @typedef {object} Context
 * @property {string} coordinate
 * @property {string[]} parameters Their subscripts are upright, to tell them from derivatives.
 * @property {Record<string, string>} [symbols] The LaTeX of names that have a special meaning.
 */
/**
 * A typeset part of an expression.
 * @typedef {object} Piece
 * @property {string} tex
 * @property {string} [inner] The same without its outer brackets.
 * @property {boolean} [isAtom] It can take an exponent without brackets.
 * @property {string} [rows] Of an `if`: its cases, so that an outer one can take them in.
 */

const TOKEN = /\d+\.?\d*(?:e[-+]?\d+)?|\.\d+|[A-Za-z_]\w*(?:\[[^\]]*\])?|[<>=!]=|\S/g;
/** @type {Record<string, string>} */
const RELATIONS = { '=': '=', '==': '=', '!=': '\\ne', '<': '<', '>': '>', '<=': '\\le', '>=': '\\ge' };
const FUNCTIONS = /^(min|max|sign|mod|exp|log|erfc?|sech|a?(sin|cos|tan)h?)$/;

const bracketed = (/** @type {string} */ tex) => `\\mathopen{}\\left(${tex}\\right)\\mathclose{}`;
const bare = (/** @type {Piece} */ piece) => piece.inner ?? piece.tex;
/** A minus sign cannot follow another operator. */
const operand = (/** @type {Piece} */ { tex }) => (tex.startsWith('-') ? bracketed(tex) : tex);

/** @param {string} word */
function wordToLatex(word) {
  if (Object.hasOwn(GREEK, word)) return word === 'epsilon' ? '\\varepsilon ' : `\\${word} `;
  return word.length === 1 && word !== '_' ? word : `\\mathrm{${word.replaceAll('_', '\\_')}}`;
}

/** @param {string} name @param {Context} context */
function nameToLatex(name, { parameters, symbols = {} }) {
  if (Object.hasOwn(symbols, name)) return symbols[name];
  const [, base, subscript] = /^([A-Za-z][A-Za-z\d]*)_([A-Za-z\d]+)$/.exec(name) ?? /^([A-Za-z]+)(\d+)$/.exec(name) ?? [];
  if (!base) return wordToLatex(name);
  if (Object.hasOwn(GREEK, subscript)) return `${wordToLatex(base)}_{${wordToLatex(subscript)}}`;
  return `${wordToLatex(base)}_{${parameters.includes(name) ? `\\mathrm{${subscript}}` : subscript}}`;
}

/** A value on the grid, as in u[n+1,j]: the level goes above, and the node below. @param {string} name @param {string} indices @param {Context} context @returns {Piece} */
function gridValue(name, indices, context) {
  const parts = indices.split(','), level = parts.find((part) => part.startsWith('n')), node = parts.find((part) => part !== level);
  const symbol = nameToLatex(name, context);
  return { tex: `${symbol.includes('_') ? wordToLatex(name) : symbol}${node ? `_{${node}}` : ''}${level ? `^{${level}}` : ''}`, isAtom: !level };
}

/** @param {string} digits @returns {Piece} */
function number(digits) {
  const [mantissa, exponent] = digits.split('e');
  if (exponent === undefined) return { tex: digits, isAtom: true };
  return { tex: `${mantissa === '1' ? '' : `${mantissa}{\\times}`}10^{${Number(exponent)}}` };
}

/** @param {string} name @param {Piece[]} given @param {Context} context @returns {Piece} */
function call(name, given, context) {
  const [first, second, third] = given, list = bracketed(given.map(bare).join(',\\,')), x = nameToLatex(context.coordinate, context);
  const factor = first.isAtom ? first.tex : bracketed(first.tex);
  switch (name) {
    case 'sqrt': return { tex: `\\sqrt{${first.tex}}` };
    case 'abs': return { tex: `\\left|${first.tex}\\right|`, isAtom: true };
    case 'floor': return { tex: `\\left\\lfloor ${first.tex}\\right\\rfloor `, isAtom: true };
    case 'log10': case 'log2': return { tex: `\\log_{${name.slice(3)}}${list}` };
    case 'integral': return { tex: `\\int ${factor}\\,\\mathrm{d}${x}` };
    case 'at': return { tex: `\\left.${factor}\\right|_{${x}=${second.tex}}` };
    case 'if': {
      const rows = `${second.tex}&\\text{if }${first.tex}\\\\${third.rows ?? `${third.tex}&\\text{otherwise}`}`;
      return { tex: `\\left\\{\\begin{array}{ll}${rows}\\end{array}\\right\\}`, isAtom: true, rows };
    }
    default:
      if (name.startsWith('d_d')) return { tex: `\\partial_{${nameToLatex(name.slice(3), context)}}${list}` };
      return { tex: `${FUNCTIONS.test(name) ? `\\operatorname{${name}}` : nameToLatex(name, context)}${list}` };
  }
}

/** A recursive descent with the service's precedence: comparisons, sums, products, signs, powers. */
class Translator {
  /** @param {string} text @param {Context} context */
  constructor(text, context) {
    this.tokens = [...text.match(TOKEN) ?? []].reverse();
    this.context = context;
  }

  /** Steps over the next token, if it is one of these. @param {string[]} wanted */
  take(...wanted) {
    return wanted.includes(this.tokens.at(-1) ?? '') ? this.tokens.pop() : undefined;
  }

  /** @returns {Piece} */
  relation() {
    let left = this.sum();
    for (let sign; (sign = this.take(...Object.keys(RELATIONS)));) left = { tex: `${left.tex} ${RELATIONS[sign]} ${this.sum().tex}` };
    return left;
  }

  sum() {
    let left = this.product();
    for (let sign; (sign = this.take('+', '-'));) left = { tex: `${left.tex} ${sign} ${operand(this.product())}` };
    return left;
  }

  product() {
    let left = this.signed();
    for (let sign; (sign = this.take('*', '/'));) {
      const right = this.signed();
      // Side by side, 2*3 would read as 23, and two words as one.
      const needsDot = /^([\d.]|\\mathrm)/.test(right.tex);
      if (sign === '*') left = { tex: `${left.tex}${needsDot ? '\\cdot ' : '\\,'}${operand(right)}` };
      else if (left.tex.startsWith('-')) left = { tex: `-\\frac{${left.tex.slice(1)}}{${bare(right)}}` };
      else left = { tex: `\\frac{${bare(left)}}{${bare(right)}}` };
    }
    return left;
  }

  /** @returns {Piece} */
  signed() {
    if (this.take('-')) return { tex: `-${operand(this.signed())}` };
    const base = this.atom();
    return this.take('^') ? { tex: `{${base.isAtom ? base.tex : bracketed(base.tex)}}^{${bare(this.signed())}}` } : base;
  }

  /** @returns {Piece} */
  atom() {
    if (this.take('(')) {
      const { tex } = this.relation();
      this.close();
      return { tex: bracketed(tex), inner: tex, isAtom: true };
    }
    const token = this.tokens.pop() ?? '', [, name, indices] = /^([A-Za-z_]\w*)(?:\[(.*)\])?$/.exec(token) ?? [];
    if (/^[\d.]/.test(token)) return number(token);
    if (!name) throw new SyntaxError(`unexpected '${token}'`);
    if (indices) return gridValue(name, indices, this.context);
    if (!this.take('(')) return { tex: nameToLatex(name, this.context), isAtom: true };
    const given = [this.relation()];
    while (this.take(',')) given.push(this.relation());
    this.close();
    return call(name, given, this.context);
  }

  close() {
    if (!this.take(')')) throw new SyntaxError('a bracket is not closed');
  }
}

/** It throws a SyntaxError unless it understands all of the text. @param {string} text @param {Context} context */
export function toLatex(text, context) {
  const translator = new Translator(text, context), { tex } = translator.relation();
  if (translator.tokens.length) throw new SyntaxError(`unexpected '${translator.tokens.at(-1)}'`);
  return tex;
}
