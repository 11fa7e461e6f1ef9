// Calls to the server. Addresses are relative, so the page also works under a proxy's prefix.

import {parseExactly, toJson} from './values.js';

/** @typedef {import('./values.js').Action} Action */
/** @typedef {import('./values.js').Value} Value */
/** @typedef {{status: 'ok'|'rejected'|'error', output?: unknown, reason?: string}} Answer */

const TOKEN = 'eb3c token';
const ATTEMPTS = 3;
const PAUSE_MS = 400;

export class Unauthorized extends Error {}

/** @returns {boolean} */
export function hasToken() { return sessionStorage.getItem(TOKEN) !== null; }

/** @param {string|null} token */
export function setToken(token) {
    if (token === null) sessionStorage.removeItem(TOKEN);
    if (token !== null) sessionStorage.setItem(TOKEN, token);
}

/**
 * @param {string} address
 * @param {RequestInit} request
 * @returns {Promise<{ok: boolean, body: any}>}
 */
async function call(address, request) {
    const headers = new Headers(request.headers);
    if (hasToken()) headers.set('Authorization', `Bearer ${sessionStorage.getItem(TOKEN)}`);
    for (let attempt = 1;; attempt++) {
        try {
            const response = await fetch(address, {...request, headers});
            if (response.status === 401) throw new Unauthorized('The server does not know this token.');
            return {ok: response.ok, body: parseExactly(await response.text())};
        } catch (failure) {
            if (failure instanceof Unauthorized) throw failure;
            if (attempt === ATTEMPTS) throw new Error('The server does not answer.');
            await new Promise(resume => setTimeout(resume, PAUSE_MS * attempt));
        }
    }
}

/**
 * @param {string[]} path
 * @param {string[][]} query names and values
 * @returns {Promise<any>}
 */
export async function get(path, query = []) {
    const {ok, body} =
        await call(`${path.map(encodeURIComponent).join('/')}?${new URLSearchParams(query)}`, {});
    if (!ok) throw new Error(body.reason);
    return body;
}

/**
 * Sends an event. Its idempotency key makes it safe to send again when the connection fails.
 * @param {Action} action
 * @param {Value[]} values
 * @param {boolean} onlyCheck
 * @returns {Promise<Answer>}
 */
export async function post(action, values, onlyCheck) {
    const members =
        action.parameters.map(({name, type}, i) => `${JSON.stringify(name)}:${toJson(values[i], type)}`);
    const key = crypto.getRandomValues(new Uint32Array(4)).join('-');
    const {body} = await call(`${onlyCheck ? 'why' : 'actions'}/${encodeURIComponent(action.name)}`, {
        method: 'POST',
        headers: {'Content-Type': 'application/json', 'Idempotency-Key': key},
        body: `{${members.join(',')}}`,
    });
    return body;
}
