// One table, a page at a time. To mark what an event changed, the page and its two neighbours are read
// before and after it and compared by key; the neighbours tell a row that slid in from one that is new.

import {get} from './api.js';
import {button, html, neighbour} from './dom.js';
import {listNext} from './next.js';
import {keyColumns, keyText, toLiteral} from './values.js';

/** @typedef {import('./values.js').Field} Field */
/** @typedef {import('./values.js').Row} Row */
/** @typedef {import('./values.js').Table} Table */
/** @typedef {import('./values.js').Value} Value */
/** @typedef {{rows: Row[], offset: number, total: number}} Slice */

const PAGE_ROWS = 10;
const KINDS = {
    entity: 'entity',
    association: 'association',
    set: 'set-valued attribute',
    values: 'system-wide value'
};

/**
 * @param {Field} column
 * @param {Value} value
 * @param {Value} old
 * @returns {HTMLElement}
 */
function cell(column, value, old) {
    const node = html('td', {class: column.type.kind}, value === '' ? '""' : String(value));
    node.classList.toggle('key', column.key === true);
    node.classList.toggle('absent', value === null || value === '');
    if (value !== old) {
        node.classList.add('changed');
        node.prepend(html('del', {}, toLiteral(old, column.type)), ' ');
    }
    return node;
}

export class TableCard {
    /**
     * @param {Table} table
     * @param {boolean} open
     * @param {import('./next.js').Choose} choose
     */
    constructor(table, open, choose) {
        this.table = table;
        this.choose = choose;
        this.offset = 0;
        this.requests = 0;
        /** @type {Slice} */
        this.slice = {rows: [], offset: 0, total: 0};
        /** @type {Slice|undefined} the same rows before the last event */
        this.before = undefined;
        /** @type {Row|undefined} */
        this.chosen = undefined;
        this.count = html('span', {class: 'muted count'});
        this.body = html('tbody');
        this.range = html('span', {class: 'muted'});
        this.back = button({'aria-label': 'Previous page'}, () => this.turn(this.offset - PAGE_ROWS), '‹');
        this.forward = button({'aria-label': 'Next page'}, () => this.turn(this.offset + PAGE_ROWS), '›');
        this.pager =
            html('div', {class: 'pager', hidden: true}, this.finder(), this.range, this.back, this.forward);
        this.next = html('div', {class: 'next', 'aria-live': 'polite'});
        const heads = table.columns.map(({name, type}) => html('th', {scope: 'col', class: type.kind}, name));
        const grid =
            html('table', {'aria-label': table.name}, html('thead', {}, html('tr', {}, ...heads)), this.body);
        const summary = html('summary', {}, html('h2', {}, table.name),
                             html('span', {class: 'badge'}, KINDS[table.kind]), this.count);
        this.element = html('details', {class: 'card', 'data-table': table.name, open}, summary,
                            html('div', {class: 'scroll'}, grid), this.pager, this.next);
        summary.addEventListener('click', () => this.element.open || this.load());
    }

    /** @returns {HTMLElement} */
    finder() {
        const label = `Go to ${this.table.columns[0].name}`;
        const input =
            html('input', {type: 'search', placeholder: label, 'aria-label': label, required: true});
        const form = html('form', {}, input);
        input.addEventListener('input', () => input.setCustomValidity(''));
        form.addEventListener('submit', async event => {
            event.preventDefault();
            try {
                await this.seek(input.value);
                await this.turn(this.offset);
            } catch (failure) {
                input.setCustomValidity(failure instanceof Error ? failure.message : String(failure));
                input.reportValidity();
            }
        });
        return form;
    }

    /**
     * Moves to the page where a key is, or would be, and gives its row.
     * @param {Value} key of the first column
     * @returns {Promise<Row|undefined>}
     */
    async seek(key) {
        const {offset, rows} =
            await get(['tables', this.table.name], [['from', String(key)], ['limit', '1']]);
        this.offset = Number(offset) - Number(offset) % PAGE_ROWS;
        return rows[0]?.[this.table.columns[0].name] === key ? rows[0] : undefined;
    }

    /** @param {number} offset */
    async turn(offset) {
        this.offset = Math.max(0, offset);
        this.before = undefined;
        await this.load();
    }

