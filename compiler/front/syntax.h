/* The syntax tree. Terms and processes share their nodes, since a guard and an action start alike; the
 * checker sorts them out. Each kind's comment lists its parts, `?` marking one that may be NULL. */
#ifndef EB3C_SYNTAX_H
#define EB3C_SYNTAX_H

#include "compiler/front/token.h"
#include "runtime/base/map.h"

typedef enum {
    NODE_LIST,
    NODE_NAME,
    NODE_CALL, /* the arguments */
    NODE_WILDCARD,
    NODE_LITERAL,
    NODE_NULL,
    NODE_TODAY,
    NODE_UNARY,         /* operand */
    NODE_BINARY,        /* left, right */
    NODE_RANGE,         /* low, high */
    NODE_IF,            /* condition, then, else? */
    NODE_TUPLE,         /* the fields, of a term or a type */
    NODE_SET,           /* the elements, or an enumeration's members */
    NODE_COMPREHENSION, /* generators, filter?, body */
    NODE_AGGREGATE,     /* the same */
    NODE_QUANTIFIER,    /* the same */
    NODE_GENERATOR,     /* a name or a tuple of them, then a set or the generator whose set it shares */
    NODE_NULLABLE,      /* type */
    NODE_RECORD,        /* its fields; in a type they are parameters */
    NODE_FIELD,         /* value; the token is the name of the field or the argument */
    NODE_ITEM,          /* list, position, the field's name? */
    NODE_LISTING,       /* generators, filter?, body, sort keys?, limit? */
    NODE_SORT_KEY,      /* term; the token is `asc`, `desc` or NULL */
    NODE_COLUMNS,       /* target, the members that refer to it together */
    NODE_IMPORT,        /* the token is the path */
    NODE_REQUIREMENT,   /* pattern, term, message? */

    NODE_LAMBDA,
    NODE_GUARD,      /* condition, process */
    NODE_SEQUENCE,   /* the steps */
    NODE_CHOICE,     /* the alternatives */
    NODE_PARALLEL,   /* left, right, shared actions? */
    NODE_QUANTIFIED, /* parameter, process, shared actions? */
    NODE_STAR,       /* process */
    NODE_REPEAT,     /* process */

    /* From here on a node's token is the name that it declares. */
    NODE_PARAMETER,   /* type, and a second part if it is `new` */
    NODE_CLAUSE,      /* pattern, term */
    NODE_MEMBER,      /* target? */
    NODE_KEY,         /* target?, a list of members for its columns? */
    NODE_TYPE,        /* type */
    NODE_ENTITY,      /* members */
    NODE_ASSOCIATION, /* members */
    NODE_ACTION,      /* parameters, type */
    NODE_PROCESS,     /* parameters, NULL, body */
    NODE_QUERY,       /* the same */
    NODE_CONSTANT,    /* no parameters, type?, body */
    NODE_FUNCTION,    /* parameters, type, body */
    NODE_ATTRIBUTE,   /* parameters, type, clauses, `last(s)` */
    NODE_RULE,        /* pattern, term */
    NODE_CONSTRAINT,  /* NULL, term, message? */
    NODE_INVARIANT,   /* NULL, term, message? */
    NODE_THEOREM,     /* pattern?, term, NULL */
    NODE_POSSIBILITY, /* pattern, condition?, `eventually`? */
    NODE_VIEW         /* actions */
} NodeKind;

#define RANGES_OVER_A_TYPE "a quantifier ranges over a type, and a guard can keep it within a set"

/* Positions of parts. */
enum { GENERATORS, FILTER, ELEMENT, ORDER, LIMIT };
enum { PARAMETERS, RESULT_TYPE, BODY, MATCHED };

typedef struct Node {
    NodeKind kind;
    const Token *token; /* the name, operator or opening bracket */
    Place place;        /* all of it, with any parentheses */
    struct Node **parts;
    size_t count;
    int depth;
    const char *description; /* of a declaration or a parameter */
} Node;

/* Whether that part of a node that is no type is one. */
bool is_type_part(const Node *node, size_t part);

/* The tokens of one declaration. */
typedef struct {
    const Token *first, *end;
    const Node *declaration; /* NULL after a syntax error */
} Passage;

typedef struct Syntax {
    Passage *passages;
    size_t passage_count;
    const Node **declarations;
    size_t count;
    Eb3Map unread; /* the words of the declarations that have syntax errors */
} Syntax;

/* Starts with `unread.arena` set, and adds the declarations of one file. */
void parse_declarations(Diagnostics *diagnostics, Token *tokens, Syntax *syntax);

/* What grammar.y builds with. */
typedef struct {
    Eb3Arena *arena;
    Node *declaration; /* set when one is complete */
    bool too_deep;
} TreeBuilder;

Node *make_node(TreeBuilder *tree, NodeKind kind, const Token *token, Node *const *parts, size_t count);
Node *add_part(TreeBuilder *tree, Node *node, Node *part);
/* Turns a list into a node of another kind. */
Node *list_as(Node *list, NodeKind kind, const Token *token);
/* Widens a node's place to take in a token. */
Node *spanning(Node *node, const Token *token);
/* One term, a tuple, or a record if any part has a name. */
Node *in_parentheses(Node *list, const Token *opening);
/* `left` and `right` in one sequence or choice, whatever their parentheses. */
Node *make_chain(TreeBuilder *tree, NodeKind kind, const Token *token, Node *left, Node *right);

/* The automaton of grammar.y, which reads one declaration. It must be given only tokens that it takes. */
typedef struct Automaton Automaton;

Automaton *automaton_new(Eb3Arena *arena);
void automaton_start(Automaton *automaton);
bool automaton_takes(const Automaton *automaton, int kind);
bool automaton_is_full(const Automaton *automaton);
void automaton_give(Automaton *automaton, int kind, const Token *token, TreeBuilder *tree);

#endif
