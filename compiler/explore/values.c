#include "compiler/explore/values.h"

#include "compiler/model/terms.h"
#include "compiler/reference/scalars.h"

#include <string.h>

enum { LETTERS = 26, MOST_USUAL_VALUES = 400, HOUR = 3600, OTHER_USERS = 2 };

/* Where the store holds values of one domain. */
typedef struct {
    const Attribute *attribute;
    size_t field;
} DomainField;

typedef struct {
    DomainField *holders;
    size_t holder_count;
    uint64_t hash;
} ValueDomain;

typedef struct {
    Eb3Value *values;
    size_t count;
} Constants;

struct ValueSource {
    Eb3Arena *arena;
    const Model *model;
    Eb3Map domains; /* by the address of a type */
    Constants constants, users;
    bool reads_date, reads_time, reads_user;
    const char *words[MOST_USUAL_VALUES];
};

static size_t name_length(const Eb3Type *type) { return strcspn(type->name, "^"); }

bool same_domain(const Eb3Type *a, const Eb3Type *b) {
    return a->kind == b->kind && name_length(a) == name_length(b) &&
           !memcmp(a->name, b->name, name_length(a));
}

static void add_constant(Eb3Arena *arena, Constants *constants, Eb3Value value) {
    for (size_t i = 0; i < constants->count; i++)
        if (eb3_value_compare(constants->values[i], value) == 0) return;
    EB3_PUSH(arena, constants->values, constants->count, value);
}

static bool note_user(const Term *term, void *context) {
    ValueSource *source = context;
    if (term->kind == TERM_LITERAL && term->value.kind == EB3_TEXT && !eb3_check_user(term->value.text))
        add_constant(source->arena, &source->users, term->value);
    return false;
}

static bool note_constant(const Term *term, void *context) {
    ValueSource *source = context;
    for (size_t i = 0; i < term->operand_count; i++)
        if (unnamed(term->operands[i])->kind == TERM_CURRENT_USER) term_any(term, note_user, source);
    if (term->kind == TERM_LITERAL) add_constant(source->arena, &source->constants, term->value);
    return false;
}

ValueSource *value_source_new(Eb3Arena *arena, const Model *model) {
    ValueSource *source = EB3_NEW(arena, ValueSource);
    *source = (ValueSource){.arena = arena,
                            .model = model,
                            .domains.arena = arena,
                            .reads_date = model_has(model, TERM_CURRENT_DATE),
                            .reads_time = model_has(model, TERM_CURRENT_TIME),
                            .reads_user = model_has(model, TERM_CURRENT_USER)};
    model_any(model, note_constant, source);
    for (int i = 0; i < MOST_USUAL_VALUES; i++)
        source->words[i] = eb3_format(arena, "%c%.0d", 'a' + i % LETTERS, i / LETTERS);
    return source;
}

static const ValueDomain *domain_of(ValueSource *source, const Eb3Type *type) {
    void **slot = eb3_map_slot(&source->domains, &type, sizeof type);
    if (*slot) return *slot;
    ValueDomain *domain = *slot = EB3_NEW(source->arena, ValueDomain);
    domain->hash = eb3_hash(type->name, name_length(type));
    for (size_t i = 0; i < source->model->attribute_count; i++) {
        const Attribute *attribute = source->model->attributes[i];
        for (size_t field = 0; field < attribute->type->field_count; field++)
            if (same_domain(attribute->type->fields[field], type))
                EB3_PUSH(source->arena, domain->holders, domain->holder_count,
                         (DomainField){attribute, field});
    }
    return domain;
}

Eb3Value usual_value(ValueSource *source, const Eb3Type *type, size_t index) {
    if (type->kind == EB3_LIST) return eb3_compound(EB3_LIST, NULL, 0);
    if (type->kind == EB3_TEXT) return eb3_text(source->words[index % MOST_USUAL_VALUES]);
    if (type->kind == EB3_TIMESTAMP) return eb3_timestamp(USUAL_TIME + HOUR * (1 + (int64_t)index));
    if (type->scale) return eb3_decimal((1 + (int64_t)index) * eb3_power_of_ten(type->scale), type->scale);
    int64_t first = eb3_kind_info(type->kind)->is_time ? USUAL_DAY : type->kind == EB3_INT;
    if (first < type->low || first > type->high) first = type->low;
    uint64_t span = (uint64_t)type->high - (uint64_t)type->low;
    uint64_t offset = (uint64_t)first - (uint64_t)type->low + index;
    if (span < UINT64_MAX) offset %= span + 1;
    return eb3_value_at(type, (int64_t)((uint64_t)type->low + offset));
}

/* These may give null, or a value outside the type. */

static Eb3Value held_value(const Draw *draw, const ValueDomain *domain) {
    const Model *model = draw->source->model;
    Chance *chance = draw->chance;
    DomainField holder = {0};
    if (domain->holder_count && chance_percent(chance, 90))
        holder = domain->holders[chance_below(chance, domain->holder_count)];
    else if (model->attribute_count)
        holder.attribute = model->attributes[chance_below(chance, model->attribute_count)];
    const Tree *rows = holder.attribute ? draw->store[holder.attribute->index] : NULL;
    if (!rows) return (Eb3Value){0};
    const Datum *datum = datum_of(tree_at(rows, chance_below(chance, rows->count)));
    if (!datum->elements) return datum->value;
    return tree_at(datum->elements, chance_below(chance, datum->elements->count))->key[holder.field];
}

