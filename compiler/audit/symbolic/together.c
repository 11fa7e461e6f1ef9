/* Changes within PostgreSQL's WITH. They all see the tables as they were, they run in no fixed order, and
 * their AFTER triggers wait for the end of the whole statement. */
#include "compiler/audit/symbolic/execution.h"

#define NOT_MODELLED "such a change within WITH"

static bool calls_volatile_routine(const Execution *x, const Phrase *phrase) {
    const SqlRoutine *routine =
        phrase && phrase->kind == PHRASE_CALL ? catalog_routine(x->catalog, phrase) : NULL;
    for (size_t i = 0; phrase && i < phrase->count; i++)
        if (calls_volatile_routine(x, phrase->parts[i])) return true;
    return routine && routine->is_volatile;
}

static bool could_tell_order(Execution *x, const TableWrite *write) {
    for (size_t i = 0; i < write->table->trigger_count; i++) {
        const Trigger *trigger = write->table->triggers[i];
        if (!trigger_fires(x->catalog, trigger, write)) continue;
        if (!trigger->each_row || trigger->old_table || trigger->new_table) return true;
        const Impact *impact = phrase_impact(x, trigger->body);
        if (trigger->timing != FIRES_AFTER && (!impact_is_quiet(impact) || impact_scans(impact))) return true;
    }
    return false;
}

static const Bag *run_part(Execution *x, const Sight *sight, const Phrase *part, ChangeQueue *queue,
                           bool *is_written) {
    TableWrites writes = statement_writes(x->catalog, part);
    for (size_t i = 0; i < writes.count; i++) {
        bool only_adds = part->kind == PHRASE_INSERT && !part->parts[CHANGE_UPSERTS];
        if (could_tell_order(x, writes.items[i]) || (is_written[writes.items[i]->table->index] && !only_adds))
            give_up(x, part, NOT_MODELLED);
    }
    run_change(x, sight, part, queue);
    is_written[writes.items[0]->table->index] = true;
    return x->frame->output;
}

void run_together(Execution *x, const Phrase *with) {
    const Phrase *commons = with->parts[0], *last = with->parts[1];
    if (calls_volatile_routine(x, with)) give_up(x, with, NOT_MODELLED);
    Sight sight = {
        .snapshot = x->now, .commons = commons, .returned = EB3_ARRAY(x->arena, const Bag *, commons->count)};
    bool *is_written = EB3_ARRAY(x->arena, bool, x->catalog->table_count);
    ChangeQueue queue = {0};
    for (; sight.common_count < commons->count; sight.common_count++) {
        const Phrase *part = commons->parts[sight.common_count]->parts[0];
        if (is_change(part))
            sight.returned[sight.common_count] = run_part(x, &sight, part, &queue, is_written);
        else if (!impact_is_quiet(phrase_impact(x, part)))
            give_up(x, part, NOT_MODELLED);
    }
    const Bag *output = is_change(last) ? run_part(x, &sight, last, &queue, is_written)
                                        : evaluate_query(x, &sight, last, false);
    queue.unordered |= queue.row_count > 1;
    fire_after(x, &queue);
    x->frame->output = output;
}
