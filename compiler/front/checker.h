/* The checker turns the syntax tree into the model. A function that gives NULL or false has reported
 * why, or knows that the cause is already reported; its caller then says nothing, so errors never cascade. */
#ifndef EB3C_CHECKER_H
#define EB3C_CHECKER_H

#include "compiler/front/capacity.h"
#include "compiler/front/syntax.h"
#include "runtime/base/suggest.h"

typedef enum { UNRESOLVED, RESOLVING, RESOLVED, FAULTY } SymbolState;

/* A declared name. What follows `state` is filled in by resolve_symbol. */
typedef struct Symbol {
    const char *name;
    const Node *node;
    SymbolState state;
    const struct Symbol *needed_by; /* while it is being resolved */
    const Type *type;               /* NULL for void, a process, or a constant declared without one */
    const char *trace;              /* the parameter `s : T(main)`, which is not among the others */
    const Variable **parameters;
    size_t parameter_count;
    Action *action;
    Attribute *attribute;
    Definition *definition;
    Entity *entity;
} Symbol;

typedef struct {
    Eb3Map by_name;
    Symbol **symbols;
    size_t count;
} NameSpace;

/* One meaning of a name that enumerations list. */
typedef struct Member {
    const Type *type;
    Eb3Value value;
    Place place;
    const struct Member *other;
} Member;

typedef struct {
    Eb3Arena *arena;
    Diagnostics *diagnostics;
    const Syntax *syntax;
    Model *model;
    NameSpace types, constants, entities, claims, views;
    NameSpace readable;  /* attributes and functions */
    NameSpace behaviour; /* actions and processes */
    Eb3Map members, enumerations;
    const char **member_names;
    size_t member_count;
    Eb3Map misdeclared; /* names whose declarations are missing or wrong, as already reported */
    const Symbol *resolving;
    int depth; /* of the terms and types being checked */
    bool too_deep;
    bool lists_unknown; /* some entity names an attribute that does not exist */
    size_t parts;       /* made so far */
} Checker;

/* Where a term stands decides what it may read. */
typedef enum {
    IN_CLAUSE,
    IN_INITIAL_CLAUSE,
    IN_GUARD,
    IN_ARGUMENT,
    IN_RULE,
    IN_CONSTRAINT,
    IN_INVARIANT,
    IN_THEOREM,
    IN_FUNCTION,
    IN_CONSTANT,
    IN_PATTERN,
    IN_RANGE
} Setting;

typedef struct Binding {
    const char *name;
    const Term *term;
    const struct Binding *outer;
} Binding;

typedef struct {
    Checker *checker;
    Setting setting;
    Moment moment; /* of a read that names no state */
    const char *trace;
    const Binding *bindings;
    const Node *call;      /* the outermost call whose function is being written out */
    bool tests_membership; /* the term is only the name after `in` */
} Scope;

/* symbols.c */
void *complain(Checker *checker, Place place, const char *format, ...) EB3_PRINTF(3, 4); /* gives NULL */
void declare_symbols(Checker *checker);
Symbol *find_symbol(const NameSpace *space, const char *name);
bool may_be_declared(const Checker *checker, const char *name); /* in a declaration that could not be read */
void consider_symbols(Eb3Suggestion *suggestion, const NameSpace *space);
/* Reports that the node's name is no `what`: it says what else it is, or gives the suggestion. */
void *complain_unknown(Checker *checker, const Node *node, const char *what, const Eb3Suggestion *suggestion);
/* The symbol that the node names, which is declared by a node of this kind. */
Symbol *need_symbol(Checker *checker, const NameSpace *space, const Node *node, NodeKind kind);
const char *count_of(const Checker *checker, size_t count, const char *noun);

/* check_signatures.c */
bool resolve_symbol(Checker *checker, Symbol *symbol, Place use);
/* The call's arguments from `first` on must be as many as the symbol's parameters. */
bool check_arity(Checker *checker, const Node *call, size_t first, const Symbol *symbol);
const Variable *new_variable(Checker *checker, const Token *name, VariableRole role, size_t slot,
                             const Type *type);

