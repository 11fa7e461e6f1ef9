// Places the boxes of a diagram in columns, so that links run from right to left and cross no box. A
// box's column is the longest chain of links that it starts; a link that skips a column reserves a gap
// in it; and each column is ordered by the mean height of its neighbours, which keeps crossings few.

/**
 * @typedef {object} Box
 * @property {number} width
 * @property {number} height
 * @property {number} x
 * @property {number} y
 */

/** @typedef {{from: Box, to: Box, gaps: Box[]}} Link */

const MARGIN = 12;
const BETWEEN_COLUMNS = 68;
const BETWEEN_BOXES = 22;
const LOOP_ROOM = 48;
const SWEEPS = 4;

/**
 * @param {Box[]} boxes
 * @param {Link[]} links
 * @returns {Map<Box, number>}
 */
function assignColumns(boxes, links) {
    /** @type {Map<Box, number>} */
    const columns = new Map();
    /**
     * @param {Box} box
     * @returns {number} -1 while the box is being visited, which breaks a cycle
     */
    const visit = box => {
        if (!columns.has(box)) {
            columns.set(box, -1);
            columns.set(
                box, Math.max(0, ...links.filter(link => link.from === box).map(link => visit(link.to) + 1)));
        }
        return columns.get(box) ?? 0;
    };
    boxes.forEach(visit);
    return columns;
}

/**
 * @param {Box[]} column
 * @returns {number} its height
 */
function stack(column) {
    let y = 0;
    for (const box of column) {
        box.y = y;
        y += box.height + BETWEEN_BOXES;
    }
    const height = y - BETWEEN_BOXES;
    for (const box of column) box.y -= height / 2;
    return height;
}

/**
 * @param {Box[][]} columns
 * @param {Map<Box, Box[]>} neighbours
 */
function untangle(columns, neighbours) {
    /** @param {Box} box */
    const pull = box => {
        const others = neighbours.get(box) ?? [box];
        return others.reduce((sum, other) => sum + other.y + other.height / 2, 0) / others.length;
    };
    columns.forEach(stack);
    for (let sweep = 0; sweep < SWEEPS; sweep++) {
        for (const column of sweep % 2 ? [...columns].reverse() : columns)
            stack(column.sort((a, b) => pull(a) - pull(b)));
    }
}

/**
 * Sets each box's place and each link's gaps, in the order that the link passes them.
 * @param {Box[]} boxes
 * @param {Link[]} links
 * @returns {{width: number, height: number}}
 */
export function layOut(boxes, links) {
    const columnOf = assignColumns(boxes, links);
    /** @type {Box[][]} */
    const columns = [];
    for (const box of boxes) (columns[columnOf.get(box) ?? 0] ??= []).push(box);
    /** @type {Map<Box, Box[]>} */
    const neighbours = new Map();
    for (const link of links.filter(({from, to}) => from !== to)) {
        const first = columnOf.get(link.from) ?? 0, last = columnOf.get(link.to) ?? 0,
              step = Math.sign(last - first);
        for (let at = first + step; at !== last; at += step) {
            const gap = {width: 0, height: 0, x: 0, y: 0};
            columns[at].push(gap);
            link.gaps.push(gap);
        }
        const chain = [link.from, ...link.gaps, link.to];
        chain.forEach(
            (box, i) => neighbours.set(
                box, [neighbours.get(box), chain[i - 1], chain[i + 1]].flatMap(some => some ?? [])));
    }
    untangle(columns, neighbours);
    const height = Math.max(0, ...columns.map(stack));
    let x = MARGIN;
    for (const column of columns) {
        const width = Math.max(...column.map(box => box.width));
        for (const box of column) Object.assign(box, {x, y: box.y + height / 2 + MARGIN, width});
        x += width + BETWEEN_COLUMNS;
    }
    return {
        width: x - BETWEEN_COLUMNS + (links.some(({from, to}) => from === to) ? LOOP_ROOM : MARGIN),
        height: height + 2 * MARGIN
    };
}
