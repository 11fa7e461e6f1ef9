// The API for people to read, drawn from the server's OpenAPI document.

import {getFile, hasToken} from './api.js';
import {byId, html} from './dom.js';
import {parseExactly} from './values.js';

/** @type {Record<string, string>} */
const SECTIONS = {
    actions: 'Actions',
    queries: 'Queries',
    tables: 'Tables',
    why: 'Trying an action, which changes nothing',
    keys: 'Keys'
};

/**
 * A JSON schema in a few words.
 * @param {any} schema
 * @returns {string}
 */
function shape(schema) {
    if (schema.anyOf) return schema.anyOf.map(shape).join(' or ');
    if (schema.const ?? schema.enum) return (schema.enum ?? [schema.const]).map(JSON.stringify).join(' | ');
    if (schema.properties)
        return `{${
            Object.entries(schema.properties)
                .map(([name, part]) => `"${name}": ${shape(part)}`)
                .join(', ')}}`;
    if (schema.prefixItems) return `[${schema.prefixItems.map(shape).join(', ')}]`;
    if (schema.items) return `[${shape(schema.items)}, …]`;
    if (schema.type !== 'integer') return schema.format ?? schema.type ?? 'any';
    return `integer${schema.minimum ? ` from ${schema.minimum}` : ''}${
        schema.maximum ? ` to ${schema.maximum}` : ''}`;
}

/**
 * @param {string[][]} rows a name, a shape and a description each
 * @returns {HTMLElement}
 */
function grid(rows) {
    const lines =
        rows.map(([name, form, description]) => html('tr', {}, html('th', {scope: 'row'}, name),
                                                     html('td', {class: 'text'}, html('code', {}, form)),
                                                     html('td', {class: 'text'}, description ?? '')));
    return html('div', {class: 'scroll'}, html('table', {}, html('tbody', {}, ...lines)));
}

/**
 * @param {string} path
 * @param {string} method
 * @param {any} operation
 * @param {(node: any) => any} resolve follows a reference
 * @returns {HTMLElement}
 */
function drawOperation(path, method, operation, resolve) {
    /** @param {any} holder */
    const schemaOf = holder => holder?.content['application/json'].schema;
    /** @type {[string, any][]} */
    const members = Object.entries(schemaOf(operation.requestBody)?.properties ?? {});
    /** @type {any[]} */
    const parameters = operation.parameters.map(resolve), required = parameters.filter(one => one.required);
    const inputs = [
        ...members.map(([name, schema]) => [name, shape(schema), schema.description]),
        ...parameters.map(one => [one.in === 'header' ? `${one.name}:` : `?${one.name}=`, shape(one.schema),
                                  one.description])
    ];
    const replies =
        Object.entries(operation.responses)
            .map(([status, reply]) => [status === 'default' ? 'other' : status,
                                       shape(schemaOf(resolve(reply))), resolve(reply).description]);
    const address = new URL(`.${path}`, location.href) +
                    (required.length ? `?${required.map(one => `${one.name}=…`).join('&')}` : '');
    const body = method === 'post' ? ` -d '{${members.map(([name]) => `"${name}": …`).join(', ')}}'` : '';
    const title = html('summary', {}, html('span', {class: 'badge'}, method.toUpperCase()),
                       html('h3', {}, decodeURIComponent(path)),
                       html('span', {class: 'muted'}, operation.description ?? operation.summary));
    return html(
        'details', {class: 'card'}, title,
        html('p', {class: 'description'}, operation.description ? operation.summary : ''),
        ...(inputs.length ? [html('h4', {}, 'Takes'), grid(inputs)] : []), html('h4', {}, 'Gives'),
        grid(replies),
        html('pre', {}, `curl '${address}'${hasToken() ? ' -H "Authorization: Bearer $TOKEN"' : ''}${body}`));
}

async function show() {
    const file = await getFile(['openapi.json']), api = parseExactly(await file.text());
    /** @param {any} node */
    const resolve = node => node.$ref?.split('/').slice(1).reduce(
                                (/** @type {any} */ part, /** @type {string} */ name) => part[name], api) ??
                            node;
    document.title = byId('name').textContent = `${api.info.title} API`;
    byId('download').setAttribute('href', URL.createObjectURL(file));
    for (const section of [...Object.keys(SECTIONS), undefined]) {
        const paths = Object.keys(api.paths).filter(
            path => Object.keys(SECTIONS).find(name => path.startsWith(`/${name}/`)) === section);
        const cards = paths.flatMap(
            path => Object.entries(api.paths[path])
                        .map(([method, operation]) => drawOperation(path, method, operation, resolve)));
        if (cards.length)
            byId('reference').append(html('h2', {}, section ? SECTIONS[section] : 'Other routes'), ...cards);
    }
}

show().catch(failure => {
    const textContent = hasToken() || !failure.message.includes('token')
                            ? failure.message
                            : 'Sign in on the page, and follow its API link.';
    Object.assign(byId('trouble'), {textContent, hidden: false});
});
