// Asks the server to describe the system, builds the page from that description, and keeps it current.

import {drawAnswer, eventText} from './answers.js';
import {after, ask, get, hasToken, post, setToken, Unauthorized, Unreachable} from './api.js';
import {Desk} from './desk.js';
import {drawDiagram} from './diagram.js';
import {byId, html, neighbour} from './dom.js';
import {forgetHistory, History} from './history.js';
import {Names} from './names.js';
import {Offers} from './next.js';
import {Tables} from './tables.js';

/** @typedef {import('./form.js').ActionForm} ActionForm */
/** @typedef {import('./values.js').System} System */
/** @typedef {{action: import('./values.js').Action, given: import('./values.js').Arguments}} Question */

const TABS = ['tables', 'queries', 'next', 'diagram'];
const FORECASTS = {
    ok: 'Would be accepted',
    rejected: 'Would be rejected'
};
const POLL_MS = 1500;
const REST = 4; // times as long as a refresh took
const LONGEST_REST_MS = 15000;
const QUICK_QUERY_MS = 1000; // a slower one would hold up the server at every change
const SILENCE_MS = 3000;     // after this the server is said not to answer

/** @param {string} message nothing when all is well */
function showTrouble(message) { Object.assign(byId('trouble'), {textContent: message, hidden: !message}); }

/** @param {Error} failure */
function report(failure) {
    const unknown = failure instanceof Unauthorized;
    if (unknown && !byId('sign-in').hidden) return;
    showTrouble(unknown && !hasToken() ? '' : failure.message);
    if (!unknown) return;
    setToken(null);
    byId('main').hidden = true;
    byId('sign-in').hidden = false;
    byId('token').focus();
}

/**
 * @param {Question} question
 * @returns {Promise<HTMLElement>}
 */
async function answerTo({action, given}) {
    const {body} = await ask(
        ['queries', action.name],
        Object.entries(given).flatMap(([name, value]) => value === null ? [] : [[name, String(value)]]));
    return drawAnswer(eventText(action, given), body, action, {ok: 'Answer'});
}

/**
 * @param {System} system
 * @returns {string} all of it that the page is built from
 */
function shapeOf({actions, queries, tables}) { return JSON.stringify([actions, queries, tables]); }

class Page {
    /** @param {System} system */
    constructor(system) {
        this.system = system;
        /** @type {string|undefined} of the data on show */
        this.version = undefined;
        this.nextRefresh = 0;
        /** @type {Question|undefined} the latest that is worth asking again */
        this.question = undefined;
        const names = new Names(system.tables);
        this.offers =
            new Offers(system.actions, names, (action, given) => this.actions.open(action).fill(given));
        this.tables = new Tables(system.tables, names, this.offers);
        /** @type {Desk} */
        this.actions = new Desk(system.actions, system,
                                {choices: byId('actions'), form: byId('form'), answer: byId('answer')},
                                (form, onlyCheck) => onlyCheck ? this.check(form) : this.run(form));
        /** @type {Desk} */
        this.queries =
            new Desk(system.queries, system,
                     {choices: byId('query-names'), form: byId('query-form'), answer: byId('result')},
                     form => this.query(form));
        /** @type {History} */
        this.history =
            new History(system.actions, entry => this.actions.show(entry, this.history.answerOf(entry)));
    }

    show() {
        const {name, view, description, user, actions, queries, tables} = this.system;
        document.title = byId('name').textContent = name;
        Object.assign(byId('view'), {textContent: `${view} view`, title: description ?? '', hidden: !view});
        byId('user').textContent = user !== null ? `Signed in as ${user}`
                                   : hasToken() ? 'Signed in without a name'
                                                : 'Not signed in';
        byId('today').textContent = `Today is ${this.system.today}`;
        byId('sign-out').hidden = !hasToken();
        byId('api').hidden = byId('main').hidden = false;
        byId('events').hidden = !actions.length;
        const present = [tables.length, queries.length, !view, tables.length],
              tabs = TABS.filter((_, i) => present[i]);
        byId('data').hidden = !tabs.length;
        this.connectTabs(tabs);
        byId('tables').append(...this.tables.cards.map(card => card.element));
        if (tables.length) byId('diagram').prepend(drawDiagram(tables));
        this.showTab(tabs[0]);
        this.watch();
    }

    /** @param {string[]} tabs those that this system has */
    connectTabs(tabs) {
        for (const tab of TABS) {
            byId(`${tab}-tab`).hidden = !tabs.includes(tab);
            byId(`${tab}-tab`).addEventListener('click', () => this.showTab(tab));
            byId(`${tab}-tab`).addEventListener('keydown', event => {
                const other = neighbour(tabs, tab, event.key);
                if (!other) return;
                event.preventDefault();
                byId(`${other}-tab`).focus();
                byId(`${other}-tab`).click();
            });
        }
    }

