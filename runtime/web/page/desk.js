// A choice of actions or of queries, with the form of the chosen one and its latest answer.

import {html} from './dom.js';
import {ActionForm} from './form.js';

/** @typedef {import('./values.js').Action} Action */

const MANY = 24;

export class Desk {
    /**
     * @param {Action[]} actions
     * @param {import('./values.js').System} system
     * @param {{choices: HTMLElement, form: HTMLElement, answer: HTMLElement}} places
     * @param {(form: ActionForm, onlyCheck: boolean) => Promise<boolean>} submit
     */
    constructor(actions, system, places, submit) {
        this.actions = actions;
        this.system = system;
        this.places = places;
        this.submit = submit;
        /** @type {ActionForm|undefined} */
        this.form = undefined;
        /** @type {unknown} what the answer's place is waiting for, or showing */
        this.subject = undefined;
        this.radios = actions.map(
            action => html('input', {type: 'radio', name: places.choices.id, value: action.name}));
        const labels = actions.map((action, i) => {
            this.radios[i].addEventListener('change', () => this.open(action));
            return html('label', {title: action.description ?? false}, this.radios[i],
                        html('span', {}, action.name));
        });
        places.choices.replaceChildren(...labels);
        if (actions.length) this.open(actions[0]);
        if (actions.length <= MANY) return;
        const filter = html(
            'input',
            {type: 'search', class: 'filter', placeholder: 'Find by name', 'aria-label': 'Find by name'});
        filter.addEventListener('input', () => {
            for (const label of labels)
                label.hidden = !label.textContent?.toLowerCase().includes(filter.value.toLowerCase());
        });
        places.choices.before(filter);
    }

    /**
     * @param {Action} action
     * @returns {ActionForm}
     */
    open(action) {
        /** @type {ActionForm} */
        const form = new ActionForm(action, this.system, onlyCheck => this.submit(form, onlyCheck));
        this.form = form;
        this.radios[this.actions.indexOf(action)].checked = true;
        this.places.form.replaceChildren(form.element);
        this.expect(undefined);
        form.startFromRow();
        return form;
    }

    /** @param {unknown} subject whose answer may be shown from now on */
    expect(subject) {
        this.subject = subject;
        this.places.answer.replaceChildren();
    }

    /**
     * Replaces the answer on show, if it has changed, and moves nothing.
     * @param {unknown} subject
     * @param {HTMLElement} answer
     */
    renew(subject, answer) {
        const place = this.places.answer;
        if (subject === this.subject && !answer.isEqualNode(place.firstChild)) place.replaceChildren(answer);
    }

    /**
     * @param {unknown} subject
     * @param {HTMLElement} answer
     */
    show(subject, answer) {
        if (subject !== this.subject) return;
        this.places.answer.replaceChildren(answer);
        this.places.answer.scrollIntoView({block: 'nearest'});
    }
}
