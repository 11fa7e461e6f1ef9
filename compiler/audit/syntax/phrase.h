/* SQL and PL/pgSQL of both dialects as one tree. The parsers rewrite what has a simpler equal, such as
 * BETWEEN, and keep what they do not know as an unknown phrase over the parts that they do. */
#ifndef EB3C_PHRASE_H
#define EB3C_PHRASE_H

#include "runtime/base/text.h"

#include <stdbool.h>

/* The comments give the parts. Those that SQL makes optional may be NULL, and so may an empty list. */
typedef enum {
    PHRASE_LIST,
    PHRASE_NAMED,   /* a part, and its alias in `text` */
    PHRASE_UNKNOWN, /* a value or query that is not modelled: what it reads or calls */

    PHRASE_NULL,
    PHRASE_NUMBER,
    PHRASE_STRING,
    PHRASE_BOOLEAN,
    PHRASE_PARAMETER,
    PHRASE_COLUMN, /* or a variable */
    PHRASE_STAR,
    PHRASE_DEFAULT,
    PHRASE_OPERATOR, /* one or two operands */
    PHRASE_AND,
    PHRASE_OR,
    PHRASE_NOT,
    PHRASE_SAME, /* IS NOT DISTINCT FROM */
    PHRASE_IS_NULL,
    PHRASE_IS_TRUE,
    PHRASE_CASE,    /* condition, value, ..., the value otherwise */
    PHRASE_CALL,    /* arguments */
    PHRASE_CAST,    /* value, type */
    PHRASE_COLLATE, /* value; `text` is the collation */
    PHRASE_TYPE,    /* the numbers in its brackets */
    PHRASE_ROW,
    PHRASE_EXISTS,
    PHRASE_ANY, /* value, query; `text` compares them */
    PHRASE_SUBQUERY,

    PHRASE_SELECT, /* see SELECT_OUTPUTS */
    PHRASE_VALUES, /* a list for each row */
    PHRASE_SERIES, /* the first integer and the last; `text` names the column */
    PHRASE_DISTINCT,
    PHRASE_UNION_ALL,
    PHRASE_INTERSECT,
    PHRASE_EXCEPT,
    PHRASE_LIMIT,   /* query, count, offset, a list of PHRASE_ORDER */
    PHRASE_ORDER,   /* key; `text` is "asc" or "desc" */
    PHRASE_LOCKING, /* query */
    PHRASE_RENAME,  /* query, a list of columns */
    PHRASE_WITH,    /* a list of named queries, and a query or statement */
    PHRASE_TABLE,
    PHRASE_JOIN, /* see JOIN_LEFT; `text` is "inner", "left", "right" or "full" */

    /* For these three see CHANGE_TARGET. `text` is SQLite's OR REPLACE, OR IGNORE and so on, or "truncate",
       or NULL. */
    PHRASE_INSERT,
    PHRASE_UPDATE,
    PHRASE_DELETE,
    PHRASE_UPSERT, /* laid out likewise, with the key's expressions as its source, and no target */

    PHRASE_BLOCK,
    PHRASE_DECLARE, /* type, value */
    PHRASE_INTO,    /* statement, a list of variables */
    PHRASE_ASSIGN,  /* variable, value */
    PHRASE_PERFORM, /* query */
    PHRASE_IF,      /* condition, statement, statement */
    PHRASE_FOR,     /* a list of variables, query, statement */
    PHRASE_HANDLED, /* a block, and its exception handlers */
    PHRASE_LEAVE,   /* `text` is "exit" or "continue" */
    PHRASE_RETURN,  /* value */
    PHRASE_RAISE,   /* `text` is "ignore" for SQLite's RAISE(IGNORE), and otherwise "abort" */
    PHRASE_OPAQUE,  /* runs its parts in a way that is not modelled */
    PHRASE_REPEAT,  /* likewise, and perhaps for ever */
    PHRASE_DYNAMIC  /* may do anything */
} PhraseKind;

