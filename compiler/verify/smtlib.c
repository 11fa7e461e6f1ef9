#include "compiler/verify/smtlib.h"

#include <inttypes.h>
#include <string.h>

/* A longer term gets a name, so that shared parts are written once. */
enum { MAX_INLINE = 160 };

static const char *sort_name(bool is_bool) { return is_bool ? "Bool" : "Int"; }

static void add_integer(Eb3Text *text, int64_t number) {
    if (number < 0)
        eb3_addf(text, "(- %" PRIu64 ")", -(uint64_t)number);
    else
        eb3_add_number(text, number);
}

/* Every name holds a `.` or a `!`, so none is a word of SMT-LIB. */
static void add_name(Eb3Text *text, const char *name) {
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.!";
    if (name[strspn(name, plain)] || (name[0] >= '0' && name[0] <= '9'))
        eb3_add_quoted(text, name, '|');
    else
        eb3_add(text, name);
}

static void declare(Eb3Text *script, SmtSymbol *symbol) {
    if (symbol->declared) return;
    symbol->declared = true;
    eb3_add(script, "(declare-fun ");
    add_name(script, symbol->name);
    eb3_add(script, " (");
    for (size_t i = 0; i < symbol->arity; i++) eb3_add(script, i ? " Int" : "Int");
    eb3_addf(script, ") %s)\n", sort_name(symbol->is_bool));
}

static void add_compound(Eb3Text *text, Eb3Text *script, Formula *formula) {
    static const char *const operators[] = {
        [SMT_TRUE] = "true", [SMT_FALSE] = "false", [SMT_NOT] = "not",        [SMT_AND] = "and",
        [SMT_OR] = "or",     [SMT_EQUAL] = "=",     [SMT_IF] = "ite",         [SMT_AT_MOST] = "<=",
        [SMT_ADD] = "+",     [SMT_SCALE] = "*",     [SMT_DIVIDE] = "divided!"};
    if (formula->count) eb3_add_char(text, '(');
    if (formula->symbol) {
        declare(script, formula->symbol);
        add_name(text, formula->symbol->name);
    } else {
        eb3_add(text, operators[formula->op]);
    }
    for (size_t i = 0; i < formula->count; i++) {
        eb3_add_char(text, ' ');
        eb3_add(text, smtlib_term(script, formula->parts[i]));
    }
    if (formula->op == SMT_SCALE || formula->op == SMT_DIVIDE) {
        eb3_add_char(text, ' ');
        add_integer(text, formula->number);
    }
    if (formula->count) eb3_add_char(text, ')');
}

const char *smtlib_term(Eb3Text *script, Formula *formula) {
    if (formula->text) return formula->text;
    Eb3Text text = {.arena = script->arena};
    const char *sort = sort_name(formula->is_bool);
    if (formula->op == SMT_NUMBER) {
        add_integer(&text, formula->number);
    } else if (smt_binds(formula)) {
        const char *stem = formula->op == SMT_EXISTS ? "exists" : formula->op == SMT_SUM ? "sum" : "least";
        eb3_addf(&text, "%s!%zu!", stem, formula->id);
        eb3_addf(script, "(declare-fun %s () %s)\n", text.bytes, sort);
    } else {
        add_compound(&text, script, formula);
    }
    if (text.length <= MAX_INLINE) return formula->text = text.bytes;
    formula->text = eb3_format(script->arena, "t!%zu!", formula->id);
    eb3_addf(script, "(define-fun %s () %s %s)\n", formula->text, sort, text.bytes);
    return formula->text;
}
