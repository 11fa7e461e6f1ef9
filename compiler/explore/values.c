#include "compiler/explore/values.h"

#include "compiler/reference/traces.h"

#include <string.h>

enum { LETTERS = 26, MOST_USUAL_VALUES = 400 };

/* Where the store holds values of one domain. */
typedef struct {
    const Attribute *attribute;
    size_t field;
} Holder;

typedef struct {
    Holder *holders;
    size_t holder_count;
    uint64_t hash;
} Domain;

typedef struct {
    Eb3Value *values;
    size_t count;
} Constants;

struct ValueSource {
    Eb3Arena *arena;
    const Model *model;
    Eb3Map domains; /* by the address of a type */
    Constants constants[EB3_ENUM];
    const char *words[MOST_USUAL_VALUES];
};

static size_t name_length(const Eb3Type *type) { return strcspn(type->name, "^"); }

bool same_domain(const Eb3Type *a, const Eb3Type *b) {
    return a->kind == b->kind && name_length(a) == name_length(b) &&
           !memcmp(a->name, b->name, name_length(a));
}

bool argument_fits(const Action *action, size_t index, Eb3Value value) {
    if (value.kind == EB3_TEXT && action->is_key[index] && strlen(value.text) > EB3_MAX_KEY_TEXT)
        return false;
    return eb3_value_fits(value, parameter_type(action, index));
}

static bool note_constant(const Term *term, void *context) {
    ValueSource *source = context;
    if (term->kind != TERM_LITERAL || term->value.kind == EB3_ENUM) return false;
    Constants *constants = &source->constants[term->value.kind];
    for (size_t i = 0; i < constants->count; i++)
        if (eb3_value_compare(constants->values[i], term->value) == 0) return false;
    EB3_PUSH(source->arena, constants->values, constants->count, term->value);
    return false;
}

ValueSource *value_source_new(Eb3Arena *arena, const Model *model) {
    ValueSource *source = EB3_NEW(arena, ValueSource);
    *source = (ValueSource){.arena = arena, .model = model, .domains.arena = arena};
    model_any(model, note_constant, source);
    for (int i = 0; i < MOST_USUAL_VALUES; i++)
        source->words[i] = eb3_format(arena, "%c%.0d", 'a' + i % LETTERS, i / LETTERS);
    return source;
}

static const Domain *domain_of(ValueSource *source, const Eb3Type *type) {
    void **slot = eb3_map_slot(&source->domains, &type, sizeof type);
    if (*slot) return *slot;
    Domain *domain = *slot = EB3_NEW(source->arena, Domain);
    domain->hash = eb3_hash(type->name, name_length(type));
    for (size_t i = 0; i < source->model->attribute_count; i++) {
        const Attribute *attribute = source->model->attributes[i];
        for (size_t field = 0; field < attribute->type->field_count; field++)
            if (same_domain(attribute->type->fields[field], type))
                EB3_PUSH(source->arena, domain->holders, domain->holder_count, (Holder){attribute, field});
    }
    return domain;
}

Eb3Value usual_value(ValueSource *source, const Eb3Type *type, size_t index) {
    if (type->kind == EB3_TEXT) return eb3_text(source->words[index % MOST_USUAL_VALUES]);
    int64_t first = type->kind == EB3_DATE ? USUAL_DAY : type->kind == EB3_INT;
    if (first < type->low || first > type->high) first = type->low;
    uint64_t span = (uint64_t)type->high - (uint64_t)type->low;
    uint64_t offset = (uint64_t)first - (uint64_t)type->low + index;
    if (span < UINT64_MAX) offset %= span + 1;
    return eb3_value_at(type, (int64_t)((uint64_t)type->low + offset));
}

/* These may give null, or a value outside the type. */

