/* An action's locks, as PL/pgSQL takes them and as `explain` shows them. They are advisory locks of the
 * transaction. A key is the hash of the values, seeded with the system and the class's number. */
#include "compiler/api/api.h"
#include "compiler/api/events.h"
#include "compiler/api/footprint.h"
#include "compiler/sql/layout.h"
#include "compiler/sql/statement.h"

#define MAX_KEYS 256 /* of one class: the server's table of locks holds some thousands in all */
#define TEXT_OF(number) #number
#define DIGITS(number) TEXT_OF(number)

const char locking_functions[] =
    "\n-- Takes several locks of one class, in ascending order.\n"
    "CREATE OR REPLACE FUNCTION eb3_lock(exclusive bigint[], shared bigint[]) RETURNS void\n"
    "LANGUAGE plpgsql AS $$\n"
    "BEGIN\n"
    "    IF cardinality(exclusive) + cardinality(shared) > " DIGITS(
        MAX_KEYS) " THEN\n"
                  "        RAISE SQLSTATE 'EB002' USING MESSAGE = 'too many locks';\n"
                  "    END IF;\n"
                  "    PERFORM CASE WHEN key = ANY (exclusive) THEN pg_advisory_xact_lock(key)\n"
                  "                 ELSE pg_advisory_xact_lock_shared(key) END\n"
                  "    FROM (SELECT unnest(exclusive || shared) AS key ORDER BY key) AS keys;\n"
                  "END $$;\n";

const char *lock_class_name(Eb3Arena *arena, const LockClass *class) {
    Eb3Text text = {.arena = arena};
    eb3_addf(&text, "%s%s", class->is_presence ? "presence in " : "", class->table->name);
    for (size_t i = 0; i < class->column_count; i++)
        eb3_addf(&text, "%s%s", i ? ", " : "(", class->table->columns[class->columns[i]].name);
    if (class->column_count) eb3_add_char(&text, ')');
    return eb3_string(&text);
}

/* Null if a value is, and a lock on null is no lock: no search by equality finds such a row. */
static const char *key_of(const Function *function, const Lock *lock) {
    Eb3Arena *arena = function->arena;
    const LockClass *class = lock->class;
    const char *key = eb3_format(arena, "eb3_system() # %zu", class->number);
    for (size_t i = 0; i < class->column_count; i++) {
        const Eb3Type *type = class->table->columns[class->columns[i]].type;
        const Expr *output = lock->keys->select->outputs.items[i];
        const char *value =
            locks_many(lock) ? eb3_format(arena, "column%zu", i + 1) : expression_in(function, output);
        if (type->kind != EB3_INT)
            value = printed_value(arena, type, is_atom(output) ? value : eb3_format(arena, "(%s)", value));
        key = eb3_format(arena, OPEN "%s(%s," HANG "%s)" CLOSE,
                         type->kind == EB3_INT ? "hashint8extended" : "hashtextextended", value, key);
    }
    return key;
}

/* The locks of one class. */
typedef struct {
    const Lock *first, *end;
    bool rechecked;
} LockRun;

static LockRun run_at(const Lock *first, const Lock *end) {
    LockRun run = {first, first, false};
    for (; run.end < end && run.end->class == first->class; run.end++) run.rechecked |= run.end->rechecked;
    return run;
}

static const char *key_array(const Function *function, LockRun run, bool exclusive) {
    Eb3Text text = {.arena = function->arena};
    for (const Lock *lock = run.first; lock < run.end; lock++) {
        if (lock->exclusive != exclusive) continue;
        eb3_add(&text, text.length ? BREAK "|| " : OPEN);
        if (locks_many(lock))
            eb3_addf(&text, "ARRAY(" OPEN "SELECT %s" BREAK "FROM (%s) AS keys" CLOSE ")",
                     key_of(function, lock), query_in(function, lock->keys));
        else
            eb3_addf(&text, "ARRAY[%s]", key_of(function, lock));
    }
    eb3_add(&text, text.length ? CLOSE : "'{}'::bigint[]");
    return eb3_string(&text);
}

typedef struct {
    Function *function;
    const Transaction *transaction;
    Exprs done;
} InputReader;

static void read_input(const Expr *expr, void *context) {
    InputReader *reader = context;
    const Statement *query = expr->kind == EXPR_INPUT ? input_query(reader->transaction, expr) : NULL;
    if (!query || exprs_contain(reader->done, expr)) return;
    EB3_PUSH(reader->function->arena, reader->done.items, reader->done.count, expr);
    visit_statement(query, &(SelectVisitor){.expr = read_input, .context = reader});
    add_input_query(reader->function, expr, query);
}

