// A row's name beside its key. The names that a drawing needs are fetched together once it is done.

import {get} from './api.js';
import {html} from './dom.js';
import {nameColumn} from './values.js';

/** @typedef {import('./values.js').Table} Table */
/** @typedef {import('./values.js').Value} Value */

const LONGEST_URL = 4000; // characters of keys in one request
const MOST_KEYS = 200;

export class Names {
    /** @param {Table[]} tables */
    constructor(tables) {
        this.tables = tables;
        this.timer = 0;
    }

    /**
     * @param {string|undefined} references a table's name
     * @param {Value} key
     * @returns {HTMLElement[]} nothing if the table's rows have no names
     */
    of(references, key) {
        const table = this.tables.find(table => table.name === references);
        if (!table || !nameColumn(table) || key === null) return [];
        clearTimeout(this.timer);
        this.timer = setTimeout(() => this.fill(document.querySelectorAll('[data-of]:empty')));
        return [html('span', {class: 'name', 'data-of': table.name, 'data-key': String(key)})];
    }

    refresh() { return this.fill(document.querySelectorAll('[data-of]')); }

    /** @param {Iterable<Element>} nodes */
    async fill(nodes) {
        for (const table of this.tables) {
            const waiting = [...nodes].filter(node => node.getAttribute('data-of') === table.name);
            while (waiting.length) await this.fillSome(table, waiting);
        }
    }

    /**
     * @param {Table} table
     * @param {Element[]} waiting loses those that are filled
     */
    async fillSome(table, waiting) {
        const key = table.columns[0].name, name = nameColumn(table)?.name ?? key;
        /** @type {[Element, string][]} */
        const taken = [];
        for (let length = 0, node;
             length < LONGEST_URL && taken.length < MOST_KEYS && (node = waiting.pop());) {
            taken.push([node, node.getAttribute('data-key') ?? '']);
            length += encodeURIComponent(key + node.getAttribute('data-key')).length + 'where.=&'.length;
        }
        const filters = [...new Set(taken.map(([, value]) => value))].map(value => [`where.${key}`, value]);
        /** @type {{rows: import('./values.js').Row[]}} */
        const {rows} = await get(['tables', table.name], [...filters, ['limit', `${MOST_KEYS}`]]);
        for (const [node, value] of taken)
            node.textContent = ` ${rows.find(row => String(row[key]) === value)?.[name] ?? ''}`;
    }
}
