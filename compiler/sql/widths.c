#include "compiler/sql/widths.h"

#include <string.h>

/* A page holds a row of 8,160 bytes and an index entry of 2,704, headers included. Longer text than
 * LONGEST_INLINE moves out of a row, but not out of an index. */
enum {
    MAX_ROW_BYTES = 8000,
    MAX_KEY_BYTES = 2696,
    NUMBER_BYTES = 8,
    LONGEST_INLINE = 24,
    KEY_TEXT_BYTES = EB3_MAX_KEY_TEXT + 8
};

/* The most that a value takes in a row, or in an index entry, with its padding. */
static size_t stored_bytes(const Eb3Type *type, bool in_key) {
    if (type->kind == EB3_TEXT) return in_key ? KEY_TEXT_BYTES : LONGEST_INLINE;
    size_t bytes = type->scale ? LONGEST_INLINE : NUMBER_BYTES;
    for (int64_t i = 0; type->kind == EB3_ENUM && i <= type->high; i++)
        while (bytes < strlen(type->members[i]) + 4) bytes += NUMBER_BYTES;
    return in_key || bytes < LONGEST_INLINE ? bytes : LONGEST_INLINE;
}

bool report_wide_tables(const Plan *plan, bool as_errors) {
    Diagnostics diagnostics = diagnostics_of(plan->arena, plan->model);
    void (*report)(Diagnostics *, Place, const char *, ...) = as_errors ? report_error : report_warning;
    for (size_t i = 0; i < plan->schema.table_count; i++) {
        const Table *table = plan->schema.tables[i];
        size_t row_bytes = 0, key_bytes = 0;
        for (size_t j = 0; j < table->column_count; j++) {
            row_bytes += stored_bytes(table->columns[j].type, false);
            if (j < table->key_count) key_bytes += stored_bytes(table->columns[j].type, true);
        }
        if (key_bytes > MAX_KEY_BYTES)
            report(
                &diagnostics, table->place,
                "the key of the table '%s' is too wide for PostgreSQL, at %zu bytes; the limit is %d, where a "
                "text counts %d and a number %d",
                table->name, key_bytes, MAX_KEY_BYTES, KEY_TEXT_BYTES, NUMBER_BYTES);
        if (row_bytes > MAX_ROW_BYTES)
            report(
                &diagnostics, table->place,
                "a row of the table '%s' could take %zu bytes on PostgreSQL; the limit is %d, where a text "
                "counts %d and a number %d: move some attributes to another entity",
                table->name, row_bytes, MAX_ROW_BYTES, LONGEST_INLINE, NUMBER_BYTES);
    }
    print_diagnostics(&diagnostics, plan->stream);
    return !diagnostics.errors;
}
