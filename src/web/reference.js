// The API's reference, drawn from /openapi.json.
import { address, get } from './api.js';
import { byId, element, table } from './dom.js';

/** A part of an OpenAPI document. @typedef {Record<string, any>} Part */

/** @param {Part} contract @param {Part} part @returns {Part} */
function resolve(contract, part) {
  const [, , kind, name] = part.$ref?.split('/') ?? [];
  return name ? { ...resolve(contract, contract.components[kind][name]), ...part } : part;
}

/** A schema in a few words, with links to the named ones. @param {Part} schema @returns {(string | Node)[]} */
function describe(schema) {
  if (schema.$ref) {
    const name = schema.$ref.split('/').pop();
    return [element('a', { href: `#/api/${name}` }, name)];
  }
  if (schema.anyOf) return schema.anyOf.filter((/** @type {Part} */ each) => each.type !== 'null').flatMap((/** @type {Part} */ each, /** @type {number} */ i) => [i ? ' or ' : '', ...describe(each)]);
  if (schema.enum) return [schema.enum.filter(Boolean).join(', ')];
  if (schema.items) return ['list of ', ...describe(schema.items)];
  if (schema.properties) return [`{${Object.keys(schema.properties).join(', ')}}`];
  return [[schema.type ?? 'anything'].flat().join(' or ')];
}

/** @param {Part | undefined} content */
function bodies(content) {
  return element('span', {}, ...Object.entries(content ?? {}).flatMap(([type, { schema }], i) => [i ? ', ' : '', ...schema.$ref ? describe(schema) : [type]]));
}

/** @param {Part} contract @param {string} path @param {string} method @param {Part} operation */
function route(contract, path, method, { summary, description, parameters, requestBody, responses }) {
  const scrolling = (/** @type {Node} */ child) => element('div', { class: 'scroll' }, child);
  return element('details', { class: 'card' },
    element('summary', {}, element('span', { class: 'method' }, method.toUpperCase()), element('code', {}, path), summary),
    description && element('p', {}, description),
    requestBody && element('p', {}, 'Body: ', bodies(requestBody.content), `. ${requestBody.description}`),
    parameters && scrolling(table(['Parameter', 'In', 'Type', 'Meaning'], parameters.map((/** @type {Part} */ each) => {
      const parameter = resolve(contract, each);
      return [element('code', {}, parameter.name), parameter.in, element('span', {}, ...describe(parameter.schema)), parameter.description];
    }))),
    scrolling(table(['Status', 'Meaning', 'Body'], Object.entries(responses).map(([status, each]) =>
      [status, resolve(contract, each).description, bodies(resolve(contract, each).content)]))));
}

/** @param {Part} contract @param {string} name @param {Part} schema */
function shape(contract, name, schema) {
  let base = schema;
  while (base.allOf) base = resolve(contract, base.allOf[0]);
  const { properties } = base;
  return element('section', { class: 'card scroll', id: `schema-${name}` },
    element('h3', {}, name), element('p', {}, schema.description),
    properties ? table(['Field', 'Type', 'Meaning'], Object.entries(properties).map(([field, each]) => [
      element('code', {}, schema.required?.includes(field) ? field : `${field}?`), element('span', {}, ...describe(each)), each.description,
    ])) : element('p', {}, ...describe(schema)));
}

/** @param {string | undefined} wanted The schema to scroll to. */
export async function showReference(wanted) {
  const page = byId('page-api');
  if (!page.hasChildNodes()) {
    const contract = await get('/openapi.json');
    page.replaceChildren(
      element('h2', {}, 'API'),
      element('p', {}, `${contract.info.description} `, element('a', { href: address('/openapi.json') }, 'openapi.json')),
      ...contract.tags.flatMap((/** @type {Part} */ tag) => [
        element('h3', {}, tag.name), element('p', {}, tag.description),
        ...Object.entries(contract.paths).flatMap(([path, item]) => Object.entries(item)
          .filter(([, operation]) => operation.tags.includes(tag.name)).map(([method, operation]) => route(contract, path, method, operation))),
      ]),
      element('h2', {}, 'Objects'), element('p', {}, 'A field marked ? may be absent.'),
      ...Object.entries(contract.components.schemas).map(([name, schema]) => shape(contract, name, schema)));
  }
  document.getElementById(`schema-${wanted}`)?.scrollIntoView();
}
