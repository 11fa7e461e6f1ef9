/* What the engines' own types mean to a proof. */
#include "compiler/audit/catalog/catalog.h"

#include <sqlite3.h>
#include <stdlib.h>

enum { MAX_DECIMALS = 9, MAX_DIGITS = 18 };

static const struct {
    const char *names;
    SqlKind kind;
    int64_t most;
} postgres_types[] = {
    {"bool boolean", SQL_BOOLEAN, 0},
    {"int2 smallserial serial2", SQL_INTEGER, INT16_MAX},
    {"int4 serial serial4", SQL_INTEGER, INT32_MAX},
    {"int8 bigserial serial8", SQL_INTEGER, INT64_MAX},
    {"numeric", SQL_NUMERIC, 0},
    {"float4 float8", SQL_FLOAT, 0},
    {"text varchar", SQL_TEXT, 0},
    {"date", SQL_DATE, 0},
    {"timestamp timestamptz", SQL_TIMESTAMP, 0},
    {"uuid bytea time inet cidr macaddr money oid", SQL_TOKEN, 0},
};

static int64_t power_of_ten(long exponent) { return exponent > 0 ? 10 * power_of_ten(exponent - 1) : 1; }

static long modifier(const Phrase *type, size_t index) {
    return index < type->count && type->parts[index]->kind == PHRASE_NUMBER
               ? strtol(type->parts[index]->text, NULL, 10)
               : 0;
}

SqlType postgres_builtin_type(const Phrase *type) {
    SqlType result = {.kind = SQL_LOOSE, .name = type->text, .divisor = 1};
    for (size_t i = 0; i < EB3_COUNT(postgres_types); i++) {
        if (!is_one_of(type->text, postgres_types[i].names)) continue;
        result.kind = postgres_types[i].kind;
        result.most = postgres_types[i].most;
    }
    if (result.kind == SQL_INTEGER)
        result.name = result.most == INT16_MAX ? "smallint" : result.most == INT32_MAX ? "integer" : "bigint";
    long digits = modifier(type, 0), decimals = modifier(type, 1);
    if (result.kind == SQL_NUMERIC && digits > 0 && decimals >= 0 && decimals <= MAX_DECIMALS) {
        result.kind = SQL_FIXED;
        result.divisor = power_of_ten(decimals);
        result.most = digits <= MAX_DIGITS ? power_of_ten(digits) - 1 : 0;
    } else {
        result.rounds = (type->count && result.kind != SQL_TEXT) || is_text(type->text, "float4");
    }
    return result;
}

static bool has(const char *declared, const char *pattern) { return !sqlite3_strlike(pattern, declared, 0); }

/* In the order of SQLite's rules of affinity. Truth values are kept as integers, and times as text or
 * numbers. */
SqlType sqlite_declared_type(const char *declared) {
    SqlType type = {.kind = SQL_FLOAT, .name = declared, .divisor = 1};
    if (has(declared, "%int%") || has(declared, "bool%"))
        type.kind = SQL_INTEGER;
    else if (has(declared, "%char%") || has(declared, "%clob%") || has(declared, "%text%"))
        type.kind = SQL_TEXT;
    else if (!has(declared, "%real%") && !has(declared, "%floa%") && !has(declared, "%doub%") &&
             !has(declared, "num%") && !has(declared, "dec%"))
        type.kind = SQL_TOKEN;
    return type;
}

NamedType *named_type(const SqlCatalog *catalog, const char *name) {
    for (size_t i = catalog->type_count; i--;)
        if (is_text(catalog->types[i].name, name)) return &catalog->types[i];
    return NULL;
}

SqlType resolved_type(const SqlCatalog *catalog, const Phrase *type) {
    if (!catalog->postgres) return sqlite_declared_type(type->text);
    const NamedType *own = named_type(catalog, type->text);
    return own && !type->marked ? own->type : postgres_builtin_type(type);
}