    /** @returns {Promise<Slice>} */
    async read() {
        const offset = Math.max(0, this.offset - PAGE_ROWS);
        const {rows, total} =
            await get(['tables', this.table.name], [['offset', `${offset}`], ['limit', `${3 * PAGE_ROWS}`]]);
        return {rows, offset, total: Number(total)};
    }

    /**
     * @param {Slice} [before] to compare with
     * @returns {Promise<void>}
     */
    async load(before = this.before) {
        const request = ++this.requests, slice = await this.read();
        if (request !== this.requests) return;
        this.slice = slice;
        this.before = before;
        const removedHere = before !== undefined && this.offset < before.total;
        if (this.offset > 0 && this.offset >= slice.total && !removedHere) {
            return this.turn(Math.floor((slice.total - 1) / PAGE_ROWS) * PAGE_ROWS);
        }
        this.draw();
        await this.showNext();
    }

    /**
     * @param {Slice} slice
     * @returns {Row[]}
     */
    pageOf(slice) { return slice.rows.slice(this.offset - slice.offset).slice(0, PAGE_ROWS); }

    /**
     * @param {Slice} slice
     * @param {Row} row
     * @returns {Row|undefined}
     */
    find(slice, row) {
        return slice.rows.find(other => keyText(this.table, other) === keyText(this.table, row));
    }

    draw() {
        const {slice, before = slice} = this, {total} = slice, rows = this.pageOf(slice);
        const lines = rows.map(row => this.line(row, this.find(before, row)));
        (lines.find(line => line.ariaCurrent) ?? lines[0])?.setAttribute('tabindex', '0');
        this.pageOf(before).forEach((row, i) => {
            if (this.find(slice, row)) return;
            const cells = this.table.columns.map(column => cell(column, row[column.name], row[column.name]));
            lines.splice(i, 0, html('tr', {class: 'removed', title: 'Removed by the last event'}, ...cells));
        });
        const none =
            html('tr', {}, html('td', {class: 'absent', colspan: this.table.columns.length}, 'No rows'));
        this.body.replaceChildren(...(lines.length ? lines : [none]));
        this.count.textContent = this.table.kind === 'values'
                                     ? ''
                                     : `${total.toLocaleString('en')} ${total === 1 ? 'row' : 'rows'}`;
        this.range.textContent = rows.length ? `${this.offset + 1}–${this.offset + rows.length}` : '';
        this.pager.hidden = total <= PAGE_ROWS && this.offset === 0;
        this.back.disabled = this.offset === 0;
        this.forward.disabled = this.offset + PAGE_ROWS >= total;
    }

    /**
     * @param {Row} row
     * @param {Row|undefined} old
     * @returns {HTMLElement}
     */
    line(row, old) {
        const cells =
            this.table.columns.map(column => cell(column, row[column.name], (old ?? row)[column.name]));
        const line = html('tr', old ? {} : {class: 'added', title: 'Added by the last event'}, ...cells);
        if (this.table.kind !== 'entity' && this.table.kind !== 'association') return line;
        line.tabIndex = -1;
        if (this.chosen && keyText(this.table, this.chosen) === keyText(this.table, row))
            line.ariaCurrent = 'true';
        line.addEventListener('click', () => this.toggle(row, line));
        line.addEventListener('keydown', event => {
            /** @type {HTMLElement[]} */
            const lines =
                [...this.body.querySelectorAll('tr')].filter(other => other.hasAttribute('tabindex'));
            const other = neighbour(lines, line, event.key),
                  press = event.key === 'Enter' || event.key === ' ';
            if (other || press) event.preventDefault();
            if (press) line.click();
            other?.focus();
        });
        return line;
    }

    /**
     * @param {Row} row
     * @param {HTMLElement} line
     */
    async toggle(row, line) {
        this.chosen = line.ariaCurrent ? undefined : row;
        for (const other of this.body.querySelectorAll('tr'))
            other.ariaCurrent = other === line && this.chosen ? 'true' : null;
        await this.showNext();
    }

    async showNext() {
        const row = this.chosen;
        if (!row || !this.find(this.slice, row)) {
            this.chosen = undefined;
            this.next.replaceChildren();
            return;
        }
        const key = keyColumns(this.table).map(column => ['key', String(row[column.name])]);
        const offers = await listNext([['table', this.table.name], ...key], this.choose);
        const title =
            html('h3', {}, `What can happen to ${this.table.name} ${keyText(this.table, row)} next`);
        if (this.chosen === row) this.next.replaceChildren(title, ...offers);
    }
}
