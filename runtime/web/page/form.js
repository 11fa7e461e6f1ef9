// The form of one action or query: a field for each parameter that the system does not supply.

import {get} from './api.js';
import {Control} from './control.js';
import {html} from './dom.js';
import {KeyPicker, ListEditor} from './fields.js';
import {isDeclared, keyColumns, nestedTableOf, roleOf, tableOf} from './values.js';

/** @typedef {import('./values.js').Action} Action */
/** @typedef {import('./values.js').Arguments} Arguments */
/** @typedef {import('./values.js').Field} Field */
/** @typedef {import('./values.js').Row} Row */
/** @typedef {import('./values.js').System} System */
/** @typedef {(onlyCheck: boolean) => Promise<boolean>} Submit gives whether it changed anything */

/** A press this soon after the last is part of a double click, or of a key that is held down. */
const SAME_PRESS_MS = 700;

/**
 * What a field's label does not say already.
 * @param {Field} parameter
 * @returns {string}
 */
function hintFor(parameter) {
    const {name, type} = parameter;
    if (type.kind === 'timestamp') return Intl.DateTimeFormat().resolvedOptions().timeZone;
    if (roleOf(parameter) !== name) return name;
    if (parameter.references || type.element || type.members) return '';
    return /^-?\d+\.\.-?\d+$/.test(type.name) ? type.name.replace('..', ' to ')
           : isDeclared(type)                 ? type.name
                                              : '';
}

export class ActionForm {
    /**
     * @param {Action} action
     * @param {System} system
     * @param {Submit} submit
     */
    constructor(action, system, submit) {
        this.action = action;
        this.system = system;
        this.isQuery = system.queries.includes(action);
        this.lastPress = -Infinity;
        /** @type {Map<Field, Control|ListEditor>} */
        this.editors = new Map();
        /** @type {KeyPicker[]} */
        this.pickers = [];
        this.run = html('button', {id: this.isQuery ? 'ask' : 'run', class: 'primary'}, action.name);
        const check =
            html('button', {id: 'check', title: 'See the answer, and change nothing'}, 'Only check');
        const fields =
            action.parameters.flatMap((parameter, i) => parameter.new ? [] : [this.field(parameter, i)]);
        this.element = html('form', {'aria-label': action.name},
                            html('p', {class: 'description'}, action.description ?? ''), ...fields,
                            html('div', {class: 'buttons'}, this.run, ...(this.isQuery ? [] : [check])));
        this.showToday();
        this.element.addEventListener('input', () => this.lastPress = -Infinity);
        this.element.addEventListener('keydown', event => event.key === 'Enter' && event.repeat &&
                                                          event.preventDefault());
        this.element.addEventListener('submit', event => {
            event.preventDefault();
            if (!this.isRepeat(event, event.submitter === check))
                this.send(submit, event.submitter === check);
        });
    }

    /**
     * @param {Event} press
     * @param {boolean} onlyCheck
     * @returns {boolean}
     */
    isRepeat(press, onlyCheck) {
        const soon = !onlyCheck && !this.isQuery && press.timeStamp - this.lastPress < SAME_PRESS_MS;
        if (!onlyCheck) this.lastPress = press.timeStamp;
        return soon || this.element.hasAttribute('aria-busy');
    }

    /**
     * @param {Submit} submit
     * @param {boolean} onlyCheck
     */
    async send(submit, onlyCheck) {
        this.element.setAttribute('aria-busy', 'true');
        const changed = await submit(onlyCheck).finally(() => this.element.removeAttribute('aria-busy'));
        if (!changed) return;
        for (const [parameter, control] of this.controls) control.touched &&= !parameter.edits;
        for (const picker of this.pickers.filter(picker => !picker.creates)) picker.describe();
    }

    /** @returns {[Field, Control][]} */
    get controls() {
        return [...this.editors].flatMap(
            ([field, editor]) =>
                editor instanceof Control ? [/** @type {[Field, Control]} */ ([field, editor])] : []);
    }

