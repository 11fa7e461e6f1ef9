// All the tables. Before an event they turn to the rows that it concerns, so that its changes are seen.

import {TableCard} from './table.js';
import {keyColumns} from './values.js';

/** @typedef {import('./values.js').Action} Action */
/** @typedef {import('./values.js').Arguments} Arguments */
/** @typedef {import('./values.js').Field} Field */
/** @typedef {import('./values.js').Value} Value */

const OPEN_AT_FIRST = 8;
const LOOK_MS = 2000; // an event waits no longer than this for the rows before it

/**
 * The longest start of a table's key that the arguments give, after its first column.
 * @param {TableCard} card
 * @param {[Field, Value]} first
 * @param {[Field, Value][]} known
 * @returns {Value[]}
 */
function keyStart(card, first, known) {
    const used = [first];
    for (const column of keyColumns(card.table).slice(1)) {
        const fits = known.find(pair => !used.includes(pair) && pair[1] !== null &&
                                        pair[0].references === column.references &&
                                        pair[0].type.name === column.type.name);
        if (!fits) break;
        used.push(fits);
    }
    return used.map(([, value]) => value);
}

export class Tables {
    /**
     * @param {import('./values.js').Table[]} tables
     * @param {import('./names.js').Names} names
     * @param {import('./next.js').Offers} offers
     */
    constructor(tables, names, offers) {
        this.names = names;
        this.offers = offers;
        /** How many events of this page's own are under way. They see to the tables themselves. */
        this.following = 0;
        /** @type {TableCard[]} */
        this.cards = tables.map((table, i) => new TableCard(table, i < OPEN_AT_FIRST, this));
    }

    /** @returns {TableCard[]} */
    get open() { return this.cards.filter(card => card.element.open); }

    /**
     * @param {string|undefined} name
     * @returns {TableCard|undefined}
     */
    card(name) { return this.cards.find(card => card.table.name === name); }

    /**
     * @param {string|undefined} name
     * @returns {number}
     */
    keyWidth(name) {
        const card = this.card(name);
        return card ? keyColumns(card.table).length : 0;
    }

    async load() { await Promise.all([...this.open.map(card => card.load()), this.names.refresh()]); }

    /**
     * Turns to the keys that the arguments name, then to those that their rows refer to. A table that
     * someone is searching stays as it is.
     * @param {Action} action
     * @param {Arguments} given
     */
    async turnTo(action, given) {
        /** @type {[Field, Value][]} */
        const known = action.parameters.filter(({type}) => !type.element)
                          .map(field => [field, /** @type {Value} */ (given[field.name] ?? null)]);
        const waiting = new Set(this.cards.filter(card => !card.criteria.query.length));
        for (const pair of known) {
            const [field, value] = pair;
            if (!field.references || (value === null && !field.new)) continue;
            for (const card of waiting) {
                const {name, columns} = card.table, isItself = name === field.references;
                if (!isItself && !(columns[0].key && columns[0].references === field.references)) continue;
                waiting.delete(card);
                card.element.open ||= action.parameters.includes(field);
                const row = await card.seek(field.new ? [] : keyStart(card, pair, known));
                if (row && isItself) columns.forEach(column => known.push([column, row[column.name]]));
            }
        }
    }

    /**
     * Sends an event, whether or not the tables can be read, and marks what it changed.
     * @param {Action} action
     * @param {Arguments} given
     * @param {() => Promise<boolean>} send gives whether it was accepted
     * @returns {Promise<boolean>}
     */
    async follow(action, given, send) {
        const look = async () => {
            await this.turnTo(action, given);
            return new Map(await Promise.all(
                this.open.map(async card => /** @type {const} */ ([card, await card.read()]))));
        };
        this.following++;
        /** @type {Promise<undefined>} */
        const late = new Promise(resume => setTimeout(resume, LOOK_MS, undefined));
        const before = await Promise.race([look().catch(() => undefined), late]);
        const accepted = await send().finally(() => this.following--);
        for (const card of this.open) {
            const rows = before?.get(card);
            if (rows)
                card.load(rows);
            else
                card.turn(card.offset);
        }
        return accepted;
    }
}