    /** @param {string} chosen */
    async showTab(chosen) {
        for (const tab of TABS) {
            byId(tab).hidden = tab !== chosen;
            Object.assign(byId(`${tab}-tab`),
                          {ariaSelected: String(tab === chosen), tabIndex: tab === chosen ? 0 : -1});
        }
        await Promise.all([this.showNext(), this.askAgain()]);
    }

    async showNext() {
        if (byId('next').hidden) return;
        await this.offers.show(byId('next'),
                               html('p', {class: 'muted'},
                                    'These events would be accepted now. Choose one to fill in its form.'),
                               []);
    }

    /** @returns {Promise<string|undefined>} the version of the data */
    async readStatus() {
        const {today, version} = await get(['status'], [], {signal: after(SILENCE_MS)});
        this.system.today = today;
        byId('today').textContent = `Today is ${today}`;
        for (const desk of [this.actions, this.queries]) desk.form?.showToday();
        return version;
    }

    async catchUp() {
        const version = await this.readStatus();
        if (!byId('trouble').hidden && shapeOf(await get(['system'])) !== shapeOf(this.system))
            location.reload();
        showTrouble('');
        await this.history.settle();
        if (version === this.version || this.tables.following || performance.now() < this.nextRefresh) return;
        this.version = version;
        this.refresh().catch(failure => {
            this.version = undefined;
            report(failure);
        });
    }

    /** One at a time, and seldom enough that a page left open on a large database does not keep it busy. */
    async refresh() {
        const start = performance.now();
        this.nextRefresh = Infinity;
        await Promise.all([this.tables.load(), this.showNext(), this.askAgain()]).finally(() => {
            this.nextRefresh =
                performance.now() + Math.min(REST * (performance.now() - start), LONGEST_REST_MS);
        });
    }

    async watch() {
        while (byId('sign-in').hidden) {
            if (!document.hidden || this.version === undefined) await this.catchUp().catch(report);
            await new Promise(resume => setTimeout(resume, POLL_MS));
        }
    }

    /**
     * The machine may have slept since the last look at the date.
     * @param {ActionForm} form
     * @returns {Promise<import('./values.js').Arguments>}
     */
    async argumentsOf(form) {
        if (form.action.parameters.some(({type}) => type.kind === 'date'))
            await this.readStatus().catch(report);
        return form.read();
    }

    /**
     * @param {ActionForm} form
     * @returns {Promise<boolean>}
     */
    async run(form) {
        this.actions.expect(form);
        const given = await this.argumentsOf(form);
        const send = () => {
            const entry = this.history.begin(form.action, given);
            if (this.actions.form === form) this.actions.expect(entry);
            return this.history.send(entry);
        };
        const accepted = await this.tables.follow(form.action, given, send);
        this.showNext();
        if (accepted) this.askAgain();
        return accepted;
    }

    /**
     * @param {ActionForm} form
     * @returns {Promise<boolean>}
     */
    async check(form) {
        this.actions.expect(form);
        const {action} = form, given = await this.argumentsOf(form),
              {body} = await post(['why', action.name], given);
        this.actions.show(form, drawAnswer(eventText(action, given), body, action, FORECASTS));
        return false;
    }

    /**
     * @param {ActionForm} form
     * @returns {Promise<boolean>}
     */
    async query(form) {
        this.queries.expect(form);
        const question = {action: form.action, given: await this.argumentsOf(form)};
        if (this.queries.form === form) this.queries.expect(question);
        const start = performance.now();
        this.queries.show(question, await answerTo(question));
        if (performance.now() - start < QUICK_QUERY_MS) this.question = question;
        return false;
    }

    async askAgain() {
        const {question} = this;
        if (question && question === this.queries.subject && !byId('queries').hidden)
            this.queries.renew(question, await answerTo(question));
    }
}

/** @param {string|null} token */
function signIn(token) {
    setToken(token);
    forgetHistory();
    location.reload();
}

async function start() {
    try {
        new Page(await get(['system'], [], {signal: after(SILENCE_MS)})).show();
    } catch (failure) {
        if (failure instanceof Unreachable) setTimeout(start, POLL_MS);
        throw failure;
    }
}

window.addEventListener('unhandledrejection', event => {
    if (event.reason instanceof TypeError) return; // a fault of the page's own belongs in the console
    event.preventDefault();
    report(event.reason);
});
byId('sign-in').addEventListener('submit', event => {
    event.preventDefault();
    signIn(/** @type {HTMLInputElement} */ (byId('token')).value.trim());
});
byId('sign-out').addEventListener('click', () => signIn(null));
start();
