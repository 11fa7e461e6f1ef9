// The control for one value, chosen by its type. Empty text and null are ticked on purpose: a control that
// is merely left blank holds its form back.

import {html} from './dom.js';
import {localTime} from './values.js';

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
 * A decimal comma is read only where it cannot be a thousands separator.
 * @param {string} text
 * @returns {string}
 */
function withPoint(text) {
    return text.trim().replace(/^([-+]?\d*),(\d{1,2})$/, '$1.$2').replace(/^([-+]?)\./, '$10.');
}

/**
 * @param {Type} type
 * @param {string} text not empty
 * @param {string} notNumber
 * @returns {string} empty when the text is a value of the type
 */
function problemOf(type, text, notNumber) {
    if (type.kind === 'timestamp' && localTime(new Date(text)).slice(0, 16) !== text.slice(0, 16))
        return 'The clocks skip this time here.';
    if (type.kind === 'decimal' &&
        !new RegExp(`^[-+]?\\d+(\\.\\d{1,${type.scale}}0*)?$`).test(withPoint(text)))
        return `Enter a number with at most ${type.scale} decimal places.`;
    if (type.kind !== 'integer') return '';
    if (!/^[-+]?\d+$/.test(text.trim())) return notNumber;
    if (BigInt(text) < BigInt(type.low ?? LOWEST)) return `Enter a number that is at least ${type.low}.`;
    if (BigInt(text) > BigInt(type.high ?? HIGHEST)) return `Enter a number that is at most ${type.high}.`;
    return '';
}

/**
 * @param {Type} type
 * @param {boolean} optional
 * @returns {HTMLInputElement|HTMLSelectElement}
 */
function inputFor(type, optional) {
    if (type.kind === 'boolean' && !type.nullable && !optional) return html('input', {type: 'checkbox'});
    const menu = menuOf(type);
    if (menu)
        return html('select', {}, html('option', {value: ''}, optional ? 'Any' : 'Choose…'),
                    ...menu.map(value => html('option', {value}, value)));
    if (type.kind === 'date') return html('input', {type: 'date', min: '0001-01-01', max: '9999-12-31'});
    if (type.kind === 'timestamp')
        return html('input', {type: 'datetime-local', max: '9999-12-31T23:59', step: 'any'});
    // A number input would round large integers, and a phone's keypad has no minus sign.
    const keypad = type.kind === 'integer' && !type.low?.startsWith('-');
    const placeholder = type.scale !== undefined && (0).toFixed(Number(type.scale));
    return html('input', {type: 'text', inputmode: keypad && 'numeric', autocomplete: 'off', placeholder});
}

export class Control {
    /**
     * @param {string} name
     * @param {Type} type
     * @param {boolean} optional it may be left blank, and then has no value
     */
    constructor(name, type, optional = false) {
        this.type = type;
        this.optional = optional;
        /** Someone has chosen the value, so the page must not replace it. */
        this.touched = false;
        /** @type {Value|undefined} exactly as it was written: an input drops line breaks, for one */
        this.written = undefined;
        this.notNumber = 'Enter a whole number.';
        this.input = inputFor(type, optional);
        this.isNull = html('input', {type: 'checkbox', 'aria-label': `${name} is null`});
        this.isEmpty = html('input', {type: 'checkbox', 'aria-label': `${name} is empty`});
        this.element = html('div', {class: 'control'}, this.input);
        if (type.kind === 'text' && !optional) this.addChoice(this.isEmpty, 'empty', '');
        this.input.addEventListener('invalid', () => this.element.classList.add('held-back'));
        if (type.nullable) this.addChoice(this.isNull, 'null', null);
        this.input.addEventListener('input', () => {
            this.isNull.checked = this.isEmpty.checked = false;
            this.touched = true;
            this.written = undefined;
            this.validate();
        });
        this.validate();
    }

    /**
     * @param {HTMLInputElement} box
     * @param {string} label
     * @param {Value} value
     */
    addChoice(box, label, value) {
        this.element.append(html('label', {class: label}, box, label));
        box.addEventListener('input', () => {
            this.write(box.checked ? value : undefined);
            this.touched = true;
        });
    }

    /** @returns {boolean} */
    get isBox() { return this.input.type === 'checkbox'; }

    validate() {
        const {input, type} = this,
                      choices = [type.kind === 'text' && 'empty', type.nullable && 'null'].filter(Boolean);
        const missing = !this.optional && !this.isBox && !input.value && this.written === undefined;
        input.setCustomValidity(
            missing ? `Give a value${choices.length ? `, or tick ${choices.join(' or ')}` : ''}.`
            : input.value && !this.isBox            ? problemOf(type, input.value, this.notNumber)
                                                    : '');
    }

    /** @returns {Value|undefined} undefined while it is blank or wrong */
    read() {
        const {input, type} = this;
        if (this.written !== undefined) return this.written;
        if (input instanceof HTMLInputElement && this.isBox) return input.checked;
        if (!input.value || !input.validity.valid) return undefined;
        switch (type.kind) {
        case 'boolean': return input.value === 'true';
        case 'integer': return String(BigInt(input.value));
        case 'decimal': return withPoint(input.value);
        case 'timestamp': return new Date(input.value).toISOString().replace(/\.\d+/, '');
        default: return input.value;
        }
    }

    /** @param {Value|undefined} value undefined makes it blank */
    write(value) {
        const {input} = this, isTime = this.type.kind === 'timestamp' && typeof value === 'string';
        this.written = value;
        if (input instanceof HTMLInputElement && this.isBox) input.checked = value === true;
        input.value = isTime ? localTime(new Date(value)) : String(value ?? '');
        this.isNull.checked = value === null;
        this.isEmpty.checked = value === '';
        this.validate();
    }
}