static void read_inputs(Function *function, const Transaction *transaction, LockRun run) {
    InputReader reader = {function, transaction, {0}};
    for (const Lock *lock = run.first; lock < run.end; lock++)
        visit_statement(lock->keys, &(SelectVisitor){.expr = read_input, .context = &reader});
}

static const char *lock_function(const Lock *lock) {
    return lock->exclusive ? "pg_advisory_xact_lock" : "pg_advisory_xact_lock_shared";
}

/* PERFORM would start the executor, and so it is an assignment. */
static void take_key(Function *function, const Lock *lock, const char *key) {
    add_line(function, OPEN "eb3_held :=" HANG "%s(%s) IS NOT NULL;" CLOSE, lock_function(lock), key);
}

static bool is_pair(LockRun run) {
    return run.end - run.first == 2 && !locks_many(run.first) && !locks_many(run.first + 1);
}

/* The lesser key comes first. Of two equal ones it is the exclusive, as two sharers could not both upgrade.
 */
static void take_pair(Function *function, const Lock *pair) {
    const Lock *first = pair + !pair->exclusive, *second = pair + pair->exclusive;
    declare(function, "eb3_key1", "bigint");
    declare(function, "eb3_key2", "bigint");
    add_line(function, "eb3_key1 := %s;", key_of(function, first));
    add_line(function, "eb3_key2 := %s;", key_of(function, second));
    open_block(function, "IF eb3_key2 < eb3_key1 THEN");
    take_key(function, second, "eb3_key2");
    close_block(function, "END IF;");
    take_key(function, first, "eb3_key1");
    take_key(function, second, "eb3_key2");
}

/* The list argument that gives all the keys, at most one for each item, or NULL. */
static const Expr *list_of_keys(LockRun run) {
    const Select *keys = run.first->keys->select;
    bool is_list = run.first + 1 == run.end && !run.rechecked && keys->source_count == 1 &&
                   keys->sources[0]->kind == SOURCE_LIST;
    return is_list ? keys->sources[0]->values.items[0] : NULL;
}

static void take_class(Function *function, const Transaction *transaction, LockRun run) {
    const Lock *lock = run.first;
    size_t number = lock->class->number;
    add_comment(function, lock_class_name(function->arena, lock->class));
    read_inputs(function, transaction, run);
    if (run.rechecked) {
        declare(function, eb3_format(function->arena, "eb3_exclusive%zu", number), "bigint[]");
        declare(function, eb3_format(function->arena, "eb3_shared%zu", number), "bigint[]");
        add_line(function, "eb3_exclusive%zu := %s;", number, key_array(function, run, true));
        add_line(function, "eb3_shared%zu := %s;", number, key_array(function, run, false));
        add_line(function, "PERFORM eb3_lock(eb3_exclusive%zu, eb3_shared%zu);", number, number);
    } else if (list_of_keys(run)) {
        add_line(function,
                 OPEN "PERFORM %s(key)" BREAK "FROM (" OPEN "SELECT %s AS key" BREAK "FROM (%s) AS keys" BREAK
                      "ORDER BY 1" CLOSE ") AS ordered;" CLOSE,
                 lock_function(lock), key_of(function, lock), query_in(function, lock->keys));
    } else if (is_pair(run)) {
        take_pair(function, lock);
    } else if (lock + 1 < run.end || locks_many(lock)) {
        add_line(function, OPEN "PERFORM eb3_lock(" HANG "%s," HANG "%s);" CLOSE,
                 key_array(function, run, true), key_array(function, run, false));
    } else {
        take_key(function, lock, key_of(function, lock));
    }
}

static void recheck_class(Function *function, const Transaction *transaction, LockRun run) {
    size_t number = run.first->class->number;
    add_comment(function, eb3_format(function->arena, "The keys for %s may have changed while we waited.",
                                     lock_class_name(function->arena, run.first->class)));
    read_inputs(function, transaction, run);
    open_block(function,
               OPEN "IF NOT (array_remove(%s, NULL) <@ eb3_exclusive%zu" HANG
                    "AND array_remove(%s, NULL) <@ eb3_shared%zu)" BREAK "THEN" CLOSE,
               key_array(function, run, true), number, key_array(function, run, false), number);
    add_line(function, "RAISE SQLSTATE 'EB003';");
    close_block(function, "END IF;");
}

