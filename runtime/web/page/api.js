// Calls to the server. Addresses are relative, so the page also works under a proxy's prefix.

import {parseExactly} from './values.js';

/** @typedef {{status: 'ok'|'rejected'|'error'|'withdrawn', output?: unknown, reason?: string}} Answer */

const TOKEN = 'eb3c token';
const PATIENCE_MS = 90000; // longer than the server waits for its database

export class Unauthorized extends Error {}
export class Unreachable extends Error {}

/**
 * @param {number} milliseconds
 * @returns {AbortSignal}
 */
export function after(milliseconds) {
    const controller = new AbortController();
    setTimeout(() => controller.abort(), milliseconds);
    return controller.signal;
}

/** @returns {boolean} */
export function hasToken() { return sessionStorage.getItem(TOKEN) !== null; }

/** @param {string|null} token */
export function setToken(token) {
    if (token === null) sessionStorage.removeItem(TOKEN);
    if (token !== null) sessionStorage.setItem(TOKEN, token);
}

/**
 * @param {string[]} path
 * @param {string[][]} query names and values
 * @param {RequestInit} request
 * @returns {Promise<{status: number, content: Blob}>}
 */
async function call(path, query, request) {
    const headers = new Headers(request.headers);
    if (hasToken()) headers.set('Authorization', `Bearer ${sessionStorage.getItem(TOKEN)}`);
    const address = `${path.map(encodeURIComponent).join('/')}?${new URLSearchParams(query)}`;
    const reply = await fetch(address, {signal: after(PATIENCE_MS), ...request, headers})
                      .then(async response => ({status: response.status, content: await response.blob()}))
                      .catch(() => undefined);
    if (reply?.status === 401) throw new Unauthorized('The server does not know this token.');
    // Any other kind of content is a proxy's own page.
    if (!reply || !/json|csv/.test(reply.content.type)) throw new Unreachable('The server does not answer.');
    return reply;
}

/**
 * @param {string[]} path
 * @param {string[][]} query
 * @param {RequestInit} request
 * @returns {Promise<{status: number, body: any}>}
 */
export async function ask(path, query = [], request = {}) {
    const {status, content} = await call(path, query, request);
    return {status, body: parseExactly(await content.text())};
}

/**
 * @param {string[]} path
 * @param {string[][]} query
 * @param {RequestInit} request
 * @returns {Promise<Blob>}
 */
export async function getFile(path, query = [], request = {}) {
    const {status, content} = await call(path, query, request);
    if (status !== 200) throw new Error(JSON.parse(await content.text()).reason);
    return content;
}

/**
 * @param {string[]} path
 * @param {string[][]} query
 * @param {RequestInit} request
 * @returns {Promise<any>}
 */
export async function get(path, query = [], request = {}) {
    return parseExactly(await (await getFile(path, query, request)).text());
}

/**
 * @param {string[]} path
 * @param {object} body
 * @param {string} [key] for idempotency
 * @returns {Promise<{status: number, body: Answer}>}
 */
export function post(path, body, key) {
    const headers = {'Content-Type': 'application/json', ...(key ? {'Idempotency-Key': key} : {})};
    return ask(path, [], {method: 'POST', headers, body: JSON.stringify(body)});
}
