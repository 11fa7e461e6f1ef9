/* A small type is tried in full. An argument that names an entity is tried with the existing keys and a
 * few that do not exist. Any other gets samples: small, large and negative values, and the values at which
 * a guard may change its mind, which are the guards' literals and their neighbours. A list is
 * tried empty, and with an item or two. */
#include "runtime/browse/candidates.h"

#include "runtime/browse/rows.h"
#include "runtime/process/table.h"

#include <ctype.h>
#include <string.h>

enum {
    SMALL_TYPE = 32,
    MOST_SAMPLES = 32,
    KEYS_PER_EVENT = 5,
    TAKEN_PER_ACTION = 4,
    DECADE = 3653,
    HOUR = 3600
};

static bool contains(const Eb3Values *values, Eb3Value value) {
    for (size_t i = 0; i < values->count; i++)
        if (eb3_value_compare(values->items[i], value) == 0) return true;
    return false;
}

static void add(Eb3Arena *arena, Eb3Values *values, const Eb3Type *type, Eb3Value value) {
    if (eb3_value_fits(value, type) && !contains(values, value))
        EB3_PUSH(arena, values->items, values->count, value);
}

static void add_number(Eb3Arena *arena, Eb3Values *values, const Eb3Type *type, int64_t number) {
    if (number >= type->low && number <= type->high) add(arena, values, type, eb3_value_at(type, number));
}

static void add_literal(Eb3Arena *arena, Eb3Values *values, const Eb3Type *type, const char *start,
                        size_t length) {
    Eb3Value value;
    if (!eb3_parse_plain_value(eb3_copy_text(arena, start, length), type, arena, &value)) return;
    if (value.kind == EB3_TEXT && length > EB3_MAX_KEY_TEXT) return;
    add(arena, values, type, value);
    if (value.kind == EB3_TEXT) return;
    if (value.number < INT64_MAX) add_number(arena, values, type, value.number + 1);
    if (value.number > INT64_MIN) add_number(arena, values, type, value.number - 1);
}

void eb3_add_literals(Eb3Arena *arena, Eb3Values *values, const Eb3Type *type, const char *text) {
    while (*text && values->count < MOST_SAMPLES) {
        const char *close = *text == '\'' || *text == '"' ? strchr(text + 1, *text) : NULL;
        size_t length = 1;
        if (close) {
            length = (size_t)(close - text) + 1;
            add_literal(arena, values, type, text + 1, length - 2);
        } else if (isalnum((unsigned char)*text) || strchr("-_?$", *text)) {
            while (isalnum((unsigned char)text[length]) || text[length] == '_' || text[length] == '-' ||
                   ((text[length] == '.' || text[length] == ':') && isdigit((unsigned char)text[length + 1])))
                length++;
            if (type->kind != EB3_TEXT) add_literal(arena, values, type, text, length);
        }
        text += length;
    }
}

static void add_ordinary(Eb3Question *question, Eb3Values *values, const Eb3Type *type) {
    static const char *const texts[] = {"abc", "xyz", ""};
    static const int64_t numbers[] = {1, 2, 0, 100, -1, 1000003, -1000003},
                         days[] = {0, 1, -1, DECADE, -DECADE},
                         hours[] = {0, 1, 48, 49, -48, INT64_C(24) * DECADE};
    Eb3Arena *arena = question->arena;
    if (type->kind == EB3_TEXT) {
        for (size_t i = 0; i < EB3_COUNT(texts); i++) add(arena, values, type, eb3_text(texts[i]));
    } else if (type->kind == EB3_TIMESTAMP) {
        int64_t next_hour = question->occasion.now - question->occasion.now % HOUR + HOUR;
        for (size_t i = 0; i < EB3_COUNT(hours); i++)
            add_number(arena, values, type, next_hour + hours[i] * HOUR);
    } else if (eb3_kind_info(type->kind)->is_time) {
        for (size_t i = 0; i < EB3_COUNT(days); i++)
            add_number(arena, values, type, question->occasion.today + days[i]);
    } else {
        for (size_t i = 0; i < EB3_COUNT(numbers); i++)
            add_number(arena, values, type, numbers[i] * eb3_power_of_ten(type->scale));
    }
    if (!type->finite) return;
    add_number(arena, values, type, type->low);
    add_number(arena, values, type, type->low / 2 + type->high / 2);
    add_number(arena, values, type, type->high);
}