static void take_locks(Function *function, const Transaction *transaction, const ActionLocks *locks) {
    add_entry(function, transaction->action, locks);
    const Lock *end = locks->locks + locks->count;
    for (LockRun run = run_at(locks->locks, end); run.first < end; run = run_at(run.end, end))
        take_class(function, transaction, run);
    for (LockRun run = run_at(locks->locks, end); run.first < end; run = run_at(run.end, end))
        if (run.rechecked) recheck_class(function, transaction, run);
    close_block(function, "END IF;");
}

typedef struct {
    const Transaction *transaction;
    bool found;
} OverflowSearch;

static void find_overflow(const Expr *expr, void *context) {
    OverflowSearch *search = context;
    bool is_temporary = expr->kind == EXPR_INPUT && expr->slot >= (int)search->transaction->arguments.count;
    search->found |= expr->overflows;
    if (is_temporary)
        visit_statement(input_query(search->transaction, expr),
                        &(SelectVisitor){.expr = find_overflow, .context = search});
}

/* The event itself may not need the value, and so an overflow here must not reject it. */
static bool may_overflow(const Transaction *transaction, const Statement *keys) {
    OverflowSearch search = {transaction, false};
    visit_statement(keys, &(SelectVisitor){.expr = find_overflow, .context = &search});
    return search.found;
}

/* Gives whether some other keys may turn out too many, or wrong, when locks are held already. */
static bool count_lists(Function *function, const Transaction *transaction, const ActionLocks *locks) {
    const Lock *end = locks->locks + locks->count;
    bool may_restart = locks->count > MAX_KEYS;
    const Expr *counted = NULL;
    for (LockRun run = run_at(locks->locks, end); run.first < end; run = run_at(run.end, end)) {
        const Expr *list = list_of_keys(run);
        if (list && !(counted && expr_equal(list, counted)))
            add_line(function, "eb3_alone := eb3_alone OR jsonb_array_length(%s) > %d;",
                     expression_in(function, counted = list), MAX_KEYS);
        for (const Lock *lock = run.first; lock < run.end; lock++)
            may_restart |=
                lock->rechecked || (locks_many(lock) && !list) || may_overflow(transaction, lock->keys);
    }
    return may_restart;
}

/* Only an exception gives locks back before the transaction ends. */
void add_locking(Function *function, const Transaction *transaction, const ActionLocks *locks) {
    if (!locks->count) {
        add_entry(function, transaction->action, locks);
        return;
    }
    if (!count_lists(function, transaction, locks)) {
        take_locks(function, transaction, locks);
        return;
    }
    open_block(function, "LOOP");
    open_block(function, "BEGIN");
    take_locks(function, transaction, locks);
    add_line(function, "EXIT;");
    function->depth--;
    open_block(function, "EXCEPTION");
    add_line(function,
             "WHEN SQLSTATE 'EB002' OR data_exception THEN eb3_alone := true; -- lock the whole system");
    add_line(function, "WHEN SQLSTATE 'EB003' THEN NULL; -- other keys: start again");
    close_block(function, "END;");
    close_block(function, "END LOOP;");
}

static const char *described_keys(Function *function, const Lock *lock) {
    Eb3Text text = {.arena = function->arena};
    Exprs values = lock->keys->select->outputs;
    if (locks_many(lock))
        return eb3_format(function->arena, " for each row of" HANG "%s", statement_in(function, lock->keys));
    for (size_t i = 0; i < values.count; i++)
        eb3_addf(&text, "%s%s", i ? "," FILL : " =" HANG, expression_in(function, values.items[i]));
    return eb3_string(&text);
}

void explain_locks(FILE *out, const Plan *plan, const Api *api, const Action *action) {
    Function function = blank_function(plan);
    const ActionLocks *locks = &api->locks[action->index];
    function.prefix = ":";
    if (!has_event_function(plan, action))
        add_line(&function, "the whole system, because the process needs the interpreter");
    else if (locks->is_snapshot)
        add_line(&function, "none: it reads one snapshot");
    else if (locks->is_alone)
        add_line(&function, "the whole system, because too many actions share its tables to work out less");
    else if (!locks->count)
        add_line(&function, "none: no action changes what it reads");
    for (size_t i = 0; has_event_function(plan, action) && i < locks->count; i++) {
        const Lock *lock = &locks->locks[i];
        add_line(&function, OPEN "%s %s%s%s" CLOSE, lock->exclusive ? "exclusive" : "shared",
                 lock_class_name(plan->arena, lock->class), described_keys(&function, lock),
                 lock->rechecked ? "," HANG "looked up again once all are held" : "");
    }
    fprintf(out, "  Locks on PostgreSQL\n%s", eb3_string(&function.body));
}
