// Answers for people to read: records, sets and listings become tables.

import {html} from './dom.js';
import {asTyped, plain, roleOf} from './values.js';

/** @typedef {import('./values.js').Action} Action */
/** @typedef {import('./values.js').Type} Type */

/**
 * What became of an event or a query.
 * @typedef {object} Outcome
 * @property {'ok'|'rejected'|'error'|'withdrawn'|'unknown'|'sending'} status
 * @property {unknown} [output]
 * @property {string} [reason]
 */

const MOST_ROWS = 1000;
const VERDICTS = {
    ok: 'Accepted',
    rejected: 'Rejected',
    error: 'Error',
    withdrawn: 'Not run',
    unknown: 'Unknown',
    sending: 'Sending…'
};
/** @type {Partial<typeof VERDICTS>} */
const ADVICE = {
    withdrawn: 'The server never ran this event, and now never will. It is safe to send it again.',
    unknown:
        'No answer came, so this event may or may not have run. Do not send it again: this will change when the server says.'
};

/**
 * @param {any} value
 * @param {Type} type
 * @returns {HTMLElement}
 */
function cell(value, type) {
    return html('td', {class: `${type.kind}${value === null || value === '' ? ' absent' : ''}`},
                draw(value, type));
}

/**
 * @param {any[]} items
 * @param {Type} item
 * @returns {HTMLElement}
 */
function drawItems(items, item) {
    const {fields} = item;
    const rows = items.slice(0, MOST_ROWS).map(value => {
        const cells = fields && value ? fields.map((field, i) => cell(value[field.name ?? i], field.type))
                                      : [cell(value, item)];
        return html('tr', {}, ...cells);
    });
    const table = html('table', {}, html('tbody', {}, ...rows));
    if (fields?.[0].name)
        table.createTHead().append(html(
            'tr', {}, ...fields.map(({name, type}) => html('th', {scope: 'col', class: type.kind}, name))));
    if (items.length > MOST_ROWS)
        table.createCaption().append(
            `The first ${MOST_ROWS.toLocaleString('en')} of ${items.length.toLocaleString('en')}`);
    return table;
}

/**
 * @param {any} value
 * @param {Type} type
 * @returns {HTMLElement|string}
 */
function draw(value, type) {
    if (type.element && value?.length) return drawItems(value, type.element);
    if (!value || !type.fields?.[0].name) return plain(value, type);
    const rows = type.fields.map(
        ({name, type}) => html('tr', {}, html('th', {scope: 'row'}, name), cell(value[name], type)));
    return html('table', {class: 'record'}, html('tbody', {}, ...rows));
}

/**
 * A number that the system has given out is named.
 * @param {any} output
 * @param {Action} action
 * @returns {HTMLElement|string}
 */
function drawOutput(output, action) {
    const type = action.output?.type;
    if (!type) return '';
    const given = action.parameters.filter(parameter => parameter.new);
    const types = type.fields?.map(field => field.name ? undefined : field.type) ?? [type];
    if (output === null || given.length !== types.length ||
        given.some((field, i) => field.type.name !== types[i]?.name))
        return draw(output, type);
    return given.map((field, i) => `New ${roleOf(field)}: ${type.fields ? output[i] : output}`).join('\n');
}

/**
 * @param {Action} action
 * @param {import('./values.js').Arguments} given
 * @returns {string} as in `Lend book: 1, borrower: 7`
 */
export function eventText(action, given) {
    const named = action.parameters.filter(({name}) => Object.hasOwn(given, name));
    return `${action.name} ${
               named.map(field => `${roleOf(field)}: ${plain(given[field.name], field.type)}`).join(', ')}`
        .trim();
}

/**
 * @param {string} event
 * @param {Outcome} outcome
 * @param {Action|undefined} action
 * @param {Partial<typeof VERDICTS>} wording in place of an event's verdicts
 * @returns {HTMLElement}
 */
export function drawAnswer(event, {status, output, reason}, action, wording = {}) {
    const drawn = status === 'ok' && action && output !== undefined ? drawOutput(output, action)
                                                                    : ADVICE[status] ?? asTyped(reason ?? '');
    const detail = typeof drawn === 'string' ? html('p', {}, drawn) : html('div', {class: 'scroll'}, drawn);
    return html('div', {class: `answer ${status}`}, html('strong', {}, wording[status] ?? VERDICTS[status]),
                ' ', html('span', {class: 'event'}, event), detail);
}
