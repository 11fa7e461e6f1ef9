// Calls to the server. Addresses are relative, so the page also works under a proxy's prefix.

import {parseExactly, toJson} from './values.js';

/** @typedef {import('./values.js').Action} Action */
/** @typedef {import('./values.js').Value} Value */
/** @typedef {{status: 'ok'|'rejected'|'error', output?: unknown, reason?: string}} Answer */

const TOKEN = 'eb3c token';
const ATTEMPTS = 3;
const PAUSE_MS = 400;

/** @type {Map<string, string>} the idempotency keys of events whose outcome is unknown */
const unanswered = new Map();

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
 * @returns {Promise<{status: number, body: any}>}
 */
async function call(address, request) {
    const headers = new Headers(request.headers);
    if (hasToken()) headers.set('Authorization', `Bearer ${sessionStorage.getItem(TOKEN)}`);
    for (let attempt = 1;; attempt++) {
        try {
            const response = await fetch(address, {...request, headers});
            if (response.status === 401) throw new Unauthorized('The server does not know this token.');
            return {status: response.status, body: parseExactly(await response.text())};
        } catch (failure) {
            if (failure instanceof Unauthorized) throw failure;
            if (attempt === ATTEMPTS) throw new Error('The server does not answer. It is safe to try again.');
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
    const {status, body} =
        await call(`${path.map(encodeURIComponent).join('/')}?${new URLSearchParams(query)}`, {});
    if (status !== 200) throw new Error(body.reason);
    return body;
}

/**
 * Sends an event. Until the server says what became of it, the event keeps its idempotency key, so that
 * neither a retry nor the user's pressing again can run it twice.
 * @param {Action} action
 * @param {Value[]} values
 * @param {boolean} onlyCheck
 * @returns {Promise<Answer>}
 */
export async function post(action, values, onlyCheck) {
    const members =
        action.parameters.map(({name, type}, i) => `${JSON.stringify(name)}:${toJson(values[i], type)}`);
    const address = `${onlyCheck ? 'why' : 'actions'}/${encodeURIComponent(action.name)}`;
    const body = `{${members.join(',')}}`;
    const key = unanswered.get(address + body) ?? crypto.getRandomValues(new Uint32Array(4)).join('-');
    unanswered.set(address + body, key);
    const headers = {'Content-Type': 'application/json', 'Idempotency-Key': key};
    const reply = await call(address, {method: 'POST', headers, body});
    if (reply.status < 500) unanswered.delete(address + body);
    return reply.body;
}
