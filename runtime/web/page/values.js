// The system as `GET /system` describes it, and its values. A JavaScript number holds 53 bits, so the
// page keeps every number as the string of its digits and tells it from text by its type.

/** @typedef {string|boolean|null} Value */
/** @typedef {Record<string, Value>} Row */
/** @typedef {Record<string, Value|(Value|Row)[]>} Arguments by the names of their parameters */

/**
 * @typedef {object} Type
 * @property {string} name
 * @property {'integer'|'decimal'|'boolean'|'text'|'date'|'timestamp'|'enumeration'|'list'|'set'|'record'}
 * kind
 * @property {boolean} nullable
 * @property {string} [low]
 * @property {string} [high]
 * @property {string} [scale]
 * @property {string[]} [members]
 * @property {Type} [element]
 * @property {Field[]} [fields] a tuple's have no names
 */

/**
 * A parameter, a column, or a field of a record.
 * @typedef {object} Field
 * @property {string} name
 * @property {Type} type
 * @property {string} [description]
 * @property {string} [references] a table
 * @property {boolean} [key] of a column
 * @property {string} [leads] the table whose key this column and the next ones hold
 * @property {boolean} [new] the system supplies this argument
 * @property {boolean} [creates] the action may add this key
 * @property {{attribute: string, key: string[]}} [edits] where the action stores this argument
 */

/**
 * An action or a query.
 * @typedef {object} Action
 * @property {string} name
 * @property {string} [description]
 * @property {Field[]} parameters
 * @property {boolean} reads and changes no attribute
 * @property {{type: Type}} [output]
 */

/**
 * @typedef {object} Table
 * @property {string} name
 * @property {string} [description]
 * @property {'entity'|'association'|'set'|'values'} kind
 * @property {string} [owner]
 * @property {Field[]} columns
 */

/**
 * @typedef {object} System
 * @property {string} name
 * @property {string} today
 * @property {string|null} user
 * @property {string} [view]
 * @property {string} [description] of the view
 * @property {Action[]} actions
 * @property {Action[]} queries
 * @property {Table[]} tables
 */

const QUOTED = /"[^"\\]*(?:\\.[^"\\]*)*"/g;

/**
 * Reads the server's JSON, with its integers as strings.
 * @param {string} text
 * @returns {any}
 */
export function parseExactly(text) {
    const tokens = new RegExp(`${QUOTED.source}|(-?\\d+)`, 'g');
    return JSON.parse(text.replace(tokens, (token, digits) => digits ? `"${digits}"` : token));
}

/**
 * A reason quotes text as a trace writes it. This takes the escapes out.
 * @param {string} reason
 * @returns {string}
 */
export function asTyped(reason) {
    const escaped = /^"(?:[^\\]|\\["\\/bfnrt]|\\u[\da-f]{4})*"$/;
    return reason.replace(QUOTED,
                          text => text.includes('\\') && escaped.test(text) ? `“${JSON.parse(text)}”` : text);
}

/**
 * An instant in the browser's zone, as a `datetime-local` control holds it.
 * @param {Date} instant
 * @returns {string}
 */
export function localTime(instant) {
    const [month, day, hour, minute, second] = [
        instant.getMonth() + 1, instant.getDate(), instant.getHours(), instant.getMinutes(),
        instant.getSeconds()
    ].map(part => String(part).padStart(2, '0'));
    const year = String(instant.getFullYear()).padStart(4, '0');
    return `${year}-${month}-${day}T${hour}:${minute}${second === '00' ? '' : `:${second}`}`;
}

/**
 * A value for people to read: text as it was typed, and a time in the browser's zone.
 * @param {any} value
 * @param {Type} type
 * @returns {string}
 */
export function plain(value, type) {
    const {element, fields} = type;
    if (value === null) return 'null';
    if (element) return value.map((/** @type {unknown} */ item) => plain(item, element)).join('; ') || 'none';
    if (fields) return fields.map((field, i) => plain(value[field.name ?? i], field.type)).join(', ');
    if (type.kind === 'timestamp') return localTime(new Date(value)).replace('T', ' ');
    return value === '' ? 'empty' : String(value);
}

/**
 * @param {Table} table
 * @returns {Field[]}
 */
export function keyColumns(table) { return table.columns.filter(column => column.key); }

/**
 * @param {Table} table
 * @param {Row} row
 * @returns {Value[]}
 */
export function keyOf(table, row) { return keyColumns(table).map(column => row[column.name]); }

/**
 * @param {Type} type
 * @returns {boolean} whether its name is the specification's own
 */
export function isDeclared({name}) {
    return /^\p{L}[^(]*$/u.test(name) && !/^(int|nat|text|string|date|timestamp|bool|boolean)$/i.test(name);
}

/**
 * What a parameter is for: its name, unless that is like `b` or `bId` and the specification says more.
 * @param {Field} parameter
 * @returns {string}
 */
export function roleOf({name, type, edits, references}) {
    if (!/^(\p{L}[\d']*|id|[a-z][A-Z].*)$/u.test(name)) return name;
    const kind = isDeclared(type)
                     ? type.name.replace(/(?<=.)(Id|No)$/, '').replace(/^./, first => first.toLowerCase())
                     : name;
    return edits?.attribute ?? references ?? kind;
}

/**
 * The table whose keys a field holds: the one that it refers to, or the only one keyed by its named type.
 * @param {Field} field
 * @param {Table[]} tables
 * @returns {Table|undefined}
 */
export function tableOf({references, type}, tables) {
    const found = tables.filter(
        table => references ? table.name === references
                            : isDeclared(type) && table.kind === 'entity' &&
                                  keyColumns(table).map(column => column.type.name).join() === type.name);
    return found.length === 1 ? found[0] : undefined;
}

/**
 * The table whose rows a parameter numbers within those that earlier ones name, as a customer within a
 * district.
 * @param {Field} parameter
 * @param {Field[]} earlier
 * @param {Table[]} tables
 * @returns {{table: Table, within: Field[]}|undefined}
 */
export function nestedTableOf({type}, earlier, tables) {
    const found = tables.filter(table => table.kind === 'entity' && isDeclared(type)).flatMap(table => {
        const outer = keyColumns(table), own = outer.pop();
        const within =
            outer.flatMap(column => earlier.filter(other => other.type.name === column.type.name).slice(-1));
        const isBorrowed =
            tables.some(other => other.name === outer[0]?.leads && keyColumns(other).length > outer.length);
        return own?.type.name === type.name && !own.references && !isBorrowed &&
                       within.length === outer.length
                   ? [{table, within}]
                   : [];
    });
    return found.length === 1 ? found[0] : undefined;
}

/**
 * The column that people know a row by: its name or title, or else its first text.
 * @param {Table} table
 * @returns {Field|undefined}
 */
export function nameColumn(table) {
    const texts =
        table.columns.filter(column => !column.key && !column.references && column.type.kind === 'text');
    return texts.find(column => /name|title|label/i.test(column.name)) ?? texts[0];
}
