/* What the two back ends share. Each has a structure that starts with an Eb3Db. */
#ifndef EB3_BACKEND_H
#define EB3_BACKEND_H

#include "runtime/db/connection.h"

/* A query with its inputs, and where its rows go. */
typedef struct {
    const Eb3Query *query;
    const Eb3Value *slots;
    const Eb3Occasion *occasion;
    Eb3Arena *arena; /* NULL when nobody needs the result */
    Eb3Rows *rows;
    Eb3Visitor *visit; /* or NULL to keep the rows */
    void *context;
    bool then_commit, is_event, once;
} Eb3Call;

typedef struct {
    Eb3Engine engine;
    Eb3Status (*call)(Eb3Db *db, const Eb3Call *call);
    Eb3Status (*script)(Eb3Db *db, const Eb3Sql *script);
    Eb3Status (*claim)(Eb3Db *db);
    Eb3Status (*begin)(Eb3Db *db, const Eb3Query *statement);
    Eb3Status (*commit)(Eb3Db *db);
    void (*rollback)(Eb3Db *db);
    Eb3Status (*settle)(Eb3Db *db);
    Eb3Counters (*counters)(const Eb3Db *db);
    void (*close)(Eb3Db *db);
} Eb3Backend;

typedef struct {
    const Eb3Query *query;
    void *handle; /* the back end's */
} Eb3Statement;

enum { EB3_NAME_SIZE = 256 };

struct Eb3Db {
    const Eb3Backend *backend;
    Eb3Statement *statements; /* a hash table by the query's address */
    size_t statement_count, statement_capacity;
    Eb3Access access; /* of the latest transaction */
    Eb3Fate fate;
    Eb3Halt *halt; /* or NULL */
    void *halt_context;
    Eb3Arena row; /* what eb3_db_stream shows its visitor */
    int watched;  /* a file descriptor, or -1 */
    bool in_memory, discard, other_build;
    char name[EB3_NAME_SIZE];
    char message[EB3_MESSAGE_SIZE];
};

Eb3Db *eb3_sqlite_connect(const char *path, Eb3Creation creation, char problem[EB3_MESSAGE_SIZE]);
Eb3Db *eb3_postgres_connect(const char *url, Eb3Creation creation, int wait_seconds,
                            char problem[EB3_MESSAGE_SIZE]);

/* The query's entry, whose handle is NULL at first. NULL when there is no memory for it. */
Eb3Statement *eb3_find_statement(Eb3Db *db, const Eb3Query *query);

static inline Eb3Value eb3_call_input(const Eb3Call *call, size_t index) {
    int slot = call->query->inputs[index];
    switch (slot) {
    case EB3_TODAY: return eb3_date(call->occasion->today);
    case EB3_NOW: return eb3_timestamp(call->occasion->now);
    case EB3_USER: return eb3_text(call->occasion->user);
    default: return call->slots[slot];
    }
}

/* Room for one more row of the result. */
Eb3Value *eb3_new_row(const Eb3Call *call);
/* Follows the filling of a row. Gives false when no more rows are wanted. */
bool eb3_deliver_row(const Eb3Call *call, const Eb3Value *row);
/* Reads a column that the database holds as text: a date, a time, a member of an enumeration, or text itself.
 */
Eb3Status eb3_read_text(Eb3Db *db, const char *text, size_t length, const Eb3Type *type, Eb3Arena *arena,
                        Eb3Value *value);
Eb3Status eb3_db_no_memory(Eb3Db *db);

#endif
