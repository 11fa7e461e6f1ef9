/* Runs SQL on tables of unknown content. What comes out are the prover's formulas: the tables afterwards,
 * written over the tables before, and the facts that hold if nothing has failed.
 *
 * With any number of rows the result covers every real run, so what is proved of it is true. With a bound
 * on the rows it has no quantifiers and serves to find examples, which only the real engine can confirm. */
#ifndef EB3C_EXECUTION_H
#define EB3C_EXECUTION_H

#include "compiler/audit/catalog/impact.h"
#include "compiler/verify/formula.h"

typedef struct Bag Bag;

/* One SQL value. A number is `number` / `divisor`; anything else is numbered so that equal values are alike.
 */
typedef struct {
    SqlKind kind;
    Formula *null, *number;
    int64_t divisor;
    const SqlType *declared; /* or NULL */
    const char *literal;     /* of a string constant, which takes the type of what it meets */
    SqlType *inferred;       /* of a parameter, while its type is being inferred */
    const Bag *averaged;     /* of an average, which can be compared without dividing */
} SqlDatum;

typedef struct {
    Formula *yes, *no; /* neither, for unknown */
} Verity;

/* A row for each binding of the variables that makes `present` true. Without variables, at most one row. */
typedef struct Slice {
    Formulas variables;
    Formula *present;
    SqlDatum *values;

    /* In a table: where the present iteration of the innermost loop has deleted, and by column updated. */
    Formula *removed, **written;
    Formula *locked, *shared;  /* by a change or FOR UPDATE; by FOR SHARE */
    const struct Slice *rival; /* as another transaction has left it, which is yet to commit; or NULL */
} Slice;

typedef struct {
    const char *table, *name;
    bool hidden, merged;   /* from `*`; by USING, so that only a qualified name means it */
    const BaseTable *base; /* or NULL */
    bool is_padded;        /* merged by a RIGHT or FULL join of SQLite's */
} ColumnHeading;

/* A table or the result of a query: its slices' rows, all together and in no order. */
struct Bag {
    ColumnHeading *headings;
    size_t width;
    Slice *slices;
    size_t count;
    bool ordered; /* the slices are single rows, in their order */
};

/* Each table by its index; NULL for one that is as it was at the start. It is never changed in place. */
typedef const Bag *const *Snapshot;

/* What names mean in an expression. */
typedef struct Sight {
    Snapshot snapshot;
    const struct Sight *outer;
    const Bag *bag;
    const Slice *row;
    const Phrase *select;  /* whose row it is, or NULL */
    const Bag *group;      /* the rows that its aggregates are over, or NULL */
    const Phrase *commons; /* a list of which the first `common_count` are named queries in sight */
    size_t common_count;
    const Bag **returned; /* by named query: what it gave if it is a change; or NULL */
} Sight;

typedef struct {
    const char *record,
        *name; /* the record is NULL for a plain variable, and ":" for an operation's parameter */
    SqlDatum value;
    const SqlType *type; /* or NULL */
} LocalValue;

/* A running operation, trigger or routine. */
typedef struct Activation {
    struct Activation *caller;
    const Trigger *trigger;
    const SqlRoutine *routine;
    Formula *entered, *active; /* that it was called; and given that, that control is here */
    LocalValue *locals;
    size_t local_count;
    bool has_old, has_new;
    bool before_body; /* PostgreSQL is testing the trigger's WHEN, and does not count it as running */
    const Bag *old_table, *new_table;
    const char
        *policy; /* SQLite's OR REPLACE or the like, which overrides those of the trigger's statements */
    SqlDatum result, *result_row;
    Formula *skipped;  /* that the trigger has cancelled the change to its row */
    Formula *exited;   /* that it has left its innermost loop */
    const Bag *output; /* of the last statement, or NULL */
} Activation;

/* Rows that have been changed, with the old values and then the new. */
typedef struct {
    const TableWrite *write;
    Slice row;
    const Trigger *trigger; /* that is deferred, or NULL for all the others */
} RowChange;

typedef struct {
    const TableWrite *write;
    Formula *happened;
} StatementChange;

