// Builds the page from nodes. A string only ever becomes a text node, so users' text stays text.

/** @typedef {Record<string, string|number|boolean>} Attributes */

/**
 * @param {Element} node
 * @param {Attributes} attributes an attribute that is false is left out
 * @param {(Node|string)[]} children
 */
function furnish(node, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) {
        if (value !== false) node.setAttribute(name, value === true ? '' : String(value));
    }
    node.append(...children);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {...(Node|string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function html(tag, attributes = {}, ...children) {
    const node = document.createElement(tag);
    furnish(node, attributes, children);
    return node;
}

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {...(Node|string)} children
 * @returns {SVGElement}
 */
export function svg(tag, attributes = {}, ...children) {
    const node = document.createElementNS('http://www.w3.org/2000/svg', tag);
    furnish(node, attributes, children);
    return node;
}

/**
 * @param {Attributes} attributes
 * @param {() => void} press
 * @param {...(Node|string)} children
 * @returns {HTMLButtonElement}
 */
export function button(attributes, press, ...children) {
    const node = html('button', {type: 'button', ...attributes}, ...children);
    node.addEventListener('click', press);
    return node;
}

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
export function byId(id) {
    const node = document.getElementById(id);
    if (!node) throw new Error(`the page has no #${id}`);
    return node;
}

/**
 * The item that an arrow key, Home or End moves to.
 * @template Item
 * @param {Item[]} items
 * @param {Item} current
 * @param {string} key
 * @returns {Item|undefined}
 */
export function neighbour(items, current, key) {
    const at = items.indexOf(current);
    switch (key) {
    case 'ArrowUp':
    case 'ArrowLeft': return items[at - 1];
    case 'ArrowDown':
    case 'ArrowRight': return items[at + 1];
    case 'Home': return items[0];
    case 'End': return items.at(-1);
    default: return undefined;
    }
}
