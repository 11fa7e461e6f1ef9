/* Prints with the fewest parentheses that read back with the same meaning. */
#include "compiler/model/print.h"

#include "compiler/model/terms.h"

#include <string.h>

typedef enum {
    QUANTIFIED,
    IMPLICATION,
    DISJUNCTION,
    CONJUNCTION,
    NEGATION,
    COMPARISON,
    SUM,
    PRODUCT,
    SIGNED,
    ATOM
} Level;

typedef struct {
    const char *word;
    Level level;
} Notation;

static Notation notation(const Term *term) {
    switch (term->kind) {
    case TERM_NEGATE: return (Notation){"-", SIGNED};
    case TERM_ADD: return (Notation){"+", SUM};
    case TERM_SUBTRACT:
    case TERM_DIFFERENCE: return (Notation){"-", SUM};
    case TERM_UNION: return (Notation){"\\/", SUM};
    case TERM_MULTIPLY: return (Notation){"*", PRODUCT};
    case TERM_DIVIDE: return (Notation){"/", PRODUCT};
    case TERM_MOD: return (Notation){"mod", PRODUCT};
    case TERM_INTERSECTION: return (Notation){"/\\", PRODUCT};
    case TERM_IS_NULL:
    case TERM_EQUAL: return (Notation){"=", COMPARISON};
    case TERM_IS_NOT_NULL:
    case TERM_NOT_EQUAL: return (Notation){"/=", COMPARISON};
    case TERM_LESS: return (Notation){"<", COMPARISON};
    case TERM_LESS_EQUAL: return (Notation){"<=", COMPARISON};
    case TERM_GREATER: return (Notation){">", COMPARISON};
    case TERM_GREATER_EQUAL: return (Notation){">=", COMPARISON};
    case TERM_IN: return (Notation){"in", COMPARISON};
    case TERM_NOT_IN: return (Notation){"notin", COMPARISON};
    case TERM_SUBSET: return (Notation){"subset", COMPARISON};
    case TERM_NOT: return (Notation){"not ", NEGATION};
    case TERM_AND: return (Notation){"and", CONJUNCTION};
    case TERM_OR: return (Notation){"or", DISJUNCTION};
    case TERM_IMPLIES: return (Notation){"implies", IMPLICATION};
    case TERM_FORALL: return (Notation){"forall ", QUANTIFIED};
    case TERM_EXISTS: return (Notation){"exists ", QUANTIFIED};
    case TERM_CARD: return (Notation){"card(", ATOM};
    case TERM_SUM: return (Notation){"sum(", ATOM};
    case TERM_MIN: return (Notation){"min(", ATOM};
    case TERM_MAX: return (Notation){"max(", ATOM};
    case TERM_COMPREHENSION: return (Notation){"{", ATOM};
    case TERM_TYPE_VALUES:
        return (Notation){"", strstr(term->type->fields[0]->name, "..") ? COMPARISON : ATOM};
    case TERM_LITERAL:
        return (Notation){"", term->value.kind == EB3_INT && term->value.number < 0 ? SIGNED : ATOM};
    default: return (Notation){"", ATOM};
    }
}

static void print_at(Eb3Text *text, const Term *term, Level least) {
    bool bracketed = notation(term).level < least;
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
    print_at(text, term->filter, IMPLICATION);
}

static void print_over_generators(Eb3Text *text, const Term *term) {
    eb3_add(text, notation(term).word);
    if (term->kind == TERM_FORALL || term->kind == TERM_EXISTS) {
        print_generators(text, term);
        eb3_add(text, " : ");
        print_term(text, term->body);
        return;
    }
    print_term(text, term->body);
    eb3_add(text, " for ");
    print_generators(text, term);
    eb3_add_char(text, term->kind == TERM_COMPREHENSION ? '}' : ')');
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
    Notation written = notation(term);
    if (term->kind == TERM_NOT || term->kind == TERM_NEGATE) {
        eb3_add(text, written.word);
        print_at(text, term->operands[0], term->kind == TERM_NOT ? SIGNED : ATOM);
        return;
    }
    bool leftward = written.level != IMPLICATION && written.level != COMPARISON;
    print_at(text, term->operands[0], leftward ? written.level : written.level + 1);
    eb3_addf(text, " %s ", written.word);
    if (term->operand_count == 1) {
        eb3_add(text, "null");
        return;
    }
    bool rightward =
        written.level == IMPLICATION || (is_associative(term->kind) && term->operands[1]->kind == term->kind);
    print_at(text, term->operands[1], rightward ? written.level : written.level + 1);
}

void print_term(Eb3Text *text, const Term *term) {
    switch (term->kind) {
    case TERM_LITERAL: eb3_add_value(text, term->value); break;
    case TERM_VARIABLE: eb3_add(text, term->variable->name); break;
    case TERM_CURRENT_DATE: eb3_add(text, "CurrentDate"); break;
    case TERM_UNCHANGED: eb3_add(text, "unchanged"); break;
    case TERM_TYPE_VALUES: eb3_add(text, term->type->fields[0]->name); break;
    case TERM_ATTRIBUTE:
        eb3_add(text, term->attribute->name);
        print_list(text, "(", term->operands, term->operand_count, ')');
        break;
    case TERM_NAMED:
        eb3_add(text, term->name);
        if (term->operand_count) print_list(text, "(", term->operands, term->operand_count, ')');
        break;
    case TERM_IF: print_if(text, term); break;
    case TERM_TUPLE: print_list(text, "(", term->operands, term->operand_count, ')'); break;
    case TERM_SET: print_list(text, "{", term->operands, term->operand_count, '}'); break;
    case TERM_CARD: print_list(text, notation(term).word, term->operands, 1, ')'); break;
    default: (term->body ? print_over_generators : print_operation)(text, term); break;
    }
}

void print_pattern(Eb3Text *text, const Pattern *pattern) {
    const Action *action = pattern->action;
    eb3_add(text, action ? action->name : "_");
    if (action && action->parameter_count)
        print_list(text, "(", pattern->arguments, action->parameter_count, ')');
}

void print_type(Eb3Text *text, const Type *type) {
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