/* What AFTER triggers have yet to hear of. */
typedef struct ChangeQueue {
    RowChange *rows;
    size_t row_count;
    StatementChange *statements;
    size_t statement_count;
    bool unordered;
    const char *policy;
    const struct ChangeQueue *cause; /* whose foreign keys' actions made these changes, or NULL */
} ChangeQueue;

typedef struct {
    Formula *formula;
    const SmtSymbol *about; /* it is of no use where this does not occur; or NULL */
} KnownFact;

typedef struct {
    KnownFact *items;
    size_t count;
} KnownFacts;

/* Something to be shown impossible. If it is not, the flag is false; without a flag, nothing is proved. */
typedef struct {
    Formula *flag, *goal;
    KnownFacts facts;
    const Phrase *cause;
} SideCondition;

/* When AFTER triggers are about to run. */
typedef struct {
    Snapshot snapshot;
    const TableWrite *write; /* NULL in a loop */
    const SqlDatum *row;     /* old and new, if the statement changes one row by its key; or NULL */
    const SqlDatum *fired;   /* likewise, of the row whose triggers are running; or NULL */
} Onset;

typedef struct Execution Execution;

/* What a loop or a recursion of triggers may be guessed to achieve. Guesses are proved by induction. */
typedef struct Contract {
    /* NULL if it says nothing of such an onset. */
    Formula *(*holds)(Execution *x, const struct Contract *contract, const Onset *onset, Snapshot after);
    const Phrase *condition;
    const void *detail;
} Contract;

/* A recursion whose contracts have been assumed, and are still to be proved. */
typedef struct {
    const TableWrite *write;
    const SqlDatum *key; /* a row that has the key of the only row that it changes, or NULL */
    const char *policy;
} Recursion;

typedef struct {
    size_t rows;          /* in each table at the start; 0 for any number */
    int64_t granularity;  /* the divisor of numbers whose decimals are not declared */
    size_t nesting;       /* of recursive triggers; deeper ones are summed up, or with a bound ruled out */
    bool nests_deletions; /* likewise those that delete; otherwise they are summed up at once */
    size_t copies;        /* of the first row, that each `copied` table may have as well */
    const bool *numbered; /* by the catalogue's column: it differs from copy to copy */
    const bool *copied;   /* by table */
    Eb3Map *fractional; /* SQLite's integer columns, by type, that are seen to be given fractions; or NULL */
    const Trigger *swapped[2];
    const Contract *contracts;
    size_t contract_count;
    /* Hears of triggers that will not be run one by one. The queue is NULL unless they are just its own. */
    void (*at_cut)(Execution *x, const Impact *impact, const ChangeQueue *queue);
    /* Hears of each trigger as it starts. */
    void (*at_trigger)(Execution *x, const Trigger *trigger, const SqlDatum *row);
    void *listener;
} ExecutionMode;

/* The divisor in proofs. Comparisons that could tell it from a finer one are not modelled. */
enum { PROOF_GRANULARITY = 100000000 };

struct Execution {
    SqlCatalog *catalog;
    Eb3Arena *arena;
    Logic *logic;
    ExecutionMode mode;
    Formula *yes, *no;

    const Bag **initial;
    Snapshot start, now;
    KnownFacts premises; /* true however far the run has come */
    KnownFacts facts;    /* true if it has come this far */
    SideCondition *conditions;
    size_t condition_count;
    Recursion *recursions;
    size_t recursion_count;

    Activation *frame, *root;
    Formulas open; /* the variables of the loops around */
    ChangeQueue *queue, deferred;
    size_t nesting, depth, outer_references;
    Formula *base_depth;   /* of triggers, below the root */
    Formula *sees_rival;   /* that it has waited for another transaction; NULL if there is none */
    Formula *rival_commit; /* the number of the statement, from 0, before which that one commits anyway */
    Onset origin;          /* of the outermost recursion */
    const Phrase *permitted_call;
    bool in_function; /* within an expression */
    bool committing;
    bool has_fractions;
    bool was_cut; /* a recursion has gone as deep as the mode allows */
    bool summed_up_deletions;
    bool starts_midway; /* within a statement, where foreign keys and deferred keys need not hold */

