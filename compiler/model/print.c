/* Prints with the fewest parentheses that read back with the same meaning. */
#include "compiler/model/print.h"

#include "compiler/model/operators.h"
#include "compiler/model/terms.h"

#include <string.h>

/* Widening and printing are implied, so they do not show. */
static const Term *as_written(const Term *term) {
    while (term->kind == TERM_WIDEN || term->kind == TERM_PRINTED) term = term->operands[0];
    return term;
}

static bool is_named_comparison(const Term *term) {
    return term->kind == TERM_NAMED &&
           (strchr("=/<>", *term->name) || strcmp(term->name, "in") == 0 || strcmp(term->name, "notin") == 0);
}

static int precedence(const Term *term) {
    term = as_written(term);
    if (is_named_comparison(term)) return BINDS_AS_COMPARISON;
    if (term->kind == TERM_TYPE_VALUES && strstr(term->type->fields[0]->name, ".."))
        return BINDS_AS_COMPARISON;
    if (term->kind == TERM_LITERAL && eb3_kind_info(term->value.kind)->is_number && term->value.number < 0)
        return BINDS_AS_SIGN;
    return (int)operator_of(term->kind)->precedence;
}

static void print_at(Eb3Text *text, const Term *term, int least) {
    bool bracketed = precedence(term) < least;
    if (bracketed) eb3_add_char(text, '(');
    print_term(text, term);
    if (bracketed) eb3_add_char(text, ')');
}

static void print_list(Eb3Text *text, const char *open, const Term *const *terms, size_t count, char close) {
    eb3_add(text, open);
    for (size_t i = 0; i < count; i++) {
        if (i) eb3_add(text, ", ");
        if (terms[i])
            print_term(text, terms[i]);
        else
            eb3_add_char(text, '_');
    }
    eb3_add_char(text, close);
}

static void print_generators(Eb3Text *text, const Term *term) {
    for (size_t i = 0; i < term->generator_count; i++) {
        const Generator *generator = &term->generators[i];
        bool tuple = generator->variable_count > 1;
        eb3_addf(text, "%s%s", i ? ", " : "", tuple ? "(" : "");
        for (size_t j = 0; j < generator->variable_count; j++)
            eb3_addf(text, "%s%s", j ? ", " : "", generator->variables[j]->name);
        eb3_add(text, tuple ? ") in " : " in ");
        print_term(text, generator->set);
    }
    if (!term->filter) return;
    eb3_add(text, " where ");
    print_at(text, term->filter, BINDS_AS_IMPLICATION);
}

static void print_over_generators(Eb3Text *text, const Term *term) {
    const char *word = operator_of(term->kind)->spelling;
    if (term->kind == TERM_FORALL || term->kind == TERM_EXISTS) {
        eb3_addf(text, "%s ", word);
        print_generators(text, term);
        eb3_add(text, " : ");
        print_term(text, term->body);
        return;
    }
    const char *brackets = word ? "()" : term->kind == TERM_LISTING ? "[]" : "{}";
    eb3_addf(text, "%s%c", word ? word : "", brackets[0]);
    print_term(text, term->body);
    eb3_add(text, " for ");
    print_generators(text, term);
    for (size_t i = 0; i < term->order_count; i++) {
        eb3_add(text, i ? ", " : " order by ");
        print_term(text, term->order[i].term);
        if (term->order[i].descending) eb3_add(text, " desc");
    }
    if (term->limit) {
        eb3_add(text, " limit ");
        print_term(text, term->limit);
    }
    eb3_add_char(text, brackets[1]);
}

static void print_operands(Eb3Text *text, const Term *term) {
    for (size_t i = 0; i < term->operand_count; i++) {
        const Term *operand = term->operands[i];
        if (i) eb3_add(text, ", ");
        if (term->kind == TERM_RECORD) eb3_addf(text, "%s: ", term->type->names[i]);
        (term->kind == TERM_CONCAT && operand->kind == TERM_CONCAT ? print_operands : print_term)(text,
                                                                                                  operand);
    }
}

static void print_call(Eb3Text *text, const Term *term) {
    const Operator *row = operator_of(term->kind);
    eb3_addf(text, "%s(", row->is_called ? row->spelling : "");
    print_operands(text, term);
    if (row->family == FAMILY_ARITHMETIC && term->kind != TERM_ABS) eb3_addf(text, ", %d", scale_of(term));
    eb3_add_char(text, ')');
}

static void print_item(Eb3Text *text, const Term *term) {
    const Eb3Type *item = term->operands[0]->type->list->element;
    print_term(text, term->operands[0]);
    print_list(text, "[", term->operands + 1, 1, ']');
    if (item->fields) eb3_addf(text, ".%s", item->fields[term->field - 1].name);
}

