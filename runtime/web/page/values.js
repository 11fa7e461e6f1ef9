// The system as `GET /system` describes it, and its values. A JavaScript number holds 53 bits, so the
// page keeps every integer as the string of its digits and tells it from text by its type.

/** @typedef {string|boolean|null} Value */
/** @typedef {Record<string, Value>} Row */

/**
 * @typedef {object} Type
 * @property {string} name
 * @property {'integer'|'boolean'|'text'|'date'|'enumeration'} kind
 * @property {boolean} nullable
 * @property {string} [low]
 * @property {string} [high]
 * @property {string[]} [members]
 */

/**
 * A parameter or a column.
 * @typedef {object} Field
 * @property {string} name
 * @property {Type} type
 * @property {boolean} [key] of a column
 * @property {string} [references] a table
 */

/**
 * @typedef {object} Action
 * @property {string} name
 * @property {Field[]} parameters
 * @property {{set: boolean, types: Type[]}} [output]
 */

/**
 * @typedef {object} Table
 * @property {string} name
 * @property {'entity'|'association'|'set'|'values'} kind
 * @property {string} [owner]
 * @property {Field[]} columns
 */

/**
 * @typedef {object} System
 * @property {string} name
 * @property {string} today
 * @property {string} [view]
 * @property {Action[]} actions
 * @property {Table[]} tables
 */

/**
 * Reads the server's JSON, with its integers as strings.
 * @param {string} text
 * @returns {any}
 */
export function parseExactly(text) {
    const tokens = /"[^"\\]*(?:\\.[^"\\]*)*"|(-?\d+)/g;
    return JSON.parse(text.replace(tokens, (token, digits) => digits ? `"${digits}"` : token));
}

/**
 * @param {Value} value
 * @param {Type} type
 * @returns {string}
 */
export function toJson(value, type) {
    return type.kind === 'integer' ? String(value) : JSON.stringify(value);
}

/**
 * A value as a trace writes it.
 * @param {Value} value
 * @param {Type} type
 * @returns {string}
 */
export function toLiteral(value, type) {
    return type.kind === 'text' ? JSON.stringify(value) : String(value);
}

/**
 * @param {Value[]} values
 * @param {Type[]} types
 * @returns {string}
 */
export function toTuple(values, types) {
    const text = values.map((value, i) => toLiteral(value, types[i])).join(', ');
    return values.length === 1 ? text : `(${text})`;
}

/**
 * @param {Action} action
 * @param {Value[]} values
 * @returns {string}
 */
export function eventText(action, values) {
    const literals = action.parameters.map((parameter, i) => toLiteral(values[i], parameter.type));
    return literals.length ? `${action.name}(${literals.join(', ')})` : action.name;
}

/**
 * @param {Action} action
 * @param {any} output
 * @returns {string}
 */
export function outputText(action, output) {
    if (!action.output) return '';
    const {set, types} = action.output;
    /** @param {Value|Value[]} element */
    const text = element => toTuple(Array.isArray(element) ? element : [element], types);
    return set ? `{${output.map(text).join(', ')}}` : text(output);
}

/**
 * @param {Table} table
 * @returns {Field[]}
 */
export function keyColumns(table) { return table.columns.filter(column => column.key); }

/**
 * @param {Table} table
 * @param {Row} row
 * @returns {string}
 */
export function keyText(table, row) {
    const columns = keyColumns(table);
    return toTuple(columns.map(column => row[column.name]), columns.map(column => column.type));
}