    jmp_buf *escape;
    const Phrase *doubt; /* the last reason for giving up */
    Eb3Map doubts;       /* by symbol: the phrase that it stands for */
    Eb3Map broken;       /* the foreign keys that may no longer hold */
    Eb3Map flags;        /* the symbols that are */
    Eb3Map impacts, literals;
    const char **texts; /* the string constants, which are numbered -1, -2 and so on */
    size_t text_count;
};

static inline bool is_bounded(const Execution *x) { return x->mode.rows; }

/* execution.c */
Execution *execution_new(SqlCatalog *catalog, Eb3Arena *arena, ExecutionMode mode);
Activation *enter(Execution *x, Formula *condition);
Formula *guard_of(Execution *x);
void go_on_if(Execution *x, Formula *condition);
void know(Execution *x, KnownFacts *facts, Formula *formula, const SmtSymbol *about);
Formula *all_facts(Execution *x, KnownFacts facts);
void assume_here(Execution *x, Formulas variables,
                 Formula *formula); /* of each binding, if control is here */
void require_impossible(Execution *x, Formula *flag, Formula *goal, const Phrase *cause);
Formula *named_flag(Execution *x, const char *name);
/* An unknown function of the loops' variables and these. */
Formula *unknown_formula(Execution *x, const char *stem, Formulas variables, bool is_bool);
void note_doubt(Execution *x, const Formula *application, const Phrase *cause);
Formulas joined_variables(Execution *x, Formulas a, Formulas b);
/* Abandons the innermost attempt. */
_Noreturn void give_up(Execution *x, const Phrase *place, const char *what);
/* Gives false, with the execution as it was and its `doubt` set, if the work gives up. */
bool try_exactly(Execution *x, void (*work)(Execution *x, void *context), void *context);
const Impact *phrase_impact(Execution *x, const Phrase *phrase);
const Impact *triggers_impact(Execution *x, const TableWrite *write);

/* values.c */
SqlDatum datum_null(Execution *x);
SqlDatum datum_integer(Execution *x, Formula *number);
SqlDatum datum_number(Execution *x, const Phrase *number);

SqlDatum datum_of(Execution *x, Verity verity);
Verity verity_of(Execution *x, SqlDatum value);
SqlDatum datum_any(Execution *x, const char *stem, const SqlType *type, bool not_null, Formulas variables);
SqlDatum datum_changed(Execution *x, const char *stem, const TableColumn *column,
                       Formulas variables); /* to anything */
SqlDatum datum_doubtful(Execution *x, const Phrase *cause, Formulas variables);
/* A function of the arguments, of which nothing else is known. */
SqlDatum datum_apply(Execution *x, const char *name, const Phrase *cause, const SqlDatum *arguments,
                     size_t count);
bool is_numeric(SqlKind kind);
bool datums_unify(Execution *x, SqlDatum *a, SqlDatum *b); /* to one kind and divisor, if they have one */
SqlDatum datum_if(Execution *x, Formula *condition, SqlDatum a, SqlDatum b);
SqlDatum datum_stored(Execution *x, SqlDatum value, const SqlType *type, const Phrase *place);
SqlDatum datum_rounded(Execution *x, SqlDatum value, int64_t divisor);

/* texts.c */
enum {
    LETTERS = 26
}; /* in an example, so many numbers from 0 are small letters, and as many again capitals */
SqlDatum datum_text(Execution *x, const char *text);
SqlDatum datum_lower(Execution *x, SqlDatum text, const Phrase *place);
bool tells_case(const Execution *x); /* that has been used */
bool is_textual(SqlDatum value);
/* Makes the values compare as they do under the collation, which is NULL if it is not known. */
void apply_collation(Execution *x, const char *collation, SqlDatum *a, SqlDatum *b);
Formula *text_precedes(Execution *x, SqlDatum a, SqlDatum b, const Phrase *place);

