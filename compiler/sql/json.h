/* PostgreSQL expressions for the text of a value as the HTTP API writes it. Joining text costs the server
 * far less than its own JSON builders, which look up every argument's type at every call. */
#ifndef EB3C_SQL_JSON_H
#define EB3C_SQL_JSON_H

#include "runtime/base/text.h"
#include "runtime/base/value.h"

/* An argument for `concat`. `value` is an atom; if its type is not a scalar's, it is such text already. */
const char *json_value(Eb3Arena *arena, const Eb3Type *type, const char *value, bool nullable);
/* From what json_value gives: an object, or without `labels` an array. */
const char *json_record(Eb3Arena *arena, const char *const *labels, const char *const *values, size_t count);
/* An aggregate, likewise. `filter` is "" or its FILTER clause. */
const char *json_list(Eb3Arena *arena, const char *item, const char *filter);

#endif
