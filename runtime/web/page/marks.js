// What changed between two readings of part of a table. A row that only one of them has may merely have slid
// in or out, so it counts as added or removed only where the other reading is known to cover its place.

import {keyOf} from './values.js';

/** @typedef {import('./values.js').Row} Row */
/** @typedef {import('./values.js').Table} Table */
/** @typedef {{rows: Row[], offset: number, total: number}} Slice */

export class Marks {
    /**
     * @param {Table} table
     * @param {Slice} before
     * @param {Slice} after
     * @param {boolean} byKey the rows are in the order of their keys, and none is filtered out
     */
    constructor(table, before, after, byKey) {
        /** @param {Row} row */
        const identity = row => JSON.stringify(keyOf(table, row));
        const [old, now] = [before, after].map(slice => new Map(slice.rows.map(row => [identity(row), row])));
        /**
         * @param {Slice} slice
         * @param {Slice} other
         * @param {Map<string, Row>} others
         * @returns {Set<Row>} its rows that the other would have shown, had it held them
         */
        const lacking = (slice, other, others) => {
            const shared = slice.rows.map(row => others.has(identity(row)));
            const first = other.offset === 0 ? -1 : shared.includes(true) ? shared.indexOf(true) : Infinity;
            const last =
                other.offset + other.rows.length >= other.total ? Infinity : shared.lastIndexOf(true);
            return new Set(slice.rows.filter((_, i) => byKey && !shared[i] && i > first && i < last));
        };
        this.before = before;
        this.added = lacking(after, before, old);
        this.removed = lacking(before, after, now);
        /** @type {Map<Row, Row>} the earlier values of each row that has others now */
        this.changed = new Map();
        for (const [key, row] of now) {
            const was = old.get(key);
            if (was && JSON.stringify(was) !== JSON.stringify(row)) this.changed.set(row, was);
        }
        /** The places in the table of all that is marked. */
        this.places = [
            ...after.rows.flatMap((row, i) =>
                                      this.added.has(row) || this.changed.has(row) ? [after.offset + i] : []),
            ...before.rows.flatMap((row, i) => this.removed.has(row) ? [before.offset + i] : [])
        ];
    }
}