    /**
     * @param {Field} parameter
     * @param {number} position
     * @returns {HTMLElement}
     */
    field(parameter, position) {
        const {name, type, description} = parameter;
        const id = `${this.isQuery ? 'query-' : ''}argument-${position}`;
        const editor = type.element ? new ListEditor(parameter, type.element, this.system.tables)
                                    : new Control(name, type);
        this.editors.set(parameter, editor);
        editor.input.id = id;
        const hint = html('span', {class: 'muted'}, hintFor(parameter));
        const field = html('div', {class: 'field'}, html('label', {'for': id}, roleOf(parameter), ' ', hint),
                           html('p', {class: 'muted'}, description ?? ''), editor.element);
        if (!(editor instanceof Control)) return field;
        if (this.isQuery && type.nullable) editor.write(null);
        if (this.action.parameters.some(other => other.edits?.key.includes(name)))
            editor.input.addEventListener('input', () => this.startFromRow());
        const {tables} = this.system, whole = tableOf(parameter, tables);
        const found = whole ? {table: whole, within: []}
                            : nestedTableOf(parameter, this.action.parameters.slice(0, position), tables);
        if (!found || editor.input.type !== 'text') return field;
        const within = found.within.flatMap(
            outer => this.controls.filter(([other]) => other === outer).map(([, control]) => control));
        if (within.length < found.within.length) return field;
        const picker = new KeyPicker(editor, found.table, parameter.creates === true, within);
        this.pickers.push(picker);
        field.append(picker.note);
        return field;
    }

    /** A date that nobody has chosen is today's, however long the form has been open. */
    showToday() {
        for (const [{type}, control] of this.controls) {
            const follows = control.read() === undefined || control.read() === this.shownDay;
            if (type.kind === 'date' && !type.nullable && !control.touched && follows)
                control.write(this.system.today);
        }
        this.shownDay = this.system.today;
    }

    /**
     * Fills the fields that would replace a row's values with those values, unless someone has chosen
     * others.
     */
    async startFromRow() {
        const given = this.read(), round = this.round = Symbol();
        /** @type {Map<import('./values.js').Table, Promise<{rows: Row[]}>>} */
        const reads = new Map();
        const {parameters} = this.action;
        const onlyEdits = parameters.every(
            ({name, edits}) => edits || parameters.some(other => other.edits?.key.includes(name)));
        for (const [{edits, type}, control] of this.controls) {
            const table = this.system.tables.find(
                table => table.columns.some(column => !column.key && column.name === edits?.attribute));
            // Beside other news, a number or a date is this event's own, even if the row keeps the latest.
            const isNews =
                !onlyEdits && !type.nullable && !['text', 'boolean', 'enumeration'].includes(type.kind);
            if (!edits || !table || control.touched || isNews) continue;
            const filters =
                keyColumns(table).map((column, i) => [`where.${column.name}`, String(given[edits.key[i]])]);
            const known = edits.key.every(name => (given[name] ?? null) !== null);
            if (known && !reads.has(table)) reads.set(table, get(['tables', table.name], filters));
            control.write(undefined);
            reads.get(table)?.then(({rows: [row]}) => {
                const value = row?.[edits.attribute];
                if (round === this.round && !control.touched && (value !== null || type.nullable))
                    control.write(value);
                this.showToday();
            });
        }
        this.showToday();
    }

    /** @returns {Arguments} */
    read() {
        return Object.fromEntries([...this.editors].map(([{name}, editor]) => [name, editor.read() ?? null]));
    }

    /**
     * Writes the given arguments, and puts the cursor on the first of the others.
     * @param {Row} given
     */
    fill(given) {
        for (const [{name}, control] of this.controls) {
            if (!Object.hasOwn(given, name)) continue;
            control.write(given[name]);
            control.touched = true;
        }
        const open = [...this.editors].find(([{name}]) => !Object.hasOwn(given, name));
        (open?.[1].input ?? this.run).focus();
        for (const picker of this.pickers) picker.describe();
        this.startFromRow();
    }
}
