#include "compiler/sql/names.h"

#include "runtime/base/map.h"

#include <string.h>

enum { POSTGRES_NAME_SIZE = 63, HASH_SUFFIX_SIZE = 9 };

/* The words that an engine, or PL/pgSQL, refuses or misreads as a table or column somewhere. */
static const char keywords[] =
    " abort action add after all alter always analyse analyze and any array as asc asymmetric attach"
    " authorization autoincrement before begin between bigint binary bit boolean both by cascade case cast char"
    " character check coalesce collate collation column commit concurrently conflict constraint create cross"
    " current current_catalog current_date current_role current_schema current_time current_timestamp"
    " current_user database dec decimal declare default deferrable deferred delete desc detach distinct do drop"
    " each else end escape except exclude exclusive execute exists explain extract fail false fetch filter"
    " first float following for foreach foreign freeze from full generated glob grant greatest group grouping"
    " groups having if ignore ilike immediate in index indexed initially inner inout insert instead int integer"
    " intersect interval into is isnull join json json_array json_arrayagg json_exists json_object"
    " json_objectagg json_query json_scalar json_serialize json_table json_value key last lateral leading least"
    " left like limit localtime localtimestamp loop match materialized merge_action national natural nchar no"
    " none normalize not nothing notnull null nullif nulls numeric of offset on only operator or order others"
    " out outer over overlaps overlay partition placing plan position pragma preceding precision primary query"
    " raise range real recursive references regexp reindex release rename replace restrict returning right"
    " rollback row rows savepoint select session_user set setof similar smallint some strict substring"
    " symmetric system_user table tablesample temp temporary then ties time timestamp to trailing transaction"
    " treat trigger trim true unbounded union unique update user using vacuum values varchar variadic verbose"
    " view virtual when where while window with without xmlattributes xmlconcat xmlelement xmlexists xmlforest"
    " xmlnamespaces xmlparse xmlpi xmlroot xmlserialize xmltable ";

static bool is_control(char c) { return (unsigned char)c < ' ' || c == '\x7f'; }

static bool is_keyword(const char *name) {
    char word[24] = " ";
    size_t length = strlen(name);
    if (length + 3 > sizeof word) return false;
    for (size_t i = 0; i < length; i++)
        word[i + 1] = (char)(is_capital(name[i]) ? name[i] - 'A' + 'a' : name[i]);
    word[length + 1] = ' ';
    return strstr(keywords, word);
}

const char *sql_name(Eb3Arena *arena, Eb3Engine engine, const char *name) {
    if (engine == EB3_POSTGRES && strlen(name) > POSTGRES_NAME_SIZE)
        name = eb3_format(arena, "%.*s_%08x", length_within(name, POSTGRES_NAME_SIZE - HASH_SUFFIX_SIZE),
                          name, (unsigned)(eb3_hash(name, strlen(name)) & 0xffffffffU));
    bool bare = !is_digit(name[0]);
    for (const char *at = name; *at; at++)
        bare &= is_plain(*at) && (engine == EB3_SQLITE || !is_capital(*at));
    if (bare && !is_keyword(name)) return name;
    Eb3Text quoted = {.arena = arena};
    eb3_add_quoted(&quoted, name, '"');
    return eb3_string(&quoted);
}

const char *sql_type(Eb3Engine engine, const Eb3Type *type) {
    const Eb3KindInfo *info = eb3_kind_info(type->kind);
    return engine == EB3_SQLITE ? info->sqlite_type : info->postgres_type;
}

const char *sql_printed(Eb3Engine engine, const Eb3Type *type) {
    bool sqlite = engine == EB3_SQLITE;
    switch (type->kind) {
    case EB3_INT: return sqlite ? "CAST(%1 AS TEXT)" : "CAST(%1 AS text)";
    case EB3_BOOL: return sqlite ? "CASE %1 WHEN 1 THEN 'true' WHEN 0 THEN 'false' END" : "CAST(%1 AS text)";
    case EB3_DECIMAL: return sqlite ? "eb3_printed(%1, %S)" : "CAST(round(%1, %S) AS text)";
    case EB3_DATE: return sqlite ? "%1" : "to_char(CAST(%1 AS timestamp), 'YYYY-MM-DD')";
    case EB3_TIMESTAMP:
        return sqlite ? "%1" : "to_char(%1 AT TIME ZONE 'UTC', 'YYYY-MM-DD\"T\"HH24:MI:SS\"Z\"')";
    case EB3_LIST:
    case EB3_SET:
    case EB3_RECORD: return sqlite ? "%1" : "CAST(%1 AS text)";
    case EB3_NULL:
    case EB3_TEXT:
    case EB3_ENUM: break;
    }
    return "%1";
}

static const char *escaped_text(Eb3Arena *arena, Eb3Engine engine, const char *string) {
    Eb3Text text = {.arena = arena};
    if (engine == EB3_SQLITE) {
        /* SQLite's strings have no escapes, but its JSON has. */
        Eb3Text json = {.arena = arena};
        eb3_add_json(&json, string);
        eb3_add_char(&text, '(');
        eb3_add_quoted(&text, eb3_string(&json), '\'');
        eb3_add(&text, " ->> '$')");
        return eb3_string(&text);
    }
    eb3_add(&text, "E'");
    for (const char *at = string; *at; at++) {
        if (*at == '\'' || *at == '\\') eb3_add_char(&text, *at);
        if (is_control(*at))
            eb3_addf(&text, "\\x%02x", (unsigned)*at);
        else
            eb3_add_char(&text, *at);
    }
    eb3_add_char(&text, '\'');
    return eb3_string(&text);
}

static const char *text_literal(Eb3Arena *arena, Eb3Engine engine, const char *string) {
    for (const char *at = string; *at; at++)
        if (is_control(*at) || (*at == '\\' && engine == EB3_POSTGRES))
            return escaped_text(arena, engine, string);
    Eb3Text text = {.arena = arena};
    eb3_add_quoted(&text, string, '\'');
    return eb3_string(&text);
}

const char *sql_literal(Eb3Arena *arena, Eb3Engine engine, Eb3Value value) {
    const Eb3KindInfo *info = eb3_kind_info(value.kind);
    if (value.kind == EB3_NULL) return "NULL";
    if (value.kind == EB3_BOOL) return value.number ? "TRUE" : "FALSE";
    if (!info->is_number && !info->is_time) return text_literal(arena, engine, value.text);
    Eb3Text text = {.arena = arena};
    eb3_add_plain(&text, info->is_number && engine == EB3_SQLITE ? eb3_int(value.number) : value);
    if (info->is_number) return text.bytes;
    if (engine == EB3_SQLITE) return eb3_format(arena, "'%s'", text.bytes);
    return eb3_format(arena, "%s '%s'", info->postgres_type, text.bytes);
}
