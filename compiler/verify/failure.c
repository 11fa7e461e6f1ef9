/* Puts z3's example of a failed step into the specification's words. */
#include "compiler/verify/obligation.h"

#include <string.h>

enum { MAX_SHOWN = 24, SMALL = 999 };

typedef struct {
    Obligation *obligation;
    Formulas probes;
    int64_t *values;
    size_t next;
    Formula *plain; /* that the example is easy to read */
} Example;

static void probe(Example *example, Scalar scalar) {
    Logic *logic = example->obligation->logic;
    smt_push(logic, &example->probes, scalar.null);
    smt_push(logic, &example->probes, scalar.number);
    Formula *small =
        smt_within(logic, scalar.number, &(Eb3Type){.kind = EB3_INT, .low = -SMALL, .high = SMALL}, true);
    example->plain = smt_and(logic, example->plain, small);
}

/* The probes of the text literals come first. */
static Eb3Value next_value(Example *example, const Eb3Type *type) {
    const Encoder *encoder = example->obligation->encoder;
    bool null = example->values[example->next++];
    int64_t number = example->values[example->next++];
    if (null) return (Eb3Value){0};
    if (type->kind == EB3_INT) return eb3_int(number);
    if (type->kind != EB3_TEXT)
        return eb3_value_at(type, number < type->low ? type->low : number > type->high ? type->high : number);
    for (size_t i = 0; i < encoder->text_count && 2 * i < example->probes.count; i++)
        if (example->probes.items[2 * i + 1] == encoder->texts[i].number &&
            example->values[2 * i + 1] == number)
            return eb3_text(encoder->texts[i].text);
    return eb3_text(eb3_format(encoder->logic->arena, "text%lld", (long long)number));
}

static void probe_read(Example *example, const Formula *read) {
    Encoder *encoder = example->obligation->encoder;
    const Attribute *attribute = read->symbol->attribute;
    Formula *never = smt_bool(encoder->logic, false);
    for (size_t i = 0; i < read->count; i++) probe(example, (Scalar){never, read->parts[i]});
    if (attribute->type->shape != TYPE_SET) {
        probe(example, encode_value(encoder, attribute, read->parts, EPOCH_BEFORE));
        return;
    }
    Formulas element = {read->parts + attribute->key_count, read->count - attribute->key_count};
    smt_push(encoder->logic, &example->probes,
             encode_holds(encoder, attribute, read->parts, element, EPOCH_BEFORE));
}

static void add_arguments(Example *example, Eb3Text *text, const Variable *const *variables, size_t count,
                          const Pattern *blanks) {
    for (size_t i = 0; i < count; i++) {
        eb3_add(text, i ? ", " : "(");
        Eb3Value value = next_value(example, variables[i]->type->fields[0]);
        if (blanks && !blanks->arguments[i])
            eb3_add(text, "_");
        else if (variables[i]->type->list)
            eb3_add(text, "[...]");
        else
            eb3_add_value(text, value);
    }
    if (count) eb3_add_char(text, ')');
}

static const char *read_text(Example *example, const Attribute *attribute) {
    Eb3Arena *arena = example->obligation->logic->arena;
    const Type *type = attribute->type;
    Eb3Text name = {.arena = arena}, value = {.arena = arena};
    eb3_add(&name, attribute->name);
    add_arguments(example, &name, attribute->keys, attribute->key_count, NULL);
    Eb3Value *fields = EB3_ARRAY(arena, Eb3Value, type->field_count);
    for (size_t i = 0; i < type->field_count; i++) fields[i] = next_value(example, type->fields[i]);
    eb3_add_tuple(&value, fields, type->field_count);
    if (type->shape != TYPE_SET) return eb3_format(arena, "%s = %s", name.bytes, value.bytes);
    return eb3_format(arena, "%s %s %s", value.bytes, example->values[example->next++] ? "in" : "notin",
                      name.bytes);
}

static void add_state(Example *example, Eb3Text *text, Formulas reads) {
    Eb3Map shown = {.arena = example->obligation->logic->arena};
    for (size_t i = 0; i < reads.count && shown.count < MAX_SHOWN; i++) {
        const char *line = read_text(example, reads.items[i]->symbol->attribute);
        if (eb3_map_get(&shown, line, strlen(line))) continue;
        eb3_addf(text, "%s%s", shown.count ? ", " : " from a state where ", line);
        *eb3_map_slot(&shown, line, strlen(line)) = text;
    }
}

const char *obligation_failure(Obligation *obligation, Formula *goal, const char *verb,
                               const Pattern *blanks) {
    Logic *logic = obligation->logic;
    const Action *action = obligation->encoder->event.action;
    Example example = {.obligation = obligation, .plain = goal};
    Formulas all = obligation->problem->grounder.reads, reads = {0};
    for (size_t i = 0; i < all.count; i++)
        if (all.items[i]->symbol->attribute && !all.items[i]->level) smt_push(logic, &reads, all.items[i]);
    for (size_t i = 0; i < obligation->encoder->text_count; i++)
        probe(&example, (Scalar){smt_bool(logic, false), obligation->encoder->texts[i].number});
    example.next = example.probes.count;
    for (size_t i = 0; i < action->parameter_count; i++)
        probe(&example, obligation->encoder->event.arguments[i]);
    for (size_t i = 0; i < reads.count; i++) probe_read(&example, reads.items[i]);
    example.values = EB3_ARRAY(logic->arena, int64_t, example.probes.count);

    Eb3Text text = {.arena = &obligation->worker->kept};
    if (obligation->problem->timeouts ||
        (problem_ask(obligation->problem, example.plain, example.probes, example.values) != ANSWER_POSSIBLE &&
         problem_ask(obligation->problem, goal, example.probes, example.values) != ANSWER_POSSIBLE))
        return NULL;
    eb3_add(&text, action->name);
    add_arguments(&example, &text, action->parameters, action->parameter_count, blanks);
    eb3_addf(&text, " %s", verb);
    add_state(&example, &text, reads);
    return text.bytes;
}
