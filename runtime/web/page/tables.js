// All the tables. Before an event they turn to the rows that it concerns, so that its changes are seen.

import {TableCard} from './table.js';

/** @typedef {import('./values.js').Action} Action */
/** @typedef {import('./values.js').Field} Field */
/** @typedef {import('./values.js').Value} Value */

const OPEN_AT_FIRST = 8;

export class Tables {
    /**
     * @param {import('./values.js').Table[]} tables
     * @param {import('./next.js').Choose} choose
     */
    constructor(tables, choose) {
        this.cards = tables.map((table, i) => new TableCard(table, i < OPEN_AT_FIRST, choose));
    }

    /** @returns {TableCard[]} */
    get open() { return this.cards.filter(card => card.element.open); }

    async load() { await Promise.all(this.open.map(card => card.load())); }

    /**
     * Turns to the keys that the arguments name, then to those that their rows refer to.
     * @param {Action} action
     * @param {Value[]} values
     */
    async turnTo(action, values) {
        /** @type {[Field, Value][]} */
        const keys = action.parameters.map((parameter, i) => [parameter, values[i]]);
        const waiting = new Set(this.cards);
        for (const [field, value] of keys) {
            if (!field.references || value === null) continue;
            for (const card of waiting) {
                const {name, columns} = card.table, isItself = name === field.references;
                if (!isItself && !(columns[0].key && columns[0].references === field.references)) continue;
                waiting.delete(card);
                card.element.open ||= action.parameters.includes(field);
                const row = await card.seek(value);
                if (row && isItself) columns.forEach(column => keys.push([column, row[column.name]]));
            }
        }
    }

    /**
     * Sends an event, and marks what it changed if it is accepted.
     * @param {Action} action
     * @param {Value[]} values
     * @param {() => Promise<boolean>} send
     */
    async follow(action, values, send) {
        await this.turnTo(action, values);
        const cards = this.open, before = await Promise.all(cards.map(card => card.read()));
        const accepted = await send();
        for (const card of this.cards) card.before = undefined;
        await Promise.all(cards.map((card, i) => card.load(accepted ? before[i] : undefined)));
    }
}