static Eb3Value held_value(const ValueSource *source, Chance *chance, Store store, const Domain *domain) {
    const Model *model = source->model;
    Holder holder = {0};
    if (domain->holder_count && chance_percent(chance, 90))
        holder = domain->holders[chance_below(chance, domain->holder_count)];
    else if (model->attribute_count)
        holder.attribute = model->attributes[chance_below(chance, model->attribute_count)];
    size_t rows = holder.attribute ? row_count(store, holder.attribute) : 0;
    if (!rows) return (Eb3Value){0};
    Datum datum = store[holder.attribute->index][chance_below(chance, rows)];
    if (!datum.set || !datum.set->count) return datum.value;
    return datum.set->values[chance_below(chance, datum.set->count) * datum.set->width + holder.field];
}

static Eb3Value near_constant(const ValueSource *source, Chance *chance, Eb3Kind kind) {
    if (kind == EB3_ENUM || !source->constants[kind].count) return (Eb3Value){0};
    Eb3Value value = source->constants[kind].values[chance_below(chance, source->constants[kind].count)];
    if (kind != EB3_TEXT) value.number = (int64_t)((uint64_t)value.number + chance_below(chance, 3) - 1);
    return value;
}

/* Each is a way in which an engine, a collation or an encoding could differ from the language. */
static Eb3Value odd_value(Chance *chance, const Eb3Type *type) {
    static const char *const texts[] = {"",     "A",   "B",  "a ",   " ",    "é",  "É",  "z",         "10",
                                        "9",    "1",   "01", "1e1",  "it's", "\"", "\\", "%",         "null",
                                        "a, b", "{a}", "\n", "\x01", "ａ",   "😀",  "$1", "2026-01-15"};
    static const int64_t numbers[] = {INT32_MAX,
                                      (int64_t)INT32_MAX + 1,
                                      (int64_t)1 << 32,
                                      ((int64_t)1 << 53) + 1,
                                      INT64_MAX / 2,
                                      INT64_MAX / 2 + 1,
                                      3037000500,
                                      EB3_LAST_DAY,
                                      10,
                                      100};
    static const int64_t days[] = {-1, 0, 19782 /* 2024-02-29 */, -141431 /* 1582-10-11 */,
                                   -354286 /* 0999-12-31 */};
    if (type->kind == EB3_TEXT) return eb3_text(CHANCE_OF(chance, texts));
    if (type->kind != EB3_INT && type->kind != EB3_DATE) return (Eb3Value){0};
    uint64_t step = chance_below(chance, 2);
    switch (chance_below(chance, 4)) {
    case 0: return eb3_value_at(type, (int64_t)((uint64_t)type->low + step));
    case 1: return eb3_value_at(type, (int64_t)((uint64_t)type->high - step));
    default: break;
    }
    if (type->kind == EB3_DATE) return eb3_date(CHANCE_OF(chance, days));
    return eb3_int(CHANCE_OF(chance, numbers) * (step && type->low < 0 ? -1 : 1));
}

Eb3Value draw_value(ValueSource *source, Chance *chance, Habits habits, Store store, const Eb3Type *type) {
    static const size_t variety[] = {1, 2, 2, 3, 3, 4, 7, 12, 30, MOST_USUAL_VALUES};
    const Domain *domain = domain_of(source, type);
    if (type->nullable && chance_percent(chance, 20)) return (Eb3Value){0};

    Chance fixed = {habits.seed ^ domain->hash};
    size_t count = CHANCE_OF(&fixed, variety), roll = chance_below(chance, 100);
    if (type->finite && chance_percent(chance, 50)) count = MOST_USUAL_VALUES;
    Eb3Value value = {0};
    if (chance_percent(chance, habits.oddity))
        value = odd_value(chance, type);
    else if (roll < 45)
        value = held_value(source, chance, store, domain);
    else if (roll < 53 && count > 1)
        value = near_constant(source, chance, type->kind);
    else if (roll < 60 && count > 1 && type->kind == EB3_INT)
        value = eb3_int(type->low < 0 ? -(int64_t)chance_below(chance, count) : 0);
    /* Another enumeration's member has the same kind, but not the same name. */
    if (value.kind != EB3_NULL && eb3_value_fits(value, type))
        return value.kind == EB3_ENUM ? eb3_value_at(type, value.number) : value;
    return usual_value(source, type, chance_below(chance, count));
}
