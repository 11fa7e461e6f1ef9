// Runs each event once, and remembers what became of it. An event is written down with a new idempotency key
// before it is sent, so one whose answer is lost, even to a reload, can be settled with the server later.

import {drawAnswer, eventText} from './answers.js';
import {post, Unauthorized} from './api.js';
import {byId, html} from './dom.js';
import {localTime} from './values.js';

/** @typedef {import('./answers.js').Outcome} Outcome */
/** @typedef {import('./values.js').Action} Action */
/**
 * @typedef {{key: string, time: number, action: string, body: string, text: string, outcome: Outcome}} Entry
 */

const STORE = `eb3c history ${location.pathname}`;
const MOST_ENTRIES = 200;
const LONGEST_OUTPUT = 4000; // characters that are kept of one
const ATTEMPTS = 3;
const PAUSE_MS = 400;
const KEY_LIFE_MS = 24 * 3600 * 1000; // after this the server may have forgotten a key

export function forgetHistory() { sessionStorage.removeItem(STORE); }

export class History {
    /**
     * @param {Action[]} actions
     * @param {(entry: Entry) => void} changed
     */
    constructor(actions, changed) {
        this.actions = actions;
        this.changed = changed;
        /** @type {Entry[]} the latest first */
        this.entries = JSON.parse(sessionStorage.getItem(STORE) ?? '[]');
        for (const {outcome} of this.entries) {
            if (outcome.status === 'sending') outcome.status = 'unknown';
        }
        this.draw();
        if (this.unknown.length) byId('history').setAttribute('open', '');
    }

    /** @returns {Entry[]} */
    get unknown() { return this.entries.filter(entry => entry.outcome.status === 'unknown'); }

    /**
     * @param {Entry} entry
     * @param {Outcome} outcome
     * @returns {HTMLElement}
     */
    answerOf(entry, outcome = entry.outcome) {
        return drawAnswer(entry.text, outcome, this.actions.find(action => action.name === entry.action));
    }

    draw() {
        byId('log').replaceChildren(...this.entries.map(entry => {
            const when = new Date(entry.time);
            const time = html('time', {class: 'muted', datetime: when.toISOString()},
                              localTime(when).replace('T', ' '));
            return html('li', {}, time, this.answerOf(entry));
        }));
        byId('history').hidden = !this.entries.length;
        byId('history-count').textContent =
            `${this.entries.length}${this.unknown.length ? `, ${this.unknown.length} unknown` : ''}`;
    }

    /**
     * @param {Entry} entry
     * @param {Outcome} outcome
     */
    note(entry, outcome) {
        entry.outcome = outcome;
        this.changed(entry);
        if (JSON.stringify(outcome.output ?? null).length > LONGEST_OUTPUT)
            entry.outcome = {status: outcome.status};
        if (outcome.status !== 'sending' && outcome.status !== 'unknown') entry.body = '';
        entry.text = entry.text.slice(0, LONGEST_OUTPUT);
        this.entries =
            this.entries.filter((other, i) => i < MOST_ENTRIES || other.outcome.status === 'unknown');
        sessionStorage.setItem(STORE, JSON.stringify(this.entries));
        this.draw();
        if (outcome.status === 'unknown') byId('history').setAttribute('open', '');
    }

    /**
     * The latest event, pressed again while its outcome is unknown, is the same event and keeps its key.
     * @param {Action} action
     * @param {import('./values.js').Arguments} given
     * @returns {Entry}
     */
    begin(action, given) {
        const body = JSON.stringify(given), [last] = this.entries;
        if (last?.outcome.status !== 'unknown' || last.action !== action.name || last.body !== body) {
            const key = crypto.getRandomValues(new Uint32Array(4)).join('-');
            this.entries.unshift({
                key,
                time: Date.now(),
                action: action.name,
                body,
                text: eventText(action, given),
                outcome: {status: 'sending'}
            });
        }
        return this.entries[0];
    }

    /**
     * @param {Entry} entry
     * @returns {Promise<boolean>} whether it is known to be accepted
     */
    async send(entry) {
        const sentBefore = entry.outcome.status === 'unknown';
        this.note(entry, {status: 'sending'});
        for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
            try {
                const {status, body} =
                    await post(['actions', entry.action], JSON.parse(entry.body), entry.key);
                const certain = status < 500 || /nothing was changed|has not run/.test(body.reason ?? '');
                // Only the first attempt's failure is sure to mean that the event has not run.
                if (status === 422 || (status >= 500 && (!certain || sentBefore || attempt > 1))) break;
                this.note(entry, body);
                return body.status === 'ok';
            } catch (failure) {
                if (failure instanceof Unauthorized) break;
                await new Promise(resume => setTimeout(resume, PAUSE_MS * attempt));
            }
        }
        this.note(entry, {status: 'unknown'});
        return false;
    }

    async settle() {
        for (const entry of this.unknown) {
            const {status, body} = await post(['settle'], {}, entry.key);
            const forgotten = body.status === 'withdrawn' && Date.now() - entry.time > KEY_LIFE_MS;
            if (status >= 500 || body.status === 'error' || entry.outcome.status !== 'unknown') continue;
            this.note(entry, forgotten ? {
                status: 'error',
                reason: 'It is too long ago for the server to say whether this event ran.'
            }
                                       : body);
        }
    }
}