/* operators.c */
Verity compare(Execution *x, const char *sign, SqlDatum a, SqlDatum b, const Phrase *place);
Formula *same_datum(Execution *x, SqlDatum a, SqlDatum b, const Phrase *place);
Formula *identical(Execution *x, SqlDatum a, SqlDatum b); /* of one column, whatever its collation */
SqlDatum calculate(Execution *x, const char *sign, SqlDatum a, SqlDatum b, const Phrase *place);

/* periods.c. The operands of && may be of different rows. OVERLAPS is not modelled if this gives false. */
SqlDatum ranges_overlap(Execution *x, const Sight *const *sights, const Phrase *const *operands,
                        const Phrase *place);
bool periods_overlap(Execution *x, const SqlDatum *ends, const Phrase *place, SqlDatum *result);

/* bags.c */
Bag *bag_like(Execution *x, const Bag *bag); /* with no rows */
Bag *bag_unit(Execution *x);                 /* one row of no columns */
void bag_add(Execution *x, Bag *bag, Slice slice);
Slice slice_renamed(Execution *x, const Slice *slice, size_t width); /* with variables of its own */
Slice slice_narrowed(Execution *x, Slice slice, size_t width); /* without those that an equation fixes */
Bag *bag_renamed(Execution *x, const Bag *bag);
Formula *bag_has_rows(Execution *x, const Bag *bag);
SqlDatum bag_count(Execution *x, const Bag *bag);
/* Some row, if there is one. `variables` are the free ones that the choice may depend on. */
Slice bag_pick(Execution *x, const Bag *bag, Formulas variables, bool at_most_one);
Formula *same_rows(Execution *x, const SqlDatum *a, const SqlDatum *b, size_t count);
/* One row for each value of the first `key_count` columns. */
Bag *bag_distinct(Execution *x, const Bag *bag, size_t key_count);
SqlDatum *joined_values(Execution *x, const SqlDatum *a, size_t a_count, const SqlDatum *b, size_t b_count);

/* tables.c */
const Bag *table_at(Execution *x, Snapshot snapshot, const BaseTable *table);
Bag *table_edit(Execution *x, const BaseTable *table);
Bag *table_heading(Execution *x, const BaseTable *table, const char *alias);
Verity row_test(Execution *x, const BaseTable *table, const SqlDatum *row, Formulas variables,
                const Phrase *condition);
Formula *row_passes_checks(Execution *x, const BaseTable *table, const SqlDatum *row, Formulas variables);
void generate_columns(Execution *x, const BaseTable *table, SqlDatum *row, Formulas variables);
Formula *rows_collide(Execution *x, const BaseTable *table, const TableConstraint *key, const Slice *a,
                      const Slice *b);
Formula *key_holds(Execution *x, Snapshot snapshot, const BaseTable *table, const TableConstraint *key);
void assume_parents(Execution *x, const BaseTable *table,
                    Slice rows); /* by the keys that are not deferrable */
/* Those that hold at every moment: checks, and keys that cannot be deferred. */
void assume_row_constraints(Execution *x, KnownFacts *facts, Snapshot snapshot, const BaseTable *table);
/* The others, after what has this impact. */
void assume_late_constraints(Execution *x, const Impact *impact, bool at_commit);

/* expressions.c, calls.c */
Formulas sight_variables(Execution *x, const Sight *sight);
SqlDatum evaluate_value(Execution *x, const Sight *sight, const Phrase *value);
Verity evaluate_condition(Execution *x, const Sight *sight, const Phrase *condition); /* NULL is true */
size_t sight_column(const Sight *sight, const Phrase *column); /* in its own row, or NO_COLUMN */
LocalValue *find_local(const Activation *frame, const char *record, const char *name);
SqlDatum evaluate_call(Execution *x, const Sight *sight, const Phrase *call);
bool has_aggregate(Execution *x, const Phrase *value);
SqlDatum bag_sum(Execution *x, const Bag *bag); /* of its only column; 0 for no rows */

/* queries.c, joins.c, limits.c. With `as_set`, rows may be repeated. */
Bag *evaluate_query(Execution *x, const Sight *outer, const Phrase *query, bool as_set);
Bag *evaluate_source(Execution *x, const Sight *outer, const Phrase *source, bool as_set);
/* With `order`, its first key is added as a last column. */
Bag *evaluate_select(Execution *x, const Sight *outer, const Phrase *select, const Phrase *order,
                     bool as_set);