/* The first node that gives the argument to a variable, or -1 when the process never looks at it. */
static int binding_node(const Eb3System *system, const Eb3Action *action, size_t index) {
    for (size_t i = 0; i < system->process->node_count; i++) {
        const Eb3Node *node = &system->process->nodes[i];
        if (node->kind == EB3_ACTION && &system->actions[node->target] == action &&
            node->arguments[index].kind == EB3_VARIABLE)
            return (int)i;
    }
    return -1;
}

/* Text is looked for in the wording, where no name is quoted, and the rest in PostgreSQL's SQL, which spells
 * it as a trace does. The interpreter's guards just before the node are the likeliest to read its variables.
 */
static void add_guard_literals(Eb3Question *question, Eb3Values *values, const Eb3Type *type,
                               const Eb3Action *action, int node) {
    const Eb3System *system = eb3_session_system(question->session);
    const Eb3ProcessTable *process = system->process;
    const Eb3Transition *transition = &process->transitions[action - system->actions];
    for (size_t i = 0; i < transition->refusal_count; i++) {
        const Eb3Refusal *refusal = &transition->refusals[i];
        if (refusal->when.sql.postgres)
            eb3_add_literals(question->arena, values, type,
                             type->kind == EB3_TEXT ? refusal->wording : refusal->when.sql.postgres);
    }
    for (size_t back = 0; node >= 0 && back < process->node_count; back++) {
        const Eb3Node *before =
            &process->nodes[((size_t)node + process->node_count - back) % process->node_count];
        if (before->guard)
            eb3_add_literals(question->arena, values, type,
                             type->kind == EB3_TEXT ? before->guard->text : before->guard->test.sql.postgres);
    }
}

typedef struct {
    const Eb3Action *action;
    Eb3Occasion occasion;
    size_t limit;
    Eb3Offers offers;
} OfferQuestion;

static Eb3Status ask_process(const Eb3Snapshot *snapshot, void *context) {
    OfferQuestion *asking = context;
    asking->offers = (Eb3Offers){0};
    return eb3_process_offers(snapshot->interpreter, snapshot->db, asking->action, &asking->occasion,
                              asking->limit, snapshot->scratch, &asking->offers);
}

static void record_failure(Eb3Question *question) {
    question->problem = eb3_format(question->arena, "%s", eb3_session_problem(question->session));
}

Eb3Offers eb3_read_offers(Eb3Question *question, const Eb3Action *action, size_t limit) {
    OfferQuestion asking = {.action = action, .occasion = question->occasion, .limit = limit};
    if (!question->problem && !eb3_session_read(question->session, ask_process, &asking))
        record_failure(question);
    if (question->problem) return (Eb3Offers){0};
    Eb3Offers copy = asking.offers;
    copy.patterns = EB3_ARRAY(question->arena, const Eb3Value **, copy.count);
    for (size_t i = 0; i < copy.count; i++) {
        copy.patterns[i] = EB3_ARRAY(question->arena, const Eb3Value *, action->parameter_count);
        for (size_t j = 0; j < action->parameter_count; j++) {
            if (!asking.offers.patterns[i][j]) continue;
            Eb3Value value = eb3_value_copy(question->arena, *asking.offers.patterns[i][j]);
            copy.patterns[i][j] = eb3_copy(question->arena, &value, sizeof value);
        }
    }
    return copy;
}

