// Asks the server to describe the system, and builds the page from that description.

import {get, hasToken, post, setToken, Unauthorized} from './api.js';
import {drawDiagram} from './diagram.js';
import {byId, html, neighbour} from './dom.js';
import {ActionForm} from './form.js';
import {listNext} from './next.js';
import {Tables} from './tables.js';
import {eventText, outputText} from './values.js';

/** @typedef {import('./values.js').Action} Action */
/** @typedef {import('./values.js').System} System */
/** @typedef {import('./values.js').Value} Value */

const MANY_ACTIONS = 24;
const TABS = ['tables', 'next', 'diagram'];
const VERDICTS = {
    ok: 'Accepted',
    rejected: 'Rejected',
    error: 'Error'
};
const FORECASTS = {
    ok: 'Would be accepted',
    rejected: 'Would be rejected',
    error: 'Error'
};

/** @param {string} message nothing when all is well */
function showTrouble(message) { Object.assign(byId('trouble'), {textContent: message, hidden: !message}); }

/**
 * @param {string} event
 * @param {string} detail
 * @param {import('./api.js').Answer['status']} status
 * @param {boolean} onlyCheck
 */
function showAnswer(event, detail, status, onlyCheck) {
    const parts = () => [html('strong', {}, (onlyCheck ? FORECASTS : VERDICTS)[status]), ' ',
                         html('code', {}, event), html('p', {}, detail)];
    byId('answer').replaceChildren(html('div', {class: `answer ${status}`}, ...parts()));
    byId('answer').scrollIntoView({block: 'nearest'});
    if (onlyCheck) return;
    byId('log').prepend(html('li', {class: `answer ${status}`}, ...parts()));
    byId('history').hidden = false;
    byId('history-count').textContent = String(byId('log').childElementCount);
}

class Page {
    /** @param {System} system */
    constructor(system) {
        this.system = system;
        this.choose = this.choose.bind(this);
        this.tables = new Tables(system.tables, this.choose);
        this.radios =
            system.actions.map(action => html('input', {type: 'radio', name: 'action', value: action.name}));
    }

    async show() {
        const {name, view, today, actions, tables} = this.system;
        document.title = byId('name').textContent = name;
        byId('today').textContent = `Today is ${today}`;
        Object.assign(byId('view'), {textContent: `${view} view`, hidden: !view});
        byId('api').hidden = hasToken();
        byId('sign-out').hidden = !hasToken();
        byId('data').hidden = view !== undefined;
        byId('main').hidden = false;
        this.showActions();
        if (actions.length) this.showForm(actions[0]);
        if (view) return;
        this.connectTabs();
        for (const tab of ['tables', 'diagram']) byId(`${tab}-tab`).hidden = tables.length === 0;
        byId('tables').append(...this.tables.cards.map(card => card.element));
        if (tables.length) byId('diagram').replaceChildren(drawDiagram(tables));
        await Promise.all([this.showTab(tables.length ? 'tables' : 'next'), this.tables.load()]);
    }

    showActions() {
        const labels = this.system.actions.map((action, i) => {
            this.radios[i].addEventListener('change', () => this.showForm(action));
            return html('label', {}, this.radios[i], html('span', {}, action.name));
        });
        byId('actions').replaceChildren(...labels);
        const filter = /** @type {HTMLInputElement} */ (byId('filter'));
        filter.hidden = labels.length <= MANY_ACTIONS;
        filter.addEventListener('input', () => {
            for (const label of labels)
                label.hidden = !label.textContent?.toLowerCase().includes(filter.value.toLowerCase());
        });
    }

    /**
     * @param {Action} action
     * @returns {ActionForm}
     */
    showForm(action) {
        const form =
            new ActionForm(action, this.system, (values, onlyCheck) => this.send(action, values, onlyCheck));
        this.radios[this.system.actions.indexOf(action)].checked = true;
        byId('form').replaceChildren(form.element);
        return form;
    }

    /** @type {import('./next.js').Choose} */
    choose(name, given) {
        const action = this.system.actions.find(action => action.name === name);
        if (action) this.showForm(action).fill(given);
    }

    connectTabs() {
        for (const tab of TABS) {
            byId(`${tab}-tab`).addEventListener('click', () => this.showTab(tab));
            byId(`${tab}-tab`).addEventListener('keydown', event => {
                const other = neighbour(TABS.filter(name => !byId(`${name}-tab`).hidden), tab, event.key);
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
        await this.showNext();
    }

    async showNext() {
        if (this.system.view || byId('next').hidden) return;
        const intro = html('p', {class: 'muted'},
                           'These events would be accepted now. An underscore is a value of your choice.');
        byId('next').replaceChildren(intro, ...await listNext([], this.choose));
    }

    /**
     * @param {Action} action
     * @param {Value[]} values
     * @param {boolean} onlyCheck
     */
    async send(action, values, onlyCheck) {
        showTrouble('');
        byId('answer').replaceChildren();
        const ask = async () => {
            const {status, output, reason} = await post(action, values, onlyCheck);
            showAnswer(eventText(action, values), reason ?? outputText(action, output), status, onlyCheck);
            return status === 'ok';
        };
        await (onlyCheck ? ask() : this.tables.follow(action, values, ask));
        if (!onlyCheck) await this.showNext();
    }
}

/** @param {string|null} token */
function signIn(token) {
    setToken(token);
    location.reload();
}

window.addEventListener('unhandledrejection', event => {
    event.preventDefault();
    const unknown = event.reason instanceof Unauthorized;
    showTrouble(unknown && !hasToken() ? '' : event.reason.message);
    if (!unknown) return;
    setToken(null);
    byId('main').hidden = true;
    byId('sign-in').hidden = false;
    byId('token').focus();
});
byId('sign-in').addEventListener('submit', event => {
    event.preventDefault();
    signIn(/** @type {HTMLInputElement} */ (byId('token')).value.trim());
});
byId('sign-out').addEventListener('click', () => signIn(null));
get(['system']).then(system => new Page(system).show());
