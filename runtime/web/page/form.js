// The form of one action: a control for each parameter, chosen by its type.

import {get} from './api.js';
import {html} from './dom.js';

/** @typedef {import('./values.js').Action} Action */
/** @typedef {import('./values.js').Field} Field */
/** @typedef {import('./values.js').Row} Row */
/** @typedef {import('./values.js').System} System */
/** @typedef {import('./values.js').Table} Table */
/** @typedef {import('./values.js').Type} Type */
/** @typedef {import('./values.js').Value} Value */

const LONGEST_MENU = 32n;
const LOWEST = '-9223372036854775808';
const HIGHEST = '9223372036854775807';

/**
 * The values of a type that is small enough for a menu.
 * @param {Type} type
 * @returns {string[]|undefined}
 */
function menuOf(type) {
    if (type.kind === 'boolean') return ['true', 'false'];
    if (type.kind !== 'integer') return type.members;
    const low = BigInt(type.low ?? LOWEST), count = BigInt(type.high ?? HIGHEST) - low + 1n;
    if (count > LONGEST_MENU) return undefined;
    return Array.from({length: Number(count)}, (_, i) => String(low + BigInt(i)));
}

/**
 * @param {Type} type
 * @param {string} text
 * @returns {string} empty when the text is a value of the type
 */
function integerProblem(type, text) {
    if (!/^[-+]?\d+$/.test(text)) return 'Enter a whole number.';
    if (BigInt(text) < BigInt(type.low ?? LOWEST)) return `Enter a number that is at least ${type.low}.`;
    if (BigInt(text) > BigInt(type.high ?? HIGHEST)) return `Enter a number that is at most ${type.high}.`;
    return '';
}

/**
 * @param {Type} type
 * @returns {HTMLInputElement|HTMLSelectElement}
 */
function controlFor(type) {
    if (type.kind === 'boolean' && !type.nullable) return html('input', {type: 'checkbox'});
    const required = !type.nullable && type.kind !== 'text';
    const menu = menuOf(type);
    if (menu) {
        const blank = html('option', {value: ''}, type.nullable ? 'null' : 'Choose…');
        return html('select', {required}, blank, ...menu.map(value => html('option', {value}, value)));
    }
    if (type.kind === 'date')
        return html('input', {type: 'date', min: '0001-01-01', max: '9999-12-31', required});
    // A number input would round large integers, and a phone's keypad has no minus sign.
    const keypad = type.kind === 'integer' && !type.low?.startsWith('-');
    return html('input', {type: 'text', inputmode: keypad && 'numeric', autocomplete: 'off', required});
}

/** One parameter's label and control. */
class Input {
    /**
     * @param {Field} parameter
     * @param {string} id
     * @param {System} system
     */
    constructor(parameter, id, system) {
        const {name, type, references} = parameter;
        this.type = type;
        this.control = Object.assign(controlFor(type), {id, name: id});
        const hint = html('span', {class: 'muted'}, references ? `${type.name} → ${references}` : type.name);
        const line = html('div', {class: 'control'}, this.control);
        this.element = html('div', {class: 'field'}, html('label', {for: id
                            }, name, ' ', hint), line);
        /** Empty text and null differ, so text that may be null has a box for it. */
        this.isNull =
            html('input', {type: 'checkbox', 'aria-label': `${name} is null`, checked: type.nullable});
        if (type.kind === 'text' && type.nullable) line.append(html('label', {}, this.isNull, 'null'));
        this.isNull.addEventListener('change', () => this.write(this.isNull.checked ? null : ''));
        this.control.addEventListener('input', () => {
            this.isNull.checked = type.nullable && this.control.value === '';
            this.validate();
        });
        if (type.kind === 'date' && !type.nullable) this.write(system.today);
        const table = system.tables.find(table => table.name === references);
        if (table && this.control.type === 'text') line.append(this.picker(table));
    }

    /**
     * Suggests the keys that begin with what has been typed, each with the first text of its row.
     * @param {Table} table
     * @returns {HTMLDataListElement}
     */
    picker(table) {
        const list = html('datalist', {id: `${this.control.id}-keys`});
        const label = table.columns.find(column => !column.key && column.type.kind === 'text');
        /** @param {Row} row */
        const option = row => html('option', {value: String(row[table.columns[0].name])},
                                   label ? String(row[label.name] ?? '') : '');
        const suggest = async () => {
            const prefix = this.control.value;
            const {rows} = await get(['keys', table.name], [['prefix', prefix]]);
            if (this.control.value === prefix) list.replaceChildren(...rows.map(option));
        };
        this.control.setAttribute('list', list.id);
        for (const event of ['focus', 'input']) this.control.addEventListener(event, suggest);
        return list;
    }

    validate() {
        const text = this.control.value.trim();
        if (this.type.kind === 'integer')
            this.control.setCustomValidity(this.control.value && integerProblem(this.type, text));
    }

    /** @returns {Value} */
    read() {
        const {control, type} = this;
        if (control instanceof HTMLInputElement && control.type === 'checkbox') return control.checked;
        if (type.kind === 'text') return this.isNull.checked ? null : control.value;
        if (control.value === '') return null;
        if (type.kind === 'boolean') return control.value === 'true';
        return type.kind === 'integer' ? String(BigInt(control.value)) : control.value;
    }

    /** @param {Value} value */
    write(value) {
        const {control} = this;
        if (control instanceof HTMLInputElement && control.type === 'checkbox')
            control.checked = value === true;
        control.value = String(value ?? '');
        this.isNull.checked = value === null;
        this.validate();
    }
}

export class ActionForm {
    /**
     * @param {Action} action
     * @param {System} system
     * @param {(values: Value[], onlyCheck: boolean) => Promise<void>} send
     */
    constructor(action, system, send) {
        this.action = action;
        this.inputs = action.parameters.map((parameter, i) => new Input(parameter, `argument-${i}`, system));
        this.run = html('button', {id: 'run', class: 'primary'}, action.name);
        const check =
            html('button', {id: 'check', title: 'See the answer, and change nothing'}, 'Only check');
        this.element = html('form', {'aria-label': action.name}, ...this.inputs.map(input => input.element),
                            html('div', {class: 'buttons'}, this.run, check));
        this.element.addEventListener('submit', async event => {
            event.preventDefault();
            if (this.element.hasAttribute('aria-busy')) return;
            this.element.setAttribute('aria-busy', 'true');
            try {
                await send(this.inputs.map(input => input.read()), event.submitter === check);
            } finally {
                this.element.removeAttribute('aria-busy');
            }
        });
    }

    /**
     * Writes the given arguments, and puts the cursor on the first of the others.
     * @param {Row} given
     */
    fill(given) {
        /** @type {HTMLElement[]} */
        const open = [];
        this.action.parameters.forEach(({name}, i) => {
            if (Object.hasOwn(given, name)) this.inputs[i].write(given[name]);
            if (!Object.hasOwn(given, name)) open.push(this.inputs[i].control);
        });
        (open[0] ?? this.run).focus();
    }
}