enum { SELECT_OUTPUTS, SELECT_FROM, SELECT_WHERE, SELECT_GROUPS, SELECT_HAVING };
enum { JOIN_LEFT, JOIN_RIGHT, JOIN_ON, JOIN_USING };
/* The columns of an UPDATE are named values. The source is its FROM, or an INSERT's query. */
enum { CHANGE_TARGET, CHANGE_COLUMNS, CHANGE_SOURCE, CHANGE_WHERE, CHANGE_UPSERTS, CHANGE_RETURNING };

typedef struct {
    const char *file;
    int line;
} SourceLine;

typedef struct Phrase Phrase;
struct Phrase {
    PhraseKind kind;
    const char *text;      /* a name, a literal or an operator; for what is not modelled, what it is */
    const char *qualifier; /* before the name's dot, or NULL */
    bool marked; /* a call's DISTINCT, INTO's STRICT, a join's NATURAL, FOR SHARE, or an = that was IN */
    Phrase **parts;
    size_t count;
    SourceLine at;
    size_t id, depth, size;
};

enum { MAX_PHRASE_DEPTH = 200, MAX_PHRASE_SIZE = 200000 };

/* What the parsers share. */
typedef struct {
    Eb3Arena *arena;
    bool postgres;
    SourceLine at;       /* that new phrases get */
    const char *problem; /* the first, with its place */
    size_t phrase_count;
    const char **parameters; /* the names of $1, $2 and so on in the operation being read */
    size_t parameter_count;
} Parsing;

void parsing_fail(Parsing *parsing, const char *format, ...) EB3_PRINTF(2, 3);
size_t parsing_parameter(Parsing *parsing, const char *name); /* its place among them, from 0 */

Phrase *phrase_new(Parsing *parsing, PhraseKind kind, const char *text, Phrase *const *parts, size_t count);
#define PHRASE(parsing, kind, text, ...)                                                                     \
    phrase_new(parsing, kind, text, (Phrase *[]){__VA_ARGS__}, EB3_COUNT(((Phrase *[]){__VA_ARGS__})))
Phrase *phrase_leaf(Parsing *parsing, PhraseKind kind, const char *qualifier, const char *text);
/* Gives the list, which is made if it is NULL. */
Phrase *phrase_append(Parsing *parsing, Phrase *list, Phrase *item);
Phrase *phrase_retag(Phrase *list, PhraseKind kind, const char *text);

Phrase *phrase_not(Parsing *parsing, bool negated, Phrase *condition);
Phrase *phrase_between(Parsing *parsing, Phrase *value, Phrase *low, Phrase *high);
Phrase *phrase_in(Parsing *parsing, Phrase *value, const Phrase *list);
/* `branches` holds tests and values in turn. The subject and the last value may be NULL. */
Phrase *phrase_case(Parsing *parsing, Phrase *subject, const Phrase *branches, Phrase *otherwise);
/* Without arguments, count counts rows. The filter may be NULL. */
Phrase *phrase_call(Parsing *parsing, const char *name, const Phrase *arguments, Phrase *filter);
/* One value of a row, or of a subquery, that should have `count`. */
Phrase *phrase_row_part(Parsing *parsing, Phrase *row, size_t index, size_t count);
/* Adds one assignment to the list for each of the names. */
Phrase *phrase_assign_row(Parsing *parsing, Phrase *list, const Phrase *names, Phrase *row);

/* The named queries of a WITH that may be recursive. Those that read themselves or a later one become
 * unknown. */
Phrase *phrase_recursive(Parsing *parsing, const Phrase *queries);

static inline size_t phrase_count(const Phrase *list) { return list ? list->count : 0; }
static inline bool is_change(const Phrase *phrase) {
    return phrase->kind == PHRASE_INSERT || phrase->kind == PHRASE_UPDATE || phrase->kind == PHRASE_DELETE;
}
const Phrase *phrase_find(const Phrase *phrase, PhraseKind kind); /* the first within it, or NULL */
bool phrase_mentions(const Phrase *phrase, PhraseKind kind, const char *name);
bool phrase_contains(const Phrase *phrase, const Phrase *part);
const Phrase *
phrase_targets(const Phrase *statement); /* the variable or the list that it assigns to, or NULL */
bool phrase_equal(const Phrase *a, const Phrase *b);
bool is_text(const char *text, const char *wanted);  /* false for NULL */
bool is_one_of(const char *word, const char *words); /* which spaces divide */

#endif
