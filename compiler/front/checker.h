/* The checker turns the syntax tree into the model. A function that gives NULL or false has reported
 * why, or knows that the cause is already reported; its caller then says nothing, so errors never cascade. */
#ifndef EB3C_CHECKER_H
#define EB3C_CHECKER_H

#include "compiler/front/capacity.h"
#include "compiler/front/syntax.h"
#include "compiler/model/operators.h"
#include "compiler/model/terms.h"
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
    Action *action; /* a query too */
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

typedef struct Checker {
    Eb3Arena *arena;
    Diagnostics *diagnostics;
    const Syntax *syntax;
    Model *model;
    NameSpace types, constants, entities, claims, views;
    NameSpace readable;  /* attributes and functions */
    NameSpace behaviour; /* actions, queries and processes */
    Eb3Map members, enumerations;
    Eb3Map narrowed; /* see narrow_callee */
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
    IN_REQUIREMENT,
    IN_POSSIBILITY,
    IN_QUERY,
    IN_FILL,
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
    const Action *action;  /* of the pattern before the term, or NULL */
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
/* The call with an argument for each parameter, in their order: `_` where no name gives one. */
const Node *arrange_arguments(Checker *checker, const Node *call, const Symbol *symbol);
/* The call's arguments from `first` on must be as many as the symbol's parameters. */
bool check_arity(Checker *checker, const Node *call, size_t first, const Symbol *symbol);
Variable *new_variable(Checker *checker, const Token *name, VariableRole role, size_t slot, const Type *type);

/* check_types.c */
void declare_enumerations(Checker *checker);
const Type *check_type(Checker *checker, const Node *node); /* neither a record nor a list */
const Type *check_any_type(Checker *checker, const Node *node);
/* The same scalars, with this specification's enumerations. */
const Type *adopt_type(Checker *checker, const Type *type);
const Type *range_type(Checker *checker, const Node *node, int64_t low, int64_t high);
const Type *with_nullable(Checker *checker, const Type *type, bool nullable);
const Type *without_null(Checker *checker, const Type *type);
bool is_trace_type(const Node *node);

/* compound_types.c */
const Type *compound_type(Checker *checker, Place place, TypeShape shape, const Type *const *parts,
                          const char **names, size_t count);
const Type *record_type(Checker *checker, const Node *node);
const char **field_names(Checker *checker, const Node *record); /* of a type or a term */
const Type *list_parameter(Checker *checker, const Type *listing,
                           Place place); /* the set that it is in terms */
bool is_same_list(Checker *checker, const Type *a, const Type *b);

/* inference.c: the type of `null`, `{}` or a member of several enumerations is open until it is settled. */
const Type *null_type(void);
const Type *member_type(Checker *checker, const Member *member);
const Type *field_type(Checker *checker, const Type *type, size_t field);
const Type *element_type(Checker *checker, const Type *set);
const Type *set_type(Checker *checker, const Type *element);
const Type *tuple_type(Checker *checker, const Term *const *fields, size_t count);
bool is_scalar_of(const Type *type, Eb3Kind kind);
bool is_number(const Type *type);
int scale_in(const Type *type, size_t field); /* 0 while the type is open */
/* With the greater scale of each number. NULL, unreported, for none. */
const Type *common_type(Checker *checker, const Type *a, const Type *b);
bool is_same_type(Checker *checker, const Type *a, const Type *b); /* in scales too */
bool settle_term(Checker *checker, const Term *term, const Type *type);
bool close_term(Checker *checker, const Term *term); /* for a term that has no context */
const char *type_words(const Checker *checker, const Type *type);
/* Settles the node's term as `type`, and widens it. `what` is the subject of "... must be TYPE". */
const Term *fit_term(Checker *checker, const Node *node, const Term *term, const Type *type,
                     const char *what);

/* scales.c: where numbers of different scales meet. */
/* Settles the term and widens its numbers. No scale of `type` is less than the term's. */
const Term *conform(const Scope *scope, const Term *term, const Type *type);
const Term *rescale(const Scope *scope, TermKind rounding, const Term *number, int scale);
/* The scalar or tuple at the scales of `type`, which may be less. It has its own value when the condition
 * is true, to which a test is added for each number that changes. NULL is the condition that always holds. */
const Term *convert_exactly(const Scope *scope, const Term *term, const Type *type, const Term **condition);
/* Compares two scalars by value, so that a widening cannot overflow. */
const Term *compare_numbers(const Scope *scope, TermKind kind, Place place, const Term *left,
                            const Term *right);

/* sizes.c: every term of the checker comes from new_term, and is measured once its parts are in place. */
Term *new_term(Checker *checker, TermKind kind, const Type *type, Place place, const Term *const *operands,
               size_t count);
const Term *measured(const Scope *scope, Term *term);
const Term *new_literal(const Scope *scope, const Type *type, Eb3Value value, Place place);
const Term *new_operation(const Scope *scope, TermKind kind, const Type *type, Place place, const Term *left,
                          const Term *right);
/* These two give NULL for a NULL operand. */
const Term *new_test(const Scope *scope, TermKind kind, Place place, const Term *left, const Term *right);
const Term *new_if(const Scope *scope, Place place, const Term *condition, const Term *then,
                   const Term *otherwise);
/* `meaning`, which messages print as the operation that was written. */
const Term *as_operation(const Scope *scope, TermKind kind, const Term *left, const Term *right,
                         const Term *meaning);
/* Adds a test to a condition that may still be NULL. */
bool add_test(const Scope *scope, const Term **condition, const Term *test);
const Term *use_term(const Scope *scope, const Term *term, Place place); /* once more */
bool spend_parts(Checker *checker, Place place, size_t count);
bool go_deeper(Checker *checker, Place place); /* on success, the caller lowers `depth` again */

/* check_terms.c, check_operators.c, check_names.c and check_generators.c */
Scope scope_in(Checker *checker, Setting setting);
void bind_name(Scope *scope, const char *name, const Term *term);
const Term *bind_variable(Scope *scope, const Variable *variable);
const Binding *find_binding(const Scope *scope, const char *name);
const Term *check_term(const Scope *scope, const Node *node);
const Term *check_term_as(const Scope *scope, const Node *node, const Type *type, const char *what);
const Term *check_condition(const Scope *scope, const Node *node);
const Term *need_number(const Scope *scope, const Node *node, const Term *term, const char *what);
const Term *check_operator(const Scope *scope, const Node *node);
const Term *check_name(const Scope *scope, const Node *node);
const Term *check_generated(const Scope *scope, const Node *node);
const Term *check_set_term(const Scope *scope, const Node *node, const Term *term, const char *user);
const Term *set_of_terms(const Scope *scope, const Node *node, const Term **elements);
const Term *new_tuple(const Scope *scope, Place place, const Term *const *fields, size_t count);
const Term *values_of_type(const Scope *scope, const Type *type, Place place);
bool may_read(const Scope *scope, const Node *node, bool is_attribute); /* or else the occasion */
const Term *read_occasion(const Scope *scope, const Node *node, TermKind kind);
bool find_occasion(const char *name, TermKind *kind);
/* Gives the term the generators and the filter of the node, and binds their variables. */
bool check_generators(Scope *scope, const Node *node, Term *term);
/* Makes the term range over a set, and gives the element. */
const Term *generate_each(const Scope *scope, Term *term, const Term *set);
/* `card(S)`, `sum(S)`, `min(a, b)` and the like. */
const Term *apply_to_set(const Scope *scope, TermKind kind, const Node *call, const Term **arguments);

/* check_built_ins.c */
const Term *apply_built_in(const Scope *scope, TermKind kind, const Node *call, const Term **arguments);
const Term *check_item(const Scope *scope, const Node *node);

/* check_outputs.c */
const Term *check_output(const Scope *scope, const Node *node, const Type *type, const char *what);
const Type *infer_output(const Scope *scope, const Node *node);

/* fold.c */
bool fold_constant(Eb3Arena *arena, const Term *term, Eb3Value *value);
const Term *check_constant(Checker *checker, Setting setting, const Node *node, const Type *type,
                           const char *what);

/* check_patterns.c: the pattern's variables are added to the scope. */
/* Where an argument and its term have different scales, the pattern gets a variable, and the rest of the
 * match is a condition, `proviso`. That is otherwise NULL. */
bool check_pattern(Scope *scope, const Node *node, Pattern *pattern, const Term **proviso);
/* Adds the pattern's tests to the condition. None of them is ever null. */
bool add_match(const Scope *scope, const Term **condition, const Pattern *pattern);
/* Puts each proviso into its clause's result, where a false one leads on to the later clauses. */
void absorb_provisos(Checker *checker, Clause *clauses, const Term *const *provisos, size_t count,
                     const Term *otherwise);
bool mentions_variable(const Scope *scope, const Node *node);
const char *argument_words(const Checker *checker, const Symbol *symbol, size_t position);
void warn_of_unmatched(Checker *checker, const Clause *clauses, const Term *const *provisos, size_t count,
                       const char *what);
void warn_of_misspelt(const Scope *scope, const Clause *clause);

/* supplied_scale.c: the type of a quantified variable, with only the digits that an event can give it. */
const Type *held_type(Checker *checker, const Node *process, const char *name, const Type *type);
/* Where the call would widen a variable, makes it one of a copy that takes the variable as it is. The copy is
 * added to the model without a body. */
void narrow_callee(Checker *checker, Process *call, const Symbol *symbol);

/* The passes over declarations. check_processes tells whether every definition has its body. */
void check_entities(Checker *checker);
void check_attributes(Checker *checker);
void check_counters(Checker *checker);
void check_actions(Checker *checker); /* rules, requirements, queries and views */
void check_claims(Checker *checker);
const char *check_message(Checker *checker, const Node *node); /* NULL for none */
bool check_processes(Checker *checker);

#endif