static void print_if(Eb3Text *text, const Term *term) {
    static const char *const words[] = {"if ", " then ", " else "};
    size_t parts = term->operands[2]->kind == TERM_UNCHANGED ? 2 : 3;
    for (size_t i = 0; i < parts; i++) {
        eb3_add(text, words[i]);
        print_term(text, term->operands[i]);
    }
    eb3_add(text, " end");
}

static void print_operation(Eb3Text *text, const Term *term) {
    const char *word = term->kind == TERM_NAMED ? term->name : operator_of(term->kind)->spelling;
    int level = precedence(term);
    if (term->kind == TERM_NOT || term->kind == TERM_NEGATE) {
        eb3_add(text, term->kind == TERM_NOT ? "not " : word);
        print_at(text, term->operands[0], term->kind == TERM_NOT ? BINDS_AS_SIGN : BINDS_AS_ATOM);
        return;
    }
    bool leftward = level != BINDS_AS_IMPLICATION && level != BINDS_AS_COMPARISON;
    print_at(text, term->operands[0], leftward ? level : level + 1);
    eb3_addf(text, " %s ", word);
    if (term->operand_count == 1) {
        eb3_add(text, "null");
        return;
    }
    bool rightward = level == BINDS_AS_IMPLICATION ||
                     (is_associative(term->kind) && term->operands[1]->kind == term->kind);
    print_at(text, term->operands[1], rightward ? level : level + 1);
}

void print_term(Eb3Text *text, const Term *term) {
    term = as_written(term);
    switch (term->kind) {
    case TERM_LITERAL: eb3_add_value(text, term->value); break;
    case TERM_VARIABLE: eb3_add(text, term->variable->name); break;
    case TERM_CURRENT_DATE:
    case TERM_CURRENT_TIME:
    case TERM_CURRENT_USER: eb3_add(text, operator_of(term->kind)->spelling); break;
    case TERM_UNCHANGED: eb3_add(text, "unchanged"); break;
    case TERM_TYPE_VALUES: eb3_add(text, term->type->fields[0]->name); break;
    case TERM_ATTRIBUTE:
        eb3_add(text, term->attribute->name);
        print_list(text, "(", term->operands, term->operand_count, ')');
        break;
    case TERM_NAMED:
        if (is_named_comparison(term)) {
            print_operation(text, term);
            break;
        }
        eb3_add(text, term->name);
        if (term->operand_count) print_list(text, "(", term->operands, term->operand_count, ')');
        break;
    case TERM_IF: print_if(text, term); break;
    case TERM_TUPLE: print_list(text, "(", term->operands, term->operand_count, ')'); break;
    case TERM_SET: print_list(text, "{", term->operands, term->operand_count, '}'); break;
    case TERM_ITEM: print_item(text, term); break;
    case TERM_RECORD: print_call(text, term); break;
    default:
        (term->body                           ? print_over_generators
         : operator_of(term->kind)->is_called ? print_call
                                              : print_operation)(text, term);
        break;
    }
}

void print_pattern(Eb3Text *text, const Pattern *pattern) {
    const Action *action = pattern->action;
    eb3_add(text, action ? action->name : "_");
    if (action && action->parameter_count)
        print_list(text, "(", pattern->arguments, action->parameter_count, ')');
}

static void print_parts(Eb3Text *text, const Type *type) {
    bool is_listing = type->shape == TYPE_LISTING;
    if (is_listing && type->parts[0]->shape == TYPE_RECORD) type = type->parts[0];
    eb3_add(text, is_listing ? "LIST(" : "(");
    for (size_t i = 0; i < type->part_count; i++) {
        if (type->names) eb3_addf(text, "%s%s : ", i ? ", " : "", type->names[i]);
        print_type(text, type->parts[i]);
    }
    eb3_add_char(text, ')');
}

void print_type(Eb3Text *text, const Type *type) {
    if (type->list || type->part_count) {
        if (type->list)
            eb3_add(text, type->list->name);
        else
            print_parts(text, type);
        return;
    }
    if (type->shape == TYPE_SET) eb3_add(text, "F(");
    for (size_t i = 0; i < type->field_count; i++)
        eb3_addf(text, "%s%s%s", i ? " * " : "", type->fields[i]->name,
                 type->fields[i]->nullable ? "^N" : "");
    if (type->shape == TYPE_SET) eb3_add_char(text, ')');
}

const char *term_text(Eb3Arena *arena, const Term *term) {
    Eb3Text text = {.arena = arena};
    print_term(&text, term);
    return eb3_string(&text);
}