static void learn_taken(Eb3Question *question) {
    const Eb3System *system = eb3_session_system(question->session);
    for (const Eb3Action *action = system->actions; action < system->actions + system->action_count;
         action++) {
        Eb3Offers offers = eb3_read_offers(question, action, TAKEN_PER_ACTION);
        for (size_t i = 0; i < offers.count; i++)
            for (size_t j = 0; j < action->parameter_count; j++)
                if (offers.patterns[i][j] && !action->parameters[j].entity)
                    EB3_PUSH(question->arena, question->taken, question->taken_count, *offers.patterns[i][j]);
    }
    question->knows_taken = true;
}

static void add_taken(Eb3Question *question, Eb3Values *values, const Eb3Type *type) {
    if (!question->knows_taken) learn_taken(question);
    for (size_t i = 0; i < question->taken_count && values->count < MOST_SAMPLES; i++)
        add(question->arena, values, type, question->taken[i]);
}

static Eb3Rows rows_from(Eb3Question *question, const Eb3Table *table, Eb3Value key, size_t limit) {
    Eb3Rows rows = {0};
    if (!question->problem && !eb3_read_from(question->session, table, key, limit, question->arena, &rows))
        record_failure(question);
    return rows;
}

static bool names(const char *reference, const Eb3Table *table) {
    return reference && strcmp(reference, table->name) == 0;
}

/* The keys of `entity` that the row in question is linked to. In a large table they would not be among
 * the first keys, and they are the likeliest to be accepted. */
static void add_related_keys(Eb3Question *question, Eb3Values *values, const Eb3Type *type,
                             const Eb3Table *entity) {
    const Eb3System *system = eb3_session_system(question->session);
    for (const Eb3Table *table = system->tables; table < system->tables + system->table_count; table++) {
        if (table != question->table &&
            !(table->key_count && names(table->columns[0].references, question->table)))
            continue;
        Eb3Rows rows = rows_from(question, table, question->key[0], question->limit);
        for (size_t i = 0; i < rows.count * rows.width; i++) {
            size_t column = i % rows.width;
            if (eb3_value_compare(rows.values[i - column], question->key[0]) != 0) break;
            if (names(table->columns[column].references, entity))
                add(question->arena, values, type, rows.values[i]);
        }
    }
}

static void add_keys(Eb3Question *question, Eb3Candidates *found, const Eb3Type *type,
                     const Eb3Table *entity) {
    Eb3Arena *arena = question->arena;
    size_t most = question->limit * KEYS_PER_EVENT;
    Eb3Rows rows = rows_from(question, entity, (Eb3Value){0}, most + 1);
    found->cut = rows.count > most;
    if (found->cut && question->table) add_related_keys(question, &found->listed, type, entity);
    for (size_t i = 0; i < rows.count; i++) add(arena, &found->listed, type, rows.values[i * rows.width]);

    Eb3Values samples = found->samples;
    if (type->kind == EB3_INT) add_number(arena, &samples, type, INT64_C(1000000000039));
    if (type->kind == EB3_TEXT) add(arena, &samples, type, eb3_text("a key that is new"));
    for (size_t i = rows.count; i-- && type->kind != EB3_TEXT;) {
        int64_t number = rows.values[i * rows.width].number;
        if (number < INT64_MAX) add_number(arena, &samples, type, number + 1);
        if (samples.count >= MOST_SAMPLES / 2) break;
    }
    found->samples = (Eb3Values){0};
    for (size_t i = 0; i < samples.count; i++) {
        if (contains(&found->listed, samples.items[i])) continue;
        Eb3Rows at = found->cut ? rows_from(question, entity, samples.items[i], 1) : (Eb3Rows){0};
        if (!at.count || eb3_value_compare(at.values[0], samples.items[i]) != 0)
            add(arena, &found->samples, type, samples.items[i]);
    }
}

