// The fields of a form that are more than one control: a key with its suggestions, and a list with its rows.

import {get} from './api.js';
import {Control} from './control.js';
import {button, html} from './dom.js';
import {nameColumn, tableOf} from './values.js';

/** @typedef {import('./values.js').Field} Field */
/** @typedef {import('./values.js').Row} Row */
/** @typedef {import('./values.js').Table} Table */
/** @typedef {import('./values.js').Value} Value */

const SUGGESTIONS = 20;
const TYPING_MS = 150;

/**
 * Suggests the rows whose key begins with what is typed or that hold it, and names the one that is chosen.
 */
export class KeyPicker {
    /**
     * @param {Control} control
     * @param {Table} table
     * @param {boolean} creates the action adds the key, so no used one is suggested
     * @param {Control[]} within for the key's earlier columns, if it has several
     */
    constructor(control, table, creates, within = []) {
        this.within = within;
        this.column = table.columns[within.length];
        this.control = control;
        this.table = table;
        this.creates = creates;
        this.timer = 0;
        this.note = html('p', {class: 'muted chosen', 'aria-live': 'polite'});
        this.list = html('datalist', {id: `${control.input.id}-keys`});
        control.element.append(this.list);
        control.input.setAttribute('list', this.list.id);
        if (!creates) control.input.removeAttribute('inputmode');
        if (!creates) control.notNumber = `Choose from the list, or enter the number of the ${table.name}.`;
        for (const outer of within) outer.input.addEventListener('input', () => this.describe());
        control.input.setAttribute('placeholder', creates ? `A new ${table.name}` : `Search ${table.name}`);
        control.input.addEventListener('focus', () => this.suggest());
        control.input.addEventListener('input', () => {
            clearTimeout(this.timer);
            this.note.textContent = '';
            this.timer = setTimeout(() => Promise.all([this.suggest(), this.describe()]), TYPING_MS);
        });
    }

    /**
     * @param {Row} row
     * @returns {string}
     */
    nameOf(row) { return String(row[nameColumn(this.table)?.name ?? ''] ?? ''); }

    /**
     * @param {string[][]} query
     * @returns {Promise<Row[]|undefined>} nothing while an earlier column is blank
     */
    async find(query) {
        const outer = this.within.map(control => control.read() ?? null);
        if (outer.includes(null)) return undefined;
        const filters = outer.map((value, i) => [`where.${this.table.columns[i].name}`, String(value)]);
        return (await get(['tables', this.table.name], [...filters, ...query])).rows;
    }

    /** @returns {Promise<HTMLOptionElement[]>} the number after the greatest key */
    async unused() {
        const {name, type} = this.column;
        const rows = type.kind === 'integer' && await this.find([['order', 'desc'], ['limit', '1']]);
        return rows ? [html('option', {value: String(BigInt(String(rows[0]?.[name] ?? 0)) + 1n)},
                            'not in use')]
                    : [];
    }

    /**
     * @param {string} typed
     * @returns {Promise<HTMLOptionElement[]>}
     */
    async matching(typed) {
        const isNested = this.within.length > 0;
        const [{rows: prefixed}, holding] = await Promise.all([
            isNested ? {rows: []} : get(['keys', this.table.name], [['prefix', typed]]),
            !isNested && /^\d*$/.test(typed) ? []
                                             : this.find([['search', typed], ['limit', `${SUGGESTIONS}`]])
        ]);
        /** @type {Map<string, Row>} */
        const rows =
            new Map([...prefixed, ...holding ?? []].map(row => [String(row[this.column.name]), row]));
        return [...rows].map(([value, row]) => html('option', {value}, this.nameOf(row)));
    }

    async suggest() {
        const typed = this.control.input.value,
              options = await (this.creates ? this.unused() : this.matching(typed));
        if (this.control.input.value === typed) this.list.replaceChildren(...options);
    }

    async describe() {
        const key = this.control.read() ?? null, {name} = this.table;
        const rows = key !== null && await this.find([[`where.${this.column.name}`, String(key)]]);
        if (!rows || this.control.read() !== key) return;
        const [row] = rows;
        if (this.creates)
            this.note.textContent = row ? `Already in use${this.nameOf(row) && `: ${this.nameOf(row)}`}` : '';
        else
            this.note.textContent = row ? this.nameOf(row) : `No such ${name}`;
    }
}

/** A list argument: a row of controls for each item. */
export class ListEditor {
    /**
     * @param {Field} parameter
     * @param {import('./values.js').Type} item
     * @param {Table[]} tables
     */
    constructor(parameter, item, tables) {
        this.tables = tables;
        this.added = 0;
        this.named = item.fields !== undefined;
        this.fields = item.fields ?? [{name: parameter.name, type: item}];
        /** @type {Map<HTMLElement, Control[]>} */
        this.rows = new Map();
        this.input = button({class: 'add'}, () => this.add(), 'Add a row');
        this.element = html('div', {class: 'list'}, this.input);
    }

    add() {
        const controls = this.fields.map(({name, type}) => new Control(name, type));
        const remove =
            button({class: 'remove', 'aria-label': 'Remove this row', title: 'Remove this row'}, () => {
                this.rows.delete(row);
                row.remove();
                this.input.focus();
                this.element.dispatchEvent(new Event('input', {bubbles: true}));
            }, '×');
        const cells = controls.map((control, i) => {
            const field = this.fields[i], table = tableOf(field, this.tables);
            Object.assign(control.input, {id: `${this.input.id}-${this.added++}`, ariaLabel: field.name});
            const note =
                table && control.input.type === 'text' ? [new KeyPicker(control, table, false).note] : [];
            return html('div', {class: field.type.kind}, html('span', {class: 'muted'}, field.name),
                        control.element, ...note);
        });
        const row = html('div', {class: 'item'}, html('div', {}, ...cells), remove);
        this.rows.set(row, controls);
        this.input.before(row);
        controls[0].input.focus();
    }

    /** @returns {(Value|Row)[]} */
    read() {
        return [...this.rows.values()].map(controls => {
            const values = controls.map(control => control.read() ?? null);
            return this.named ? Object.fromEntries(values.map((value, i) => [this.fields[i].name, value]))
                              : values[0];
        });
    }
}
