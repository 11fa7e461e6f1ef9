/* Values to and from PostgreSQL, as text but for dates and times that are sent. */
#ifdef EB3_WITH_POSTGRES
#include "runtime/db/postgres.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { BOOL_OID = 16, BIGINT_OID = 20, TEXT_OID = 25, DATE_OID = 1082 };
enum { TIMESTAMPTZ_OID = 1184, NUMERIC_OID = 1700, JSONB_OID = 3802 };

static Oid type_of(Eb3Kind kind) {
    switch (kind) {
    case EB3_INT: return BIGINT_OID;
    case EB3_BOOL: return BOOL_OID;
    case EB3_TEXT:
    case EB3_ENUM: return TEXT_OID;
    case EB3_DATE: return DATE_OID;
    case EB3_DECIMAL: return NUMERIC_OID;
    case EB3_TIMESTAMP: return TIMESTAMPTZ_OID;
    case EB3_LIST: return JSONB_OID;
    case EB3_NULL:
    case EB3_SET:
    case EB3_RECORD: break;
    }
    return InvalidOid;
}

static void add_field(Eb3Text *text, Eb3Value field) {
    if (type_of(field.kind) == TEXT_OID) {
        eb3_add_json(text, field.text);
        return;
    }
    const char *quote = eb3_kind_info(field.kind)->is_time ? "\"" : "";
    eb3_add(text, quote);
    eb3_add_plain(text, field);
    eb3_add(text, quote);
}

/* An array with an array of fields for each item. */
static void add_list(Eb3Text *text, Eb3Value list) {
    eb3_add_char(text, '[');
    for (const Eb3Value *item = list.items; item && item < list.items + list.number; item++) {
        eb3_add(text, item == list.items ? "[" : ",[");
        for (int64_t i = 0; i < (item->kind == EB3_RECORD ? item->number : 1); i++) {
            if (i) eb3_add_char(text, ',');
            add_field(text, eb3_columns(item)[i]);
        }
        eb3_add_char(text, ']');
    }
    eb3_add_char(text, ']');
}

static const char *parameter_text(Eb3Arena *arena, Eb3Value value) {
    if (value.kind == EB3_NULL) return NULL;
    if (type_of(value.kind) == TEXT_OID) return value.text;
    Eb3Text text = {.arena = arena};
    (value.kind == EB3_LIST ? add_list : eb3_add_plain)(&text, value);
    return text.bytes;
}

/* Every event comes with its date and time, and the server is slow to parse those. Its binary form counts
 * days or microseconds from the year 2000, with the most significant byte first. */
static const char *binary_time(Eb3Arena *arena, Eb3Value value, int *length) {
    enum { DAYS_TO_2000 = 10957, MICROSECONDS = 1000000 };
    bool is_date = value.kind == EB3_DATE;
    uint64_t count = is_date
                         ? (uint64_t)value.number - DAYS_TO_2000
                         : ((uint64_t)value.number - (uint64_t)DAYS_TO_2000 * EB3_DAY_SECONDS) * MICROSECONDS;
    *length = is_date ? sizeof(int32_t) : sizeof(int64_t);
    unsigned char *bytes = EB3_ARRAY(arena, unsigned char, (size_t)*length);
    for (int i = *length; i--; count >>= CHAR_BIT) bytes[i] = (unsigned char)count;
    return (const char *)bytes;
}

static void bind_all(Eb3Arena *arena, const Eb3Call *call, Eb3Bindings *bindings) {
    size_t count = call->query->input_count;
    *bindings = (Eb3Bindings){EB3_ARRAY(arena, const char *, count), EB3_ARRAY(arena, Oid, count),
                              EB3_ARRAY(arena, int, count), EB3_ARRAY(arena, int, count)};
    for (size_t i = 0; i < count; i++) {
        Eb3Value value = eb3_call_input(call, i);
        bindings->types[i] = type_of(value.kind);
        bindings->formats[i] = value.kind == EB3_DATE || value.kind == EB3_TIMESTAMP;
        bindings->values[i] = bindings->formats[i] ? binary_time(arena, value, &bindings->lengths[i])
                                                   : parameter_text(arena, value);
    }
}

bool eb3_postgres_bind(Eb3Postgres *self, const Eb3Call *call, Eb3Bindings *bindings) {
    *bindings = (Eb3Bindings){0};
    if (!call->query->input_count) return true;
    jmp_buf escape;
    eb3_arena_reset(&self->bindings);
    self->bindings.escape = &escape;
    bool bound = false;
    if (!setjmp(escape)) {
        bind_all(&self->bindings, call, bindings);
        bound = true;
    }
    self->bindings.escape = NULL;
    return bound;
}

/* The server writes `2026-03-02 09:30:00+00`, as the client's time zone is UTC. */
static bool read_timestamp(const char *text, size_t length, Eb3Value *value) {
    char iso[EB3_TIMESTAMP_SIZE];
    size_t end = EB3_TIMESTAMP_SIZE - 2;
    if (length != end + strlen("+00") || strcmp(text + end, "+00") != 0) return false;
    memcpy(iso, text, end);
    iso[EB3_DATE_SIZE - 1] = 'T';
    *value = eb3_timestamp(0);
    return eb3_timestamp_parse(iso, end, &value->number);
}

static Eb3Status read_column(Eb3Postgres *self, int row, int column, const Eb3Call *call, Eb3Value *value) {
    if (PQgetisnull(self->result, row, column)) return EB3_DONE;
    const Eb3Type *type = call->query->columns[column];
    const Eb3KindInfo *kind = eb3_kind_info(type->kind);
    const char *text = PQgetvalue(self->result, row, column);
    size_t length = (size_t)PQgetlength(self->result, row, column);
    if (type->kind == EB3_BOOL) {
        *value = eb3_bool(*text == 't' || *text == '1');
        return EB3_DONE;
    }
    if (!kind->is_number && !kind->is_time)
        return eb3_read_text(&self->db, text, length, type, call->arena, value);
    bool fits = type->kind == EB3_TIMESTAMP ? read_timestamp(text, length, value)
                                            : eb3_parse_plain(text, length, type, call->arena, value);
    return fits ? EB3_DONE
                : eb3_db_fail(&self->db, EB3_REFUSED, "overflow: %.64s is not %s", text, kind->form);
}

Eb3Status eb3_postgres_read_rows(Eb3Postgres *self, const Eb3Call *call, bool *more) {
    for (int i = 0; *more && i < PQntuples(self->result); i++) {
        Eb3Value *row = eb3_new_row(call);
        for (size_t column = 0; column < call->query->column_count; column++) {
            Eb3Status status = read_column(self, i, (int)column, call, &row[column]);
            if (status != EB3_DONE) return status;
        }
        *more = eb3_deliver_row(call, row);
    }
    if (strncmp(PQcmdStatus(self->result), "SELECT", strlen("SELECT")) != 0)
        call->rows->changes = strtoll(PQcmdTuples(self->result), NULL, 10);
    return EB3_DONE;
}
#endif
