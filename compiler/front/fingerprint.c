/* The fingerprint is the SHA-256 of a canonical text of what a database depends on: actions, tables,
 * attributes, processes, requirements, constraints and invariants. Each is one line, and the lines are
 * sorted. Constants, functions and the names of types are written out, and variables are numbered.
 *
 * Databases store it, so the text of an existing specification may never change. Every word of it is
 * spelled here or is a table's `word`; none comes from an enum's number or from how messages print. */
#include "compiler/front/analysis.h"
#include "compiler/front/sha256.h"
#include "compiler/model/operators.h"
#include "compiler/model/terms.h"
#include "runtime/base/map.h"

#include <stdlib.h>
#include <string.h>

/* The generators around a term, innermost first. */
typedef struct Enclosing {
    const Term *term;
    size_t level;
    const struct Enclosing *outer;
} Enclosing;

typedef struct {
    Eb3Text line;
    const char **lines;
    size_t count;
    Eb3Map enumerations; /* each one's digest, so that a long one is read once */
} Canon;

static void add_word(Canon *canon, const char *word) {
    eb3_add_char(&canon->line, ' ');
    eb3_add(&canon->line, word);
}

static void add_numbered(Canon *canon, const char *word, int64_t number) {
    add_word(canon, word);
    eb3_add_char(&canon->line, ':');
    eb3_add_number(&canon->line, number);
}

static void end_line(Canon *canon) {
    Eb3Arena *arena = canon->line.arena;
    EB3_PUSH(arena, canon->lines, canon->count, eb3_copy_text(arena, canon->line.bytes, canon->line.length));
    eb3_truncate(&canon->line, 0);
}

