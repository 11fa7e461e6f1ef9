// The events that would be accepted now, by action, as buttons that fill in their forms.

import {get} from './api.js';
import {button, html} from './dom.js';
import {plain, roleOf, tableOf} from './values.js';

/** @typedef {import('./values.js').Action} Action */
/** @typedef {import('./values.js').Row} Row */
/** @typedef {{action: string, arguments: Row, examples?: string[], unused?: string[]}} Offer */

const AT_FIRST = 4;

/**
 * @param {string[][]} query
 * @returns {string|undefined}
 */
function tableIn(query) { return query.find(([name]) => name === 'table')?.[1]; }

export class Offers {
    /**
     * @param {Action[]} actions
     * @param {import('./names.js').Names} names
     * @param {(action: Action, given: Row) => void} choose
     */
    constructor(actions, names, choose) {
        this.actions = actions;
        this.names = names;
        this.choose = choose;
    }

    /**
     * @param {Action} action
     * @param {Offer} offer
     * @param {string|undefined} table of the row that the offers are for, which they need not repeat
     * @returns {HTMLElement}
     */
    button(action, offer, table) {
        const given = action.parameters.filter(parameter => !parameter.new),
              naming = given.filter(({references}) => table && references === table);
        const parts =
            given.filter(parameter => naming.length > 1 || parameter !== naming[0]).map(parameter => {
                const {name, type, references, creates} = parameter;
                const value = offer.arguments[name],
                      label = html('span', {class: 'muted'}, roleOf(parameter));
                if (!Object.hasOwn(offer.arguments, name))
                    return html('span', {}, label, ' ',
                                html('i', {}, creates || offer.unused?.includes(name) ? 'a new one' : '…'));
                const example = offer.examples?.includes(name) ? 'e.g. ' : '';
                return html('span', {}, label, ` ${example}${plain(value, type)}`,
                            ...this.names.of(references, value));
            });
        // A form that edits a row starts from the row's values, not from examples.
        const adds = action.parameters.some(parameter => parameter.new || parameter.creates);
        const chosen = Object.entries(offer.arguments)
                           .filter(([name]) => adds || !offer.examples?.includes(name) ||
                                               !given.some(other => other.name === name && other.edits));
        return button({class: 'offer'}, () => this.choose(action, Object.fromEntries(chosen)),
                      ...(parts.length ? parts : [naming.length ? `this ${table}` : action.name]));
    }

    /**
     * @param {Action} action
     * @param {string[][]} query
     * @returns {Row} the argument that names the query's row, if one does
     */
    rowFor(action, query) {
        const table = tableIn(query), key = query.find(([name]) => name === 'key');
        const naming = action.parameters.find(parameter => parameter.references === table && !parameter.new);
        return naming && key ? {[naming.name]: key[1]} : {};
    }

    /**
     * The server does not look for a row within lists.
     * @param {Action} action
     * @param {string|undefined} table
     * @returns {boolean}
     */
    mayList(action, table) {
        return action.parameters
            .flatMap(({type: {element}}) => element ? element.fields ?? [{name: '', type: element}] : [])
            .some(field => table && tableOf(field, this.names.tables)?.name === table);
    }

    /**
     * @param {Action} action
     * @param {Offer[]} offers
     * @param {boolean} cut the server may know more
     * @param {string[][]} query
     * @returns {HTMLElement}
     */
    group(action, offers, cut, query) {
        const table = tableIn(query);
        const list =
            html('div', {}, ...offers.slice(0, AT_FIRST).map(offer => this.button(action, offer, table)));
        const more = button({class: 'quiet more', 'aria-label': `More of ${action.name}`}, async () => {
            /** @type {{events: Offer[], cut: string[]}} */
            const all =
                cut ? await get(['next'], [...query, ['action', action.name]]) : {events: offers, cut: []};
            const rest = button({class: 'quiet'}, () => this.choose(action, this.rowFor(action, query)),
                                'there may be others: fill in the form');
            list.replaceChildren(...all.events.map(offer => this.button(action, offer, table)),
                                 ...(all.cut.length ? [rest] : []));
            (list.querySelectorAll('button')[AT_FIRST] ?? list.querySelector('button'))?.focus();
        }, 'more');
        if (!offers.length)
            list.append(button({class: 'quiet'}, () => this.choose(action, this.rowFor(action, query)),
                               'perhaps: fill in the form'));
        else if (cut || offers.length > AT_FIRST)
            list.append(more);
        return html('div', {class: 'offers', role: 'group', 'aria-label': action.name},
                    html('h4', {title: action.description ?? false}, action.name), list);
    }

    /**
     * Fills `place`, unless it shows the same offers already: someone may be looking through them.
     * @param {HTMLElement} place
     * @param {HTMLElement} heading
     * @param {string[][]} query nothing, or a table and a key
     * @param {() => boolean} stillWanted
     */
    async show(place, heading, query, stillWanted = () => true) {
        /** @type {{events: Offer[], cut: string[]}} */
        const {events, cut} = await get(['next'], query), shown = JSON.stringify([query, events, cut]);
        if (!stillWanted() || (place.dataset.shown === shown && place.childElementCount)) return;
        const groups = this.actions.flatMap(action => {
            const offers = events.filter(offer => offer.action === action.name),
                  isCut = cut.includes(action.name);
            return offers.length || isCut || this.mayList(action, tableIn(query))
                       ? [this.group(action, offers, isCut, query)]
                       : [];
        });
        place.dataset.shown = shown;
        place.replaceChildren(
            heading,
            ...(groups.length ? groups : [html('p', {class: 'muted'},
                                               query.length ? 'No event that names it would be accepted.'
                                                            : 'No event would be accepted.')]));
    }
}
