// Which of a table's rows are shown, and in what order: a search, a filter for each column, and a sort.

import {getFile} from './api.js';
import {Control} from './control.js';
import {button, html} from './dom.js';

/** @typedef {import('./values.js').Field} Field */

const TYPING_MS = 200;

export class Criteria {
    /**
     * @param {import('./values.js').Table} table
     * @param {() => void} changed
     */
    constructor(table, changed) {
        this.table = table;
        this.changed = changed;
        /** @type {Field|undefined} */
        this.sort = undefined;
        this.descending = false;
        this.search = html(
            'input',
            {type: 'search', class: 'search', placeholder: 'Search', 'aria-label': `Search ${table.name}`});
        this.filters = table.columns.map(({name, type}) => new Control(name, type, true));
        this.filters.forEach((control, i) => control.input.ariaLabel = `Filter by ${table.columns[i].name}`);
        this.filterRow = html('tr', {class: 'filters', hidden: true},
                              ...this.filters.map(control => html('td', {}, control.element)));
        this.toggle = button({class: 'filter', 'aria-expanded': 'false'}, () => {
            this.showFilters(this.filterRow.hidden);
            changed();
        }, 'Filter');
        const download =
            button({class: 'csv', title: 'Download all the rows that match'}, () => this.download(), 'CSV');
        this.toolbar = html('div', {class: 'toolbar'}, this.search, this.toggle, download);
        this.heads = table.columns.map(
            column => html('th', {scope: 'col', class: column.type.kind, title: column.description ?? false},
                           button({}, () => this.sortBy(column), column.name)));
        this.head = html('thead', {}, html('tr', {}, ...this.heads), this.filterRow);
        let timer = 0;
        for (const node of [this.search, this.filterRow]) {
            node.addEventListener('input', () => {
                clearTimeout(timer);
                timer = setTimeout(changed, TYPING_MS);
            });
        }
    }

    /** @param {boolean} shown */
    showFilters(shown) {
        this.filterRow.hidden = !shown;
        this.toggle.ariaExpanded = String(shown);
        for (const control of this.filters) control.write(undefined);
    }

    /**
     * Ascending, then descending, then by the key again.
     * @param {Field} column
     */
    sortBy(column) {
        const again = this.sort === column;
        this.setOrder(again && this.descending ? undefined : column, again && !this.descending);
        this.changed();
    }

    /**
     * @param {Field|undefined} column
     * @param {boolean} descending
     */
    setOrder(column, descending) {
        this.sort = column;
        this.descending = descending;
        this.heads.forEach((head, i) => head.ariaSort = this.table.columns[i] !== column ? null
                                                        : descending                     ? 'descending'
                                                                                         : 'ascending');
    }

    clear() {
        this.search.value = '';
        this.showFilters(false);
        this.setOrder(undefined, false);
    }

    /** @returns {string[][]} nothing for all rows in the order of their keys */
    get query() {
        const query = this.filters.flatMap((control, i) => {
            const value = control.read(), {name, type} = this.table.columns[i];
            if (value === null && type.kind === 'text') return [['null', name]];
            return value === undefined ? [] : [[`where.${name}`, String(value)]];
        });
        if (this.search.value.trim()) query.push(['search', this.search.value.trim()]);
        if (this.sort) query.push(['sort', this.sort.name], ['order', this.descending ? 'desc' : 'asc']);
        return query;
    }

    async download() {
        const href = URL.createObjectURL(
            await getFile(['tables', this.table.name], [...this.query, ['format', 'csv']]));
        html('a', {href, download: `${this.table.name}.csv`}).click();
        URL.revokeObjectURL(href);
    }
}