/* check_types.c */
void declare_enumerations(Checker *checker);
const Type *check_type(Checker *checker, const Node *node);
const Type *predefined_type(const char *name);
const Type *range_type(Checker *checker, const Node *node, int64_t low, int64_t high);
const Type *without_null(Checker *checker, const Type *type);
bool is_trace_type(const Node *node);

/* inference.c: the type of `null`, `{}` or a member of several enumerations is open until it is settled. */
const Type *null_type(void);
const Type *member_type(Checker *checker, const Member *member);
const Type *field_type(Checker *checker, const Type *type, size_t field);
const Type *element_type(Checker *checker, const Type *set);
const Type *set_type(Checker *checker, const Type *element);
const Type *tuple_type(Checker *checker, const Term *const *fields, size_t count);
bool is_scalar_of(const Type *type, Eb3Kind kind);
const Type *common_type(Checker *checker, const Type *a, const Type *b); /* NULL, unreported, for none */
bool settle_term(Checker *checker, const Term *term, const Type *type);
bool close_term(Checker *checker, const Term *term); /* for a term that has no context */
const char *type_words(const Checker *checker, const Type *type);
/* Settles the node's term as `type`. `what` is the subject of "... must be TYPE". */
const Term *fit_term(Checker *checker, const Node *node, const Term *term, const Type *type,
                     const char *what);

/* sizes.c: every term of the checker comes from new_term, and is measured once its parts are in place. */
Term *new_term(Checker *checker, TermKind kind, const Type *type, Place place, const Term *const *operands,
               size_t count);
const Term *measured(const Scope *scope, Term *term);
const Term *new_literal(const Scope *scope, const Type *type, Eb3Value value, Place place);
const Term *new_operation(const Scope *scope, TermKind kind, const Type *type, Place place, const Term *left,
                          const Term *right);
const Term *use_term(const Scope *scope, const Term *term, Place place); /* once more */
bool spend_parts(Checker *checker, Place place, size_t count);
bool go_deeper(Checker *checker, Place place); /* on success, the caller lowers `depth` again */

/* check_terms.c, check_operators.c, check_names.c and check_generators.c */
Scope scope_in(Checker *checker, Setting setting);
void bind_name(Scope *scope, const char *name, const Term *term);
const Term *bind_variable(Scope *scope, const Variable *variable);
const Term *bound_term(const Scope *scope, const char *name);
const Term *check_term(const Scope *scope, const Node *node);
const Term *check_term_as(const Scope *scope, const Node *node, const Type *type, const char *what);
const Term *check_condition(const Scope *scope, const Node *node);
const Term *check_operator(const Scope *scope, const Node *node);
const Term *check_name(const Scope *scope, const Node *node);
const Term *check_generated(const Scope *scope, const Node *node);
const Term *check_set_term(const Scope *scope, const Node *node, const Term *term, const char *user);
const Term *set_of_terms(const Scope *scope, const Node *node, const Term *const *elements);
const Term *values_of_type(const Scope *scope, const Type *type, Place place);
/* `card(S)`, `sum(S)`, `min(a, b)` and the like. */
bool is_predefined_function(const char *name);
const Term *apply_predefined(const Scope *scope, const Node *call, const Term *const *arguments);
bool may_read(const Scope *scope, const Node *node, bool is_attribute); /* or else CurrentDate */

/* fold.c */
bool fold_constant(const Term *term, Eb3Value *value);
const Term *check_constant(Checker *checker, Setting setting, const Node *node, const Type *type,
                           const char *what);

/* check_patterns.c: the pattern's variables are added to the scope. */
bool check_pattern(Scope *scope, const Node *node, Pattern *pattern);
bool mentions_variable(const Scope *scope, const Node *node);
const char *argument_words(const Checker *checker, const Symbol *symbol, size_t position);
void warn_of_unmatched(Checker *checker, const Clause *clauses, size_t count, const char *what);
void warn_of_misspelt(const Scope *scope, const Clause *clause);

/* The passes over declarations. check_processes tells whether every definition has its body. */
void check_entities(Checker *checker);
void check_attributes(Checker *checker);
void check_claims(Checker *checker); /* rules and views too */
bool check_processes(Checker *checker);

#endif
