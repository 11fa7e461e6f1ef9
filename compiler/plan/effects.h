/* What an event does to each table, said in terms of the state before it. */
#ifndef EB3C_EFFECTS_H
#define EB3C_EFFECTS_H

#include "compiler/plan/rewrite.h"
#include "compiler/plan/translate.h"

/* An attribute of Att(a), with its clauses for the action in order. */
typedef struct {
    const Attribute *attribute;
    const Clause **clauses;
    size_t clause_count;
} Affected;

typedef struct {
    Affected *items;
    size_t count;
} AffectedList;

/* Att(a), by action. */
AffectedList *affected_attributes(Eb3Arena *arena, const Model *model);

/* The conditions and values are about the variables of `key`. */
typedef struct {
    const Table *table;
    Exprs key;
    const Expr *removed;    /* of a row that is there: K_Delete */
    const Expr *added;      /* true of each new row, and of none that is absent afterwards */
    bool adds_blindly;      /* the definition does not look whether a key is there before adding it */
                            /* By column, and NULL where there is nothing to say. */
    Exprs changed, updated; /* for a row that is there: whether it gets a value, and its value afterwards */
    Exprs inserted;         /* for a new row */
} TableEffect;

typedef struct {
    ExprPool *pool;
    TableEffect **items; /* T(a), entities before their sets */
    size_t count;
} Effects;

Effects effects_of(const Translation *translation, AffectedList affected);
/* The rows of a table in the initial state. */
TableEffect initial_effect(const Translation *translation, const Table *table);

const TableEffect *effect_on(const Effects *effects, const Table *table); /* or NULL */
/* One of an effect's conditions or values, for another key. */
const Expr *effect_at(ExprPool *pool, const TableEffect *effect, const Expr *expr, Exprs key);
/* Whether the event can change an expression's value. */
bool effects_reach(const Effects *effects, const Expr *expr);
/* What the expression will be after the event: its weakest precondition. NULL if that is too large. */
const Expr *expr_afterwards(const Effects *effects, const Expr *expr);

#endif
