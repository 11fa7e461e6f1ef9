// The events that would be accepted now, as buttons that fill in their forms.

import {get} from './api.js';
import {button, html} from './dom.js';

/** @typedef {import('./values.js').Row} Row */
/** @typedef {{action: string, arguments: Row, text: string, note?: string}} Offer */
/** @typedef {(action: string, given: Row) => void} Choose */

/**
 * @param {string[][]} query nothing, or a table and a key
 * @param {Choose} choose
 * @returns {Promise<HTMLElement[]>}
 */
export async function listNext(query, choose) {
    /** @type {{events: Offer[], cut: string[]}} */
    const {events, cut} = await get(['next'], query);
    /** @type {Map<string, HTMLElement>} */
    const groups = new Map();
    for (const offer of events) {
        const note = offer.note ? [html('span', {class: 'muted'}, offer.note)] : [];
        const group = groups.get(offer.action) ?? html('div', {class: 'offers'});
        groups.set(offer.action, group);
        group.append(button({class: 'offer'}, () => choose(offer.action, offer.arguments),
                            html('code', {}, offer.text), ...note));
    }
    const nodes = [...groups.values()];
    if (cut.length) nodes.push(html('p', {class: 'muted'}, `There may be more of ${cut.join(', ')}.`));
    return nodes.length ? nodes : [html('p', {class: 'muted'}, 'No event would be accepted.')];
}
