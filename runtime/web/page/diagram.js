// The class diagram, drawn in SVG from the tables' description: a box for each entity and association,
// and an arrow from each attribute that refers to another. As in UML, a multiplicity stands at the end that
// it counts.

import {html, svg} from './dom.js';
import {layOut} from './layout.js';
import {keyColumns} from './values.js';

/** @typedef {import('./values.js').Table} Table */
/** @typedef {import('./layout.js').Box} Box */
/**
 * @typedef {{name: string, type: string, key: boolean, references?: string, many: string, sources: string}}
 * Line
 */
/** @typedef {Box & {table: Table, lines: Line[]}} ClassBox */
/** @typedef {{from: ClassBox, to: ClassBox, gaps: Box[], line: Line, endY: number}} Arrow */

const HEAD = 32;
const LINE = 22;
const PADDING = 10;
const FONT = '13px system-ui, sans-serif'; // as in the style sheet
const LOOP = 44;
const SMALLEST_SCALE = 0.93; // for text of 12 pixels; a diagram that is still too wide scrolls
const BETWEEN_ENDS = 20;

/**
 * @param {Table} table
 * @param {Table[]} tables
 * @returns {Line[]} its columns, then its set-valued attributes
 */
function linesOf(table, tables) {
    const lines = table.columns.map(({name, type, key = false, references}) => {
        const sources = key && keyColumns(table).length === 1 ? '0..1' : '*',
              many = type.nullable ? '0..1' : '1';
        return {name, type: type.name + (type.nullable ? '?' : ''), key, references, many, sources};
    });
    for (const target of tables) { // a reference of several columns leaves from its last
        table.columns.forEach(({leads}, i) => {
            if (leads === target.name) lines[i + keyColumns(target).length - 1].references = leads;
        });
    }
    for (const set of tables.filter(other => other.owner === table.name)) {
        set.columns.slice(keyColumns(table).length).forEach(({name, type, references}, i, element) => {
            const attribute = set.name.replace(`${table.name}_`, '');
            const shown = element.length > 1 ? `${attribute}.${name}` : attribute;
            lines.push(
                {name: shown, type: `F(${type.name})`, key: false, references, many: '*', sources: '*'});
        });
    }
    return lines;
}

/**
 * @param {Table} table
 * @param {Table[]} tables
 * @returns {ClassBox}
 */
function boxOf(table, tables) {
    const lines = linesOf(table, tables);
    const ruler = html('canvas').getContext('2d');
    if (ruler) ruler.font = FONT;
    const texts = [`${table.name}____`, ...lines.map(line => `${line.name}___${line.type}`)];
    const width =
        Math.ceil(Math.max(...texts.map(text => ruler?.measureText(text).width ?? 0))) + 2 * PADDING;
    const height = HEAD + lines.length * LINE + PADDING / 2;
    return {table, lines, x: 0, y: 0, width, height};
}

/**
 * @param {ClassBox} box
 * @param {Line} line
 * @returns {number}
 */
function heightOf(box, line) { return box.y + HEAD + (box.lines.indexOf(line) + 0.65) * LINE; }

/**
 * @param {ClassBox} box
 * @returns {SVGElement}
 */
function drawBox(box) {
    const {x, y, width, height, table} = box;
    const lines = box.lines.flatMap(
        line => [svg('text', {x: x + PADDING, y: heightOf(box, line), class: line.key && 'key'}, line.name),
                 svg('text', {x: x + width - PADDING, y: heightOf(box, line), class: 'type'}, line.type),
    ]);
    return svg('g', {class: `box ${table.kind}`}, svg('rect', {x, y, width, height, rx: 6}),
               svg('path', {d: `M${x},${y + HEAD}h${width}`}),
               svg('text', {x: x + width / 2, y: y + HEAD / 2, class: 'title'}, table.name), ...lines);
}

/**
 * @param {Arrow} arrow
 * @returns {SVGElement}
 */
function drawArrow({from, to, gaps, line, endY}) {
    const leftward = to.x < from.x, endsLeftward = leftward || from === to;
    let x = leftward ? from.x : from.x + from.width, y = heightOf(from, line), d = `M${x},${y}`;
    const start =
        svg('text', {x: x + (leftward ? -5 : 5), y: y - 7, class: leftward ? 'start leftward' : 'start'},
            line.sources);
    const endX = endsLeftward ? to.x + to.width + 11 : to.x - 11;
    const end = svg('text', {x: endX, y: endY - 8, class: endsLeftward ? 'end' : 'end leftward'}, line.many);
    if (from === to) d += `C${x + LOOP},${y} ${x + LOOP},${endY} ${x},${endY}`;
    for (const box of from === to ? [] : [...gaps, to]) {
        const [near, far] = leftward ? [box.x + box.width, box.x] : [box.x, box.x + box.width];
        const nextY = box === to ? endY : box.y, middle = (x + near) / 2;
        d += `C${middle},${y} ${middle},${nextY} ${near},${nextY}${box === to ? '' : `H${far}`}`;
        [x, y] = [far, nextY];
    }
    const title = svg('title', {}, `${from.table.name}.${line.name} refers to ${to.table.name}`);
    return svg('g', {class: 'arrow'}, title, svg('path', {d, 'marker-end': 'url(#tip)'}), start, end);
}

/**
 * @param {Table[]} tables
 * @returns {HTMLElement}
 */
export function drawDiagram(tables) {
    const classes = tables.filter(table => !table.owner && table.kind !== 'values');
    const values = tables.filter(table => table.kind === 'values').flatMap(table => table.columns);
    if (values.length) classes.push({name: 'system-wide values', kind: 'values', columns: values});
    const boxes = classes.map(table => boxOf(table, tables));
    /** @type {Arrow[]} */
    const arrows = boxes.flatMap(
        from => from.lines.flatMap(line => boxes.filter(to => to.table.name === line.references)
                                               .map(to => ({from, to, line, gaps: [], endY: 0}))));
    const {width, height} = layOut(boxes, arrows);
    for (const box of boxes) { // each arrow ends at a height of its own, in the order that they arrive
        /** @param {Arrow} arrow */
        const arrival = arrow => arrow.gaps.at(-1)?.y ?? heightOf(arrow.from, arrow.line);
        const arriving = arrows.filter(arrow => arrow.to === box).sort((a, b) => arrival(a) - arrival(b));
        const step = Math.min(BETWEEN_ENDS, (box.height - HEAD / 2) / arriving.length);
        arriving.forEach((arrow, i) => arrow.endY = box.y + HEAD / 2 + i * step);
    }
    const tip = svg('marker', {id: 'tip', refX: 8, refY: 4, markerWidth: 9, markerHeight: 8, orient: 'auto'},
                    svg('path', {d: 'M0,0L8,4L0,8z'}));
    const picture =
        svg('svg', {width, height, viewBox: `0 0 ${width} ${height}`, 'aria-label': 'Class diagram'}, tip,
            ...boxes.map(drawBox), ...arrows.map(drawArrow));
    picture.style.minWidth = `${width * SMALLEST_SCALE}px`;
    return html('div', {class: 'scroll', tabindex: 0}, picture);
}