static Eb3Value near_constant(const Constants *constants, Chance *chance, const Eb3Type *type) {
    Eb3Value value = {0};
    for (size_t i = 0, found = 0; type->kind != EB3_ENUM && i < constants->count; i++) {
        Eb3Value constant = constants->values[i];
        if ((constant.kind == type->kind || (type->scale && constant.kind == EB3_INT)) &&
            !chance_below(chance, ++found))
            value = constant;
    }
    convert_value(&value, type);
    if (is_quantity(value.kind))
        value.number = (int64_t)((uint64_t)value.number + chance_below(chance, 3) - 1);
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
    static const int64_t days[] = {
        -1,     0, 19782 /* 2024-02-29 */, 20484 /* 2026-01-31 */, -141431 /* 1582-10-11 */,
        -354286 /* 0999-12-31 */};
    if (type->kind == EB3_TEXT) return eb3_text(CHANCE_OF(chance, texts));
    if (!is_quantity(type->kind)) return (Eb3Value){0};
    int64_t step = (int64_t)chance_below(chance, 2);
    switch (chance_below(chance, 4)) {
    case 0: return eb3_value_at(type, (int64_t)((uint64_t)type->low + (uint64_t)step));
    case 1: return eb3_value_at(type, (int64_t)((uint64_t)type->high - (uint64_t)step));
    default: break;
    }
    if (type->kind == EB3_TIMESTAMP) return eb3_timestamp(CHANCE_OF(chance, days) * EB3_DAY_SECONDS - step);
    if (eb3_kind_info(type->kind)->is_time) return eb3_date(CHANCE_OF(chance, days));
    return eb3_value_at(type, CHANCE_OF(chance, numbers) * (step && type->low < 0 ? -1 : 1));
}

/* Mostly with a 5 in some place, where the roundings differ. */
static Eb3Value fraction(Chance *chance, const Eb3Type *type) {
    int64_t unit = eb3_power_of_ten((int)chance_below(chance, (size_t)type->scale));
    int64_t digits = chance_percent(chance, 60) ? 5 + 10 * (int64_t)chance_below(chance, 4)
                                                : (int64_t)chance_below(chance, 300);
    return eb3_decimal(digits * unit * (chance_percent(chance, 20) ? -1 : 1), type->scale);
}

static Eb3Value draw_items(const Draw *draw, const Eb3Type *type) {
    static const size_t lengths[] = {0, 1, 1, 2, 2, 2, 2, 3, 3, 5};
    size_t count = type->element ? CHANCE_OF(draw->chance, lengths) : type->field_count;
    Eb3Value *items = EB3_ARRAY(draw->arena, Eb3Value, count);
    for (size_t i = 0; i < count; i++)
        items[i] = draw_value(draw, type->element ? type->element : type->fields[i].type);
    return eb3_compound(type->kind, items, count);
}

Eb3Value draw_value(const Draw *draw, const Eb3Type *type) {
    static const size_t variety[] = {1, 2, 2, 3, 3, 4, 7, 12, 30, MOST_USUAL_VALUES};
    Chance *chance = draw->chance;
    if (!eb3_kind_info(type->kind)->is_scalar) return draw_items(draw, type);
    const ValueDomain *domain = domain_of(draw->source, type);
    if (type->nullable && chance_percent(chance, 20)) return (Eb3Value){0};

    Chance fixed = {draw->habits.seed ^ domain->hash};
    size_t count = CHANCE_OF(&fixed, variety), roll = chance_below(chance, 100);
    if (type->finite && chance_percent(chance, 50)) count = MOST_USUAL_VALUES;
    if (draw->habits.most_values && count > draw->habits.most_values) count = draw->habits.most_values;
    Eb3Value value = {0};
    if (chance_percent(chance, draw->habits.oddity))
        value = odd_value(chance, type);
    else if (roll < 45)
        value = held_value(draw, domain);
    else if (roll < 53 && count > 1)
        value = near_constant(&draw->source->constants, chance, type);
    else if (roll < 60 && count > 1 && type->kind == EB3_INT)
        value = eb3_int(type->low < 0 ? -(int64_t)chance_below(chance, count) : 0);
    else if (roll < 75 && type->scale)
        value = fraction(chance, type);
    /* Another enumeration's member has the same kind, but not the same name. */
    if (value.kind != EB3_NULL && eb3_value_fits(value, type))
        return value.kind == EB3_ENUM ? eb3_value_at(type, value.number) : value;
    return usual_value(draw->source, type, chance_below(chance, count));
}

bool is_read_of_occasion(const ValueSource *source, TermKind kind) {
    return kind == TERM_CURRENT_USER   ? source->reads_user
           : kind == TERM_CURRENT_TIME ? source->reads_time
                                       : source->reads_date;
}

const char *draw_user(const ValueSource *source, Chance *chance) {
    if (chance_percent(chance, 10)) return NULL;
    if (source->users.count && chance_percent(chance, 40))
        return source->users.values[chance_below(chance, source->users.count)].text;
    return chance_percent(chance, 5) ? "O'Hara \"É\"" : source->words[chance_below(chance, OTHER_USERS)];
}

Eb3Occasion next_occasion(const ValueSource *source, Chance *chance, Eb3Occasion last) {
    static const int64_t days[] = {1, 1, 1, 2, 7, 30, 400, -1},
                         seconds[] = {1, 60, HOUR, HOUR, 15 * (int64_t)HOUR - 1, -1};
    if (source->reads_user && chance_percent(chance, 25)) last.user = draw_user(source, chance);
    if (!chance_percent(chance, 10)) return last;
    bool is_short = source->reads_time && chance_percent(chance, 70);
    return at_time(
        last, last.now + (is_short ? CHANCE_OF(chance, seconds) : CHANCE_OF(chance, days) * EB3_DAY_SECONDS));
}
