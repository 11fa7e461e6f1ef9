/* Writes PL/pgSQL functions. */
#ifndef EB3C_SQL_PLPGSQL_H
#define EB3C_SQL_PLPGSQL_H

#include "compiler/plan/plan.h"

typedef struct {
    Eb3Arena *arena;
    const char *prefix; /* of the variables that statements use; no table or column starts with it */
    bool hides_names;   /* a column is called like FOUND, or like our own variables, which start with eb3_ */
    const char *name;   /* as SQL writes it */
    Eb3Text parameters, types, names; /* with their types, and each of those apart */
    Eb3Text declarations, body;
    size_t depth; /* of blocks, within the body */
    /* It has no search_path of its own, but may run with its owner's rights. A session looks up the types of
     * variables once, at the first call, and so none must be taken for a caller's type of the same name. */
    bool qualifies_types;
} Function;

/* A function with nothing in it yet, which may be copied for each of the plan's. */
Function blank_function(const Plan *plan);

/* `name` is as SQL writes it, and `rest` is "" or a default. */
void add_parameter(Function *function, const char *name, const char *type, const char *rest);
void declare(Function *function, const char *name, const char *type);
/* One statement or line of the body, which may have the marks of layout.h. */
void add_line(Function *function, const char *format, ...) EB3_PRINTF(2, 3);
/* Likewise, for a line that is followed by indented ones, and for one that follows them. */
void open_block(Function *function, const char *format, ...) EB3_PRINTF(2, 3);
void close_block(Function *function, const char *line);
void add_comment(Function *function, const char *comment);

/* Declares the input's variable, and sets it to the one value of a query. */
void add_input_query(Function *function, const Expr *input, const Statement *query);

const char *input_name(const Function *function, const Expr *input);
/* The columns of a SELECT are column1, column2 and so on. */
const char *query_in(const Function *function, const Statement *statement);
const char *statement_in(const Function *function, const Statement *statement);
const char *expression_in(const Function *function, const Expr *expr);
/* In brackets unless it is an atom, and with a type even if it is a literal. */
const char *operand_in(const Function *function, const Expr *expr);
const char *text_literal(Eb3Arena *arena, const char *text);

/* Text for an SQL value of this type: as `concat` joins it, and as a trace prints it. */
const char *printed_value(Eb3Arena *arena, const Eb3Type *type, const char *value);
const char *traced_value(Eb3Arena *arena, const Eb3Type *type, const char *value, bool nullable);
/* `, a, b`: the columns of a query's row, which `record` holds, as a trace prints them. */
const char *traced_columns(Eb3Arena *arena, const Select *select, const char *record);

/* Text from a wording in which each % stands for the next of these `columns`, and %% for a percent sign. */
const char *formatted_text(Eb3Arena *arena, const char *wording, const char *columns);

/* A script of functions, which may run again to replace another build's. */
typedef struct {
    Eb3Text definitions, signatures;
} FunctionScript;

/* `traits` follows the parameters: RETURNS and so on. */
void add_function(FunctionScript *script, const Function *function, const char *heading, const char *traits);
/* A statement that drops the functions of the current schema which meet `condition`, on pg_proc, and
 * which CREATE OR REPLACE would leave behind or refuse to replace. */
const char *drop_other_functions(const FunctionScript *script, const char *condition);

#endif