/* A taken value may be the only one that is accepted, but its refusal says nothing of the others. */
static void put_taken_last(Eb3Arena *arena, Eb3Candidates *found, const Eb3Type *type,
                           const Eb3Values *taken) {
    Eb3Values samples = {0};
    for (size_t i = 0; i < found->samples.count; i++)
        if (!contains(taken, found->samples.items[i])) add(arena, &samples, type, found->samples.items[i]);
    size_t untaken = samples.count;
    for (size_t i = 0; i < taken->count; i++) add(arena, &samples, type, taken->items[i]);
    found->samples = samples;
    found->taken_count = untaken ? samples.count - untaken : 0;
}

/* The first keys of the entities whose keys have this type, or else its ordinary values. */
static Eb3Values likely_values(Eb3Question *question, const Eb3Type *type) {
    const Eb3System *system = eb3_session_system(question->session);
    Eb3Values values = {0};
    for (const Eb3Table *table = system->tables; table < system->tables + system->table_count; table++) {
        if (table->kind != EB3_ENTITY || table->key_count != 1 ||
            strcmp(table->columns[0].type->name, type->name) != 0)
            continue;
        Eb3Rows rows = rows_from(question, table, (Eb3Value){0}, 2);
        for (size_t i = 0; i < rows.count; i++)
            add(question->arena, &values, type, rows.values[i * rows.width]);
    }
    add_ordinary(question, &values, type);
    return values;
}

/* The second item of the last sample has the first one's decimals negated, as in a balanced posting. */
static Eb3Values sample_lists(Eb3Question *question, const Eb3Type *item) {
    Eb3Arena *arena = question->arena;
    size_t width = eb3_width(item);
    Eb3Value *columns = EB3_ARRAY(arena, Eb3Value, 2 * width), *items = EB3_ARRAY(arena, Eb3Value, 2);
    for (size_t i = 0; i < width; i++) {
        Eb3Values likely = likely_values(question, eb3_column_type(item, i));
        if (!likely.count) continue;
        columns[i] = likely.items[0];
        columns[width + i] = columns[i].scale ? eb3_decimal(-columns[i].number, columns[i].scale)
                                              : likely.items[likely.count > 1];
    }
    for (size_t i = 0; i < 2; i++)
        items[i] = item->fields ? eb3_compound(EB3_RECORD, columns + i * width, width) : columns[i];
    Eb3Values samples = {0};
    for (size_t length = 0; length <= 2; length++)
        EB3_PUSH(arena, samples.items, samples.count, eb3_compound(EB3_LIST, items, length));
    return samples;
}

Eb3Candidates eb3_find_candidates(Eb3Question *question, const Eb3Action *action, size_t index) {
    const Eb3System *system = eb3_session_system(question->session);
    const Eb3Type *type = action->parameters[index].type;
    const Eb3Table *entity = eb3_find_table(system, action->parameters[index].entity);
    Eb3Candidates found = {0};
    if (type->element) return (Eb3Candidates){.samples = sample_lists(question, type->element)};
    if (action->parameters[index].is_new)
        return (Eb3Candidates){.samples = {EB3_NEW(question->arena, Eb3Value), 1}};
    bool small =
        type->finite && (type->kind == EB3_ENUM || (uint64_t)type->high - (uint64_t)type->low < SMALL_TYPE);
    add(question->arena, small || entity ? &found.listed : &found.samples, type, (Eb3Value){0});
    if (small) {
        for (int64_t i = 0; i <= type->high - type->low; i++)
            add_number(question->arena, &found.listed, type, type->low + i);
        return found;
    }
    add_ordinary(question, &found.samples, type);
    int node = binding_node(system, action, index);
    add_guard_literals(question, &found.samples, type, action, node);
    found.guarded = !entity;
    if (entity) {
        add_keys(question, &found, type, entity);
    } else if (node >= 0) {
        Eb3Values taken = {0};
        add_taken(question, &taken, type);
        put_taken_last(question->arena, &found, type, &taken);
    }
    return found;
}
