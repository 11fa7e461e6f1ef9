// One table, a page at a time. Rows on both sides of the page are read too, for the sake of its marks.

import {get} from './api.js';
import {Criteria} from './criteria.js';
import {button, html, neighbour} from './dom.js';
import {Marks} from './marks.js';
import {keyColumns, keyOf, nameColumn, plain} from './values.js';

/** @typedef {import('./marks.js').Slice} Slice */
/** @typedef {import('./values.js').Field} Field */
/** @typedef {import('./values.js').Row} Row */
/** @typedef {import('./values.js').Table} Table */
/** @typedef {import('./values.js').Value} Value */

const PAGE_ROWS = 10;
const SLICE_ROWS = 120;
const KINDS = {
    entity: 'entity',
    association: 'association',
    set: 'set-valued attribute',
    values: 'system-wide value'
};

export class TableCard {
    /**
     * @param {Table} table
     * @param {boolean} open
     * @param {import('./tables.js').Tables} all
     */
    constructor(table, open, all) {
        this.table = table;
        this.all = all;
        this.offset = 0;
        this.requests = 0;
        /** @type {Slice|undefined} */
        this.slice = undefined;
        /** @type {Marks|undefined} */
        this.marks = undefined;
        /** @type {string|undefined} the identity of the chosen row */
        this.chosen = undefined;
        this.criteria = new Criteria(table, () => this.turn(0));
        this.count = html('span', {class: 'muted count'});
        this.body = html('tbody');
        this.range = html('span', {class: 'muted'});
        this.back = button({'aria-label': 'Previous page'}, () => this.turn(this.offset - PAGE_ROWS), '‹');
        this.forward = button({'aria-label': 'Next page'}, () => this.turn(this.offset + PAGE_ROWS), '›');
        this.pager =
            html('div', {class: 'pager', hidden: true}, this.finder(), this.range, this.back, this.forward);
        this.next = html('div', {class: 'next', 'aria-live': 'polite'});
        const grid = html('table', {'aria-label': table.name}, this.criteria.head, this.body);
        const summary = html('summary', {}, html('h2', {}, table.name),
                             html('span', {class: 'badge'}, KINDS[table.kind]), this.count);
        this.element = html('details', {class: 'card', 'data-table': table.name, open}, summary,
                            html('p', {class: 'description'}, table.description ?? ''), this.criteria.toolbar,
                            html('div', {class: 'scroll'}, grid), this.pager, this.next);
        summary.addEventListener('click', () => this.element.open || this.turn(this.offset));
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
                await this.seek([input.value]);
                this.criteria.clear();
                await this.turn(this.offset);
            } catch (failure) {
                input.setCustomValidity(failure instanceof Error ? failure.message : String(failure));
                input.reportValidity();
            }
        });
        return form;
    }

    /**
     * @param {Row} row
     * @returns {string}
     */
    identity(row) { return JSON.stringify(keyOf(this.table, row)); }

    /**
     * Moves to the page where a key is, or would be, and gives its row.
     * @param {Value[]} key of the first columns; nothing for the end of the table
     * @returns {Promise<Row|undefined>}
     */
    async seek(key) {
        const {offset, total, rows: [row]} = await get(
            ['tables', this.table.name], [...key.map(value => ['from', String(value)]), ['limit', '1']]);
        const place = Number(key.length ? offset : total);
        this.offset = place - place % PAGE_ROWS;
        return row && this.identity(row) === JSON.stringify(key) ? row : undefined;
    }

    /** @param {Value[]} key of the row to show and to choose */
    async visit(key) {
        this.element.open = true;
        this.criteria.clear();
        await this.seek(key);
        this.chosen = JSON.stringify(key);
        await this.turn(this.offset);
        const line = this.body.querySelector('[aria-current]');
        if (line instanceof HTMLElement) line.focus();
        (line ?? this.element).scrollIntoView({block: 'center'});
    }

    /** @param {number} offset */
    async turn(offset) {
        this.offset = Math.max(0, offset);
        this.slice = this.marks = undefined;
        await this.load();
    }

    /** @returns {Promise<Slice>} */
    async read() {
        const offset = Math.max(0, this.offset - PAGE_ROWS);
        const {rows, total} =
            await get(['tables', this.table.name],
                      [...this.criteria.query, ['offset', `${offset}`], ['limit', `${SLICE_ROWS}`]]);
        return {rows, offset, total: Number(total)};
    }

    /**
     * Reads the rows again. If they differ from those on show, the differences become the marks.
     * @param {Slice} [before] the rows before an event of this page's own, which then turns to its marks
     * @returns {Promise<void>}
     */
    async load(before) {
        const request = ++this.requests, slice = await this.read(), earlier = before ?? this.slice;
        if (request !== this.requests) return;
        if (before || JSON.stringify(slice) !== JSON.stringify(earlier)) {
            const marks = this.marks =
                earlier && new Marks(this.table, earlier, slice, !this.criteria.query.length);
            const pages = marks?.places.map(place => place - place % PAGE_ROWS) ?? [];
            if (before && pages.length && !pages.includes(this.offset)) this.offset = Math.min(...pages);
            if (this.offset > 0 && this.offset >= slice.total && !pages.includes(this.offset))
                return this.turn(Math.floor((slice.total - 1) / PAGE_ROWS) * PAGE_ROWS);
            this.draw(slice);
        }
        this.slice = slice;
        await this.showNext();
    }

    /**
     * @param {Slice} slice
     * @returns {Row[]}
     */
    pageOf(slice) { return slice.rows.slice(this.offset - slice.offset).slice(0, PAGE_ROWS); }

    /** @param {Slice} slice */
    draw(slice) {
        const {marks} = this, {total} = slice, rows = this.pageOf(slice),
              narrowed = this.criteria.query.length > 0;
        const focused = [...this.body.rows].findIndex(line => line.contains(document.activeElement));
        const lines = rows.map(row => this.line(row)),
              choosable = lines.filter(line => line.hasAttribute('tabindex'));
        (choosable.find(line => line.ariaCurrent) ?? choosable[0])?.setAttribute('tabindex', '0');
        (marks ? this.pageOf(marks.before) : []).forEach((row, i) => {
            if (marks?.removed.has(row))
                lines.splice(i, 0,
                             html('tr', {class: 'removed', title: 'Just removed'}, ...this.cells(row, row)));
        });
        const none = html('tr', {},
                          html('td', {class: 'absent', colspan: this.table.columns.length},
                               narrowed ? 'No row matches' : 'No rows'));
        this.body.replaceChildren(...(lines.length ? lines : [none]));
        if (focused >= 0) (choosable[focused] ?? choosable.at(-1))?.focus({preventScroll: true});
        const single = this.table.kind === 'values';
        this.count.textContent =
            single ? '' : `${total.toLocaleString('en')} ${total === 1 ? 'row' : 'rows'}`;
        this.range.textContent = rows.length ? `${this.offset + 1}–${this.offset + rows.length}` : '';
        this.criteria.toolbar.hidden =
            single || (total === 0 && !narrowed && !this.criteria.toolbar.contains(document.activeElement));
        this.pager.hidden = total <= PAGE_ROWS && this.offset === 0;
        this.back.disabled = this.offset === 0;
        this.forward.disabled = this.offset + PAGE_ROWS >= total;
    }

    /**
     * A reference is a link to its row. One of several columns is a link on its last.
     * @param {Row} row
     * @param {number} position
     * @returns {(HTMLElement|string)[]}
     */
    content(row, position) {
        const {columns} = this.table, {name, type, references} = columns[position],
              text = plain(row[name], type);
        const start =
            columns.findIndex(({leads}, i) => i + this.all.keyWidth(leads) - 1 === position && leads);
        const target = references ?? columns[start]?.leads;
        if (!target || row[name] === null) return [text];
        const key =
            columns.slice(references ? position : start, position + 1).map(column => row[column.name]);
        const link = html('a', {href: `#${encodeURIComponent(target)}`, title: `Show this ${target}`}, text,
                          ...this.all.names.of(references, row[name]));
        link.addEventListener('click', event => {
            event.preventDefault();
            event.stopPropagation();
            this.all.card(target)?.visit(key);
        });
        return [link];
    }

    /**
     * @param {Row} row
     * @param {Row} old
     * @returns {HTMLElement[]}
     */
    cells(row, old) {
        return this.table.columns.map(({name, type, key}, i) => {
            const node = html('td', {class: type.kind}, ...this.content(row, i));
            node.classList.toggle('key', key === true);
            node.classList.toggle('absent', row[name] === null || row[name] === '');
            node.classList.toggle('changed', row[name] !== old[name]);
            if (row[name] !== old[name]) node.prepend(html('del', {}, plain(old[name], type)), ' ');
            return node;
        });
    }

    /**
     * @param {Row} row
     * @returns {HTMLElement}
     */
    line(row) {
        const line = html('tr', this.marks?.added.has(row) ? {class: 'added', title: 'Just added'} : {},
                          ...this.cells(row, this.marks?.changed.get(row) ?? row));
        if (this.table.kind !== 'entity' && this.table.kind !== 'association') return line;
        line.tabIndex = -1;
        if (this.chosen === this.identity(row)) line.ariaCurrent = 'true';
        line.addEventListener('click', () => this.toggle(row, line));
        line.addEventListener('keydown', event => {
            if (event.target !== line) return;
            /** @type {HTMLElement[]} */
            const lines = [...this.body.rows].filter(other => other.hasAttribute('tabindex'));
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
        this.chosen = line.ariaCurrent ? undefined : this.identity(row);
        for (const other of this.body.rows) other.ariaCurrent = other === line && this.chosen ? 'true' : null;
        await this.showNext();
        if (this.chosen) this.next.scrollIntoView({block: 'nearest'});
    }

    async showNext() {
        const {table, chosen} = this,
                      row = this.slice && this.pageOf(this.slice).find(row => this.identity(row) === chosen);
        if (!row) {
            this.next.replaceChildren();
            return;
        }
        const key = keyColumns(table).map(({name, type}) => plain(row[name], type)).join(', '),
              name = row[nameColumn(table)?.name ?? ''];
        const heading =
            html('h3', {}, `What can happen next to ${table.name} ${key}${name ? `, ${name}` : ''}`);
        const query = [['table', table.name], ...keyOf(table, row).map(value => ['key', String(value)])];
        await this.all.offers.show(this.next, heading, query, () => this.chosen === chosen);
    }
}
