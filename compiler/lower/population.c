#include "compiler/lower/population.h"

#include "compiler/lower/lowering.h"

#include <string.h>

bool select_instances(Eb3Arena *arena, Couplings couplings, const Location *location, Terms tests,
                      Terms outputs, Selection *selection) {
    const Coupling *coupling = coupling_of(couplings, location);
    Terms all = terms_join(arena, terms_join(arena, coupling->ranges, coupling->tests), tests);
    return !coupling_is_false(coupling) &&
           select_rows(arena, thread_indexes(arena, location->thread),
                       all_with_values(arena, all, location->chosen, coupling->values),
                       all_with_values(arena, outputs, location->chosen, coupling->values), selection);
}

Terms state_row(Eb3Arena *arena, const StateRelation *relation, Terms indexes, const Location *location,
                Terms chosen) {
    Terms row = terms_join(arena, row_key(arena, indexes), (Terms){0});
    terms_add(arena, &row,
              make_literal(arena, builtin_type(EB3_TEXT), eb3_text(location ? location->name : NULL)));
    while (row.count < relation->column_count)
        terms_add(arena, &row,
                  make_literal(arena, make_type(arena, TYPE_SCALAR, &relation->types[row.count], 1),
                               (Eb3Value){.kind = EB3_NULL}));
    for (size_t i = 0; location && i < chosen.count; i++)
        if (chosen.items[i]) row.items[relation->chosen_columns[location->number][i]] = chosen.items[i];
    return row;
}

/* Where the nearest enclosing thread that can leave its start must rest, or NULL. */
static const Location *enclosing_fork(const Thread *thread) {
    const Location *fork = thread->fork;
    while (fork && fork->thread->location_count == 1) fork = fork->thread->fork;
    return fork;
}

void place_enclosing(Eb3Arena *arena, const Lowered *lowered, const bool *is_open, bool from_views,
                     StateRows *rows) {
    for (size_t i = lowered->relation_count; i--;) {
        const StateRelation *inner = &lowered->relations[i];
        const Location *fork = enclosing_fork(inner->thread);
        while (fork && !fork->number) fork = enclosing_fork(fork->thread);
        const StateRelation *outer = fork ? relation_of(lowered, fork->thread) : NULL;
        if (!outer || !outer->entity || !is_open[outer - lowered->relations] || fork->chosen.count) continue;
        StateRows *into = &rows[outer - lowered->relations];
        bool is_own = from_views && !inner->entity;
        for (size_t j = 0; j < (is_own ? inner->part_count : rows[i].part_count); j++) {
            Selection part = is_own ? inner->parts[j] : rows[i].parts[j];
            Eb3Value state = part.outputs.items[inner->key_count]->value;
            if (state.kind == EB3_NULL || !strcmp(state.text, inner->thread->locations[0]->name)) continue;
            part.outputs = state_row(arena, outer,
                                     (Terms){part.outputs.items, thread_indexes(arena, fork->thread).count},
                                     fork, (Terms){0});
            EB3_PUSH(arena, into->parts, into->part_count, part);
        }
    }
}

static void add_stranded(Eb3Arena *arena, Strandings *found, const StateRelation *relation,
                         Selection instances, const char *why) {
    EB3_PUSH(arena, found->items, found->count,
             (Stranded){instances, relation, why, .place = relation->thread->route->process->place});
}

static void find_orphans(Eb3Arena *arena, const Lowered *lowered, const StateRelation *relation,
                         Strandings *found) {
    const Thread *thread = relation->thread;
    Terms indexes = variables_read(arena, thread_indexes(arena, thread));
    Terms scope = scope_of(arena, lowered->couplings, thread, indexes);
    for (const Location *fork = enclosing_fork(thread); fork;
         fork = fork->number ? NULL : enclosing_fork(fork->thread)) {
        const Term *runs =
            eliminate(arena, lowered->couplings,
                      location_read(arena, fork, operands_at(arena, lowered->couplings, fork, scope)));
        const Term *fails = runs ? condition_fails(arena, runs) : NULL;
        for (size_t i = 1; fails && i < thread->location_count; i++) {
            Selection orphans;
            if (select_instances(arena, lowered->couplings, thread->locations[i], (Terms){&fails, 1},
                                 row_key(arena, indexes), &orphans))
                add_stranded(arena, found, relation, orphans,
                             eb3_format(arena, "is %s, but its instance of %s is not %s",
                                        thread->locations[i]->name, relation_of(lowered, fork->thread)->name,
                                        fork->name));
        }
    }
}

/* Rows of the tables that a thread's state is read from, that put the instance nowhere. */
static void find_homeless(Eb3Arena *arena, const Lowered *lowered, const StateRelation *relation,
                          Strandings *found) {
    const Thread *thread = relation->thread;
    Variables indexes = thread_indexes(arena, thread);
    Terms nowhere = {0}, searched = {0};
    for (size_t i = 0; i < thread->location_count; i++) {
        const Coupling *coupling = coupling_of(lowered->couplings, thread->locations[i]);
        if (!coupling->is_known) return;
        const Term *there = condition_join(
            arena, TERM_AND,
            all_with_values(arena, coupling->tests, thread->locations[i]->chosen, coupling->values));
        terms_add(arena, &nowhere, condition_fails(arena, there));
    }
    for (size_t i = 1; i < thread->location_count; i++) {
        Terms ranges = coupling_of(lowered->couplings, thread->locations[i])->ranges;
        const Term *range = condition_join(arena, TERM_AND, ranges);
        Selection homeless;
        if (terms_have(searched, range) ||
            (thread->location_count == 2 && !thread->locations[1]->chosen.count) ||
            !select_rows(arena, indexes, terms_join(arena, ranges, nowhere),
                         row_key(arena, variables_read(arena, indexes)), &homeless))
            continue;
        terms_add(arena, &searched, range);
        add_stranded(arena, found, relation, homeless,
                     "has values that none of the process's states goes with");
    }
}

Strandings misplaced_instances(Eb3Arena *arena, const Lowered *lowered) {
    Strandings found = {0};
    for (const StateRelation *relation = lowered->relations;
         relation < lowered->relations + lowered->relation_count; relation++) {
        find_orphans(arena, lowered, relation, &found);
        find_homeless(arena, lowered, relation, &found);
    }
    return found;
}