static int by_bytes(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static const char *kind_word(Eb3Kind kind) { return eb3_kind_info(kind)->word; }

static void add_members(Canon *canon, const Eb3Type *type) {
    void **digest = eb3_map_slot(&canon->enumerations, &type->members, sizeof type->members);
    if (!*digest) {
        Eb3Text members = {.arena = canon->line.arena};
        for (int64_t i = 0; i <= type->high; i++) eb3_addf(&members, "%s ", type->members[i]);
        *digest = (void *)sha256_hex(members.arena, members.bytes, members.length);
    }
    add_word(canon, *digest);
}

static void add_type(Canon *canon, const Type *type) {
    add_word(canon, type->shape == TYPE_SET ? "(set" : "(one");
    for (size_t i = 0; i < type->field_count; i++) {
        const Eb3Type *field = type->fields[i];
        add_word(canon, kind_word(field->kind));
        if (field->kind == EB3_ENUM) add_members(canon, field);
        if (field->kind == EB3_INT) {
            add_numbered(canon, field->finite ? "range" : "from", field->low);
            add_numbered(canon, "to", field->high);
        }
        if (field->scale) add_numbered(canon, "scale", field->scale);
        if (field->nullable) add_word(canon, "nullable");
    }
    if (type->list) add_word(canon, "list");
    for (size_t i = 0; type->list && i < type->list->element->field_count; i++)
        add_word(canon, type->list->element->fields[i].name);
    add_word(canon, ")");
}

static void add_value(Canon *canon, Eb3Value value) {
    add_numbered(canon, kind_word(value.kind),
                 value.kind == EB3_NULL   ? 0
                 : value.kind == EB3_TEXT ? (int64_t)strlen(value.text)
                                          : value.number);
    if (value.kind == EB3_TEXT || value.kind == EB3_ENUM) add_word(canon, value.text);
}

static void add_variable(Canon *canon, const Variable *variable, const Enclosing *enclosing) {
    if (variable->role != VARIABLE_BOUND) {
        add_numbered(canon,
                     variable->role == VARIABLE_ARGUMENT ? "argument"
                     : variable->role == VARIABLE_KEY    ? "key"
                                                         : "slot",
                     (int64_t)variable->slot);
        return;
    }
    for (; enclosing; enclosing = enclosing->outer)
        for (size_t i = 0; i < enclosing->term->generator_count; i++)
            for (size_t j = 0; j < enclosing->term->generators[i].variable_count; j++)
                if (enclosing->term->generators[i].variables[j] == variable) {
                    eb3_addf(&canon->line, " bound:%zu.%zu.%zu", enclosing->level, i, j);
                    return;
                }
}

static void add_term(Canon *canon, const Term *term, const Enclosing *outer);

/* How a chain of one associative operator is grouped does not show. */
static void add_operands(Canon *canon, const Term *term, const Enclosing *outer) {
    TermKind kind = term->kind;
    for (size_t i = 0; i < term->operand_count; i++) {
        const Term *operand = term->operands[i];
        if (is_associative(kind) && unnamed(operand)->kind == kind)
            add_operands(canon, unnamed(operand), outer);
        else
            add_term(canon, operand, outer);
    }
}

static void add_term(Canon *canon, const Term *term, const Enclosing *outer) {
    if (!term) {
        add_word(canon, "_");
        return;
    }
    term = unnamed(term);
    eb3_addf(&canon->line, " (%s", operator_of(term->kind)->word);
    if (term->type->shape == TYPE_SCALAR && scale_of(term)) add_numbered(canon, "scale", scale_of(term));
    if (term->kind == TERM_ITEM) add_numbered(canon, "field", (int64_t)term->field);
    if (term->kind == TERM_LITERAL) add_value(canon, term->value);
    if (term->kind == TERM_VARIABLE) add_variable(canon, term->variable, outer);
    if (term->kind == TERM_ATTRIBUTE) add_word(canon, term->attribute->name);
    if (term->kind == TERM_TYPE_VALUES) add_type(canon, term->type);
    add_operands(canon, term, outer);
    if (term->body) {
        Enclosing enclosing = {term, outer ? outer->level + 1 : 0, outer};
        for (size_t i = 0; i < term->generator_count; i++)
            add_term(canon, term->generators[i].set, &enclosing);
        add_term(canon, term->filter, &enclosing);
        add_term(canon, term->body, &enclosing);
    }
    add_word(canon, ")");
}

static void add_clause(Canon *canon, const Clause *clause) {
    const Action *action = clause->pattern.action;
    add_word(canon, "(on");
    add_word(canon, action ? action->name : "_");
    for (size_t i = 0; action && i < action->parameter_count; i++) {
        const Term *argument = clause->pattern.arguments[i];
        bool is_new = argument && argument->variable && argument->variable->role == VARIABLE_ARGUMENT &&
                      argument->variable->slot == i;
        add_term(canon, is_new ? NULL : argument, NULL);
    }
    add_term(canon, clause->result, NULL);
    add_word(canon, ")");
}

static void add_shared(Canon *canon, const Process *process) {
    const char **names = EB3_ARRAY(canon->line.arena, const char *, process->shared_count);
    for (size_t i = 0; i < process->shared_count; i++) names[i] = process->shared[i]->name;
    qsort(names, process->shared_count, sizeof *names, by_bytes);
    for (size_t i = 0; i < process->shared_count; i++) add_word(canon, names[i]);
}

static void add_process(Canon *canon, const Process *process) {
    static const char *const words[] = {
        [PROCESS_LAMBDA] = "(lambda",     [PROCESS_ACTION] = "(action",
        [PROCESS_CALL] = "(call",         [PROCESS_GUARD] = "(guard",
        [PROCESS_SEQUENCE] = "(sequence", [PROCESS_CHOICE] = "(choice",
        [PROCESS_STAR] = "(star",         [PROCESS_PARALLEL] = "(parallel",
        [PROCESS_CHOOSE] = "(choose",     [PROCESS_INTERLEAVE] = "(interleave"};
    add_word(canon, words[process->kind]);
    if (process->action) add_word(canon, process->action->name);
    if (process->callee) add_word(canon, process->callee->name);
    for (size_t i = 0; i < process->argument_count; i++) add_term(canon, process->arguments[i], NULL);
    if (process->guard) add_term(canon, process->guard, NULL);
    if (process->variable) add_type(canon, process->variable->type);
    if (process->shared_count) add_shared(canon, process);
    if (process->left) add_process(canon, process->left);
    if (process->right) add_process(canon, process->right);
    add_word(canon, ")");
}

static void add_head(Canon *canon, const char *word, const char *name, const Variable *const *parameters,
                     size_t count) {
    eb3_add(&canon->line, word);
    add_word(canon, name);
    for (size_t i = 0; i < count; i++) {
        /* The others can show in routines and columns. */
        if (parameters[i]->role != VARIABLE_PROCESS) add_word(canon, parameters[i]->name);
        add_type(canon, parameters[i]->type);
    }
}

static void add_reference(Canon *canon, const char *column, const Entity *target) {
    add_word(canon, column);
    if (target) eb3_addf(&canon->line, "->%s", target->name);
}

static void add_entity(Canon *canon, const Entity *entity) {
    add_head(canon, "table", entity->name, NULL, 0);
    add_word(canon, entity->key->name);
    for (size_t i = 0; i < entity->column_count; i++)
        add_reference(canon, entity->columns[i].name, entity->columns[i].references);
    for (size_t i = 0; i < entity->attribute_count; i++)
        add_reference(canon, entity->attributes[i]->name, entity->attributes[i]->references);
    for (size_t i = 0; i < entity->composite_count; i++)
        eb3_addf(&canon->line, " %zu=>%s", entity->composites[i].first, entity->composites[i].target->name);
}

static void add_attribute(Canon *canon, const Attribute *attribute) {
    add_head(canon, "attribute", attribute->name, attribute->keys, attribute->key_count);
    add_type(canon, attribute->type);
    add_term(canon, attribute->initial, NULL);
    for (size_t i = 0; i < attribute->clause_count; i++) add_clause(canon, &attribute->clauses[i]);
}

const char *model_fingerprint(Eb3Arena *arena, const Model *model) {
    Canon canon = {.line = {.arena = arena}, .enumerations = {.arena = arena}};
    for (size_t i = 0; i < model->action_count; i++, end_line(&canon))
        add_head(&canon, "action", model->actions[i]->name, model->actions[i]->parameters,
                 model->actions[i]->parameter_count);
    for (size_t i = 0; i < model->action_count; i++)
        for (size_t j = 0; j < model->actions[i]->requirement_count; j++, end_line(&canon)) {
            add_head(&canon, "require", model->actions[i]->name, NULL, 0);
            add_term(&canon, model->actions[i]->requirements[j].term, NULL);
        }
    for (size_t i = 0; i < model->entity_count; i++, end_line(&canon)) add_entity(&canon, model->entities[i]);
    for (size_t i = 0; i < model->attribute_count; i++, end_line(&canon))
        add_attribute(&canon, model->attributes[i]);
    for (size_t i = 0; i < model->definition_count; i++, end_line(&canon)) {
        const Definition *definition = model->definitions[i];
        add_head(&canon, "process", definition->name, definition->parameters, definition->parameter_count);
        add_process(&canon, definition->body);
    }
    for (size_t i = 0; i < model->claim_count; i++) {
        const Claim *claim = model->claims[i];
        if (claim->kind == CLAIM_THEOREM) continue;
        add_head(&canon, claim->kind == CLAIM_CONSTRAINT ? "constraint" : "invariant", claim->name, NULL, 0);
        add_term(&canon, claim->term, NULL);
        end_line(&canon);
    }
    if (canon.count) qsort(canon.lines, canon.count, sizeof *canon.lines, by_bytes);
    Eb3Text text = {.arena = arena};
    for (size_t i = 0; i < canon.count; i++) eb3_addf(&text, "%s\n", canon.lines[i]);
    return sha256_hex(arena, eb3_string(&text), text.length);
}