Bag *evaluate_limit(Execution *x, const Sight *outer, const Phrase *limit, bool as_set);
Bag *project(Execution *x, const Sight *outer, const Bag *rows, const Phrase *outputs);
static inline Sight sight_within(const Sight *outer, const Bag *bag, const Slice *row) {
    return (Sight){.snapshot = outer->snapshot, .outer = outer, .bag = bag, .row = row};
}

/* statements.c, routines.c */
void run_statement(Execution *x, const Phrase *statement);
SqlDatum run_routine(Execution *x, const SqlRoutine *routine, const SqlDatum *arguments, size_t count);
/* Values for the operation's parameters, which become the root's. With `infer`, their uses give them types.
 */
SqlDatum *bind_parameters(Execution *x, const SqlOperation *operation, bool infer);
void run_operation(Execution *x, const SqlOperation *operation, const SqlDatum *arguments); /* and commit */
/* A condition over the tables and the root's parameters. */
Verity evaluate_claim(Execution *x, const Phrase *condition, Snapshot snapshot);

/* changes.c, targets.c */
/* With `shared`, the AFTER triggers are left in that queue. */
void run_change(Execution *x, const Sight *outer, const Phrase *statement, ChangeQueue *shared);
void run_together(Execution *x, const Phrase *with); /* together.c */
bool selects_one_row(const TableWrite *write);

/* locks.c */
Snapshot lock_rows(Execution *x, const Sight *outer, const Phrase *query); /* gives what the query sees */
/* From here on, if the condition is true, the rival's changes can be seen. */
void wait_for_rival(Execution *x, Formula *condition);

/* triggers.c. A row has the old values and then the new. These give the condition for going on with it. */
Activation *enter_trigger(Execution *x, const Trigger *trigger, const TableWrite *write, const SqlDatum *row);
Formula *fire_trigger(Execution *x, const Trigger *trigger, const TableWrite *write, SqlDatum *row,
                      const ChangeQueue *queue);
Formula *fire_triggers(Execution *x, const TableWrite *write, TriggerTiming timing, SqlDatum *row,
                       const ChangeQueue *queue);
void fire_after(Execution *x, const ChangeQueue *queue);
void run_queue(Execution *x, const ChangeQueue *queue); /* fire_after, with no thought of recursion */
void fire_deferred(Execution *x);

/* loops.c */
typedef struct {
    Slice row;
    size_t width;
    void (*run)(Execution *x, const void *context, const SqlDatum *values);
    const void *context;
} RowJob;

/* Runs each job on each of its rows. The impact covers all that they do. */
void run_jobs(Execution *x, const RowJob *jobs, size_t count, bool ordered, const Impact *impact);
/* Gives up all knowledge of what the impact may change. With a key, a table changes only in that row. */
void forget_tables(Execution *x, const Impact *impact, const BaseTable *keyed, const SqlDatum *key,
                   const Phrase *cause);
/* Requires that control is not here, if what has the impact could go beyond it. */
void require_bounds(Execution *x, const Impact *impact, const Phrase *cause);
/* Both, in place of running what has the impact. */
void skip_over(Execution *x, const Impact *impact, const Phrase *cause);

/* recursion.c */
bool is_recursive(Execution *x, const TableWrite *write);
bool deletes_recursively(Execution *x, const TableWrite *write);
void sum_up_recursion(Execution *x, const ChangeQueue *queue);
/* Forgets the run so far, and starts from any state that differs from the first within the impact, if one is
 * given. */
void start_anywhere(Execution *x, const Impact *impact);
Slice any_change(Execution *x, const TableWrite *write, bool many); /* old and new values */
bool run_any_change(Execution *x, Recursion recursion);    /* its AFTER triggers; false on giving up */
void prove_recursions(Execution *x, const Impact *impact); /* adds their side conditions */
Formula *has_key_of(Execution *x, const BaseTable *table, const SqlDatum *row, const SqlDatum *key);

#endif
