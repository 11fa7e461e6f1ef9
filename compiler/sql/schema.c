/* Puts the tables' definitions together as scripts. */
#include "compiler/sql/schema.h"

#include "compiler/sql/helpers.h"
#include "compiler/sql/names.h"
#include "compiler/sql/statement.h"

#include <string.h>

static const char postgres_guard[] =
    "CREATE OR REPLACE FUNCTION eb3_refuse_stray_write() RETURNS trigger LANGUAGE plpgsql AS $$\n"
    "BEGIN\n"
    "    IF current_setting('eb3.guard', true) = 'off' THEN RETURN NEW; END IF;\n"
    "    RAISE EXCEPTION 'table % " GUARD_ADVICE "', TG_TABLE_NAME\n"
    "        USING HINT = 'A direct write would put the rows and the process state out of step.';\n"
    "END $$;\n";

typedef struct {
    Eb3Text tables, initial_rows, foreign_keys, indexes, triggers;
} Sections;

static const char *table_heading(Eb3Arena *arena, const Table *table) {
    if (table->is_state) return "process state; an instance at its start has no row";
    const Attribute *attribute = table->columns[table->column_count - 1].attribute;
    switch (table->kind) {
    case EB3_ENTITY: return eb3_format(arena, "entity %s", table->name);
    case EB3_ASSOCIATION: return eb3_format(arena, "association %s", table->name);
    case EB3_SET_ATTRIBUTE: return eb3_format(arena, "a row for each element of %s", attribute->name);
    case EB3_SYSTEM_VALUES: break;
    }
    return eb3_format(arena, "one row, for the system-wide value %s", attribute->name);
}

static Sections sections_of(const Plan *plan, Eb3Engine engine, bool of_state) {
    Eb3Text empty = {.arena = plan->arena};
    Sections sections = {empty, empty, empty, empty, empty};
    for (size_t i = 0; i < plan->schema.table_count; i++) {
        const Table *table = plan->schema.tables[i];
        if (table->is_state != of_state) continue;
        TableScript script = table_script(plan, engine, table);
        eb3_addf(&sections.tables, "\n-- %s\n%s", table_heading(plan->arena, table), script.create);
        eb3_add(&sections.initial_rows, script.initial_rows);
        eb3_add(&sections.foreign_keys, script.foreign_keys);
        eb3_add(&sections.indexes, script.indexes);
        eb3_add(&sections.triggers, script.triggers);
    }
    return sections;
}

static void add_section(Eb3Text *text, const char *heading, const Eb3Text *section) {
    if (section->length) eb3_addf(text, "\n-- %s\n%s", heading, eb3_string(section));
}

static void add_sections(Eb3Text *text, Sections sections) {
    eb3_add(text, eb3_string(&sections.tables));
    add_section(text, "The initial state.", &sections.initial_rows);
    add_section(text, "Each `->`, and the owner of each set.", &sections.foreign_keys);
    add_section(text, "The searches of the transactions, guards and rules.", &sections.indexes);
    add_section(text, "A stray write would put the rows and the process state out of step.",
                &sections.triggers);
}

static const char *prelude(const Plan *plan, bool may_exist) {
    Eb3Text text = {.arena = plan->arena}, domains = text;
    Eb3Map created = {.arena = plan->arena};
    for (size_t i = 0; i < plan->schema.table_count; i++) {
        const Table *table = plan->schema.tables[i];
        for (size_t j = 0; j < table->column_count; j++) {
            const char *domain = domain_definition(plan->arena, &table->columns[j]);
            if (!domain || eb3_map_get(&created, domain, strlen(domain))) continue;
            *eb3_map_slot(&created, domain, strlen(domain)) = &created;
            if (may_exist)
                eb3_addf(&domains, "DO $$ BEGIN %s EXCEPTION WHEN duplicate_object THEN END $$;\n", domain);
            else
                eb3_addf(&domains, "%s\n", domain);
        }
    }
    eb3_addf(&text, "%s\n%s", postgres_helpers(plan), postgres_guard);
    add_section(&text,
                "Bounds, as domains: the server would parse a table's own CHECK again for every statement.",
                &domains);
    return eb3_string(&text);
}

const char *schema_prelude(const Plan *plan, Eb3Engine engine) {
    return engine == EB3_POSTGRES ? prelude(plan, true) : "";
}

const char *encoding_line(const char *body) {
    for (; *body; body++)
        if ((unsigned char)*body >= 0x80U) return "SET client_encoding = 'UTF8';\n";
    return "";
}

static void add_description(Eb3Text *text, const char *subject, const char *description) {
    if (description)
        eb3_addf(text, "COMMENT ON %s IS %s;\n", subject,
                 sql_literal(text->arena, EB3_POSTGRES, eb3_text(description)));
}

const char *comment_script(const Plan *plan) {
    Eb3Arena *arena = plan->arena;
    Eb3Text comments = {.arena = arena}, text = comments;
    for (size_t i = 0; i < plan->schema.table_count; i++) {
        const Table *table = plan->schema.tables[i];
        if (table->is_hidden) continue;
        const char *name = sql_name(arena, EB3_POSTGRES, table->name);
        bool is_entity = table->kind == EB3_ENTITY || table->kind == EB3_ASSOCIATION;
        add_description(&comments, eb3_format(arena, "TABLE %s", name),
                        is_entity ? table->rows->entity->description
                                  : table->columns[table->column_count - 1].attribute->description);
        for (const Column *column = table->columns;
             is_entity && column < table->columns + table->column_count; column++)
            add_description(
                &comments,
                eb3_format(arena, "COLUMN %s.%s", name, sql_name(arena, EB3_POSTGRES, column->name)),
                column->attribute ? column->attribute->description : NULL);
    }
    add_section(&text, "The specification's descriptions.", &comments);
    return eb3_string(&text);
}

const char *schema_script(const Plan *plan, Eb3Engine engine) {
    Eb3Text text = {.arena = plan->arena};
    bool postgres = engine == EB3_POSTGRES;
    eb3_addf(&text, "-- The tables of an EB3 system, for %s.\n", postgres ? "PostgreSQL" : "SQLite");
    if (postgres) eb3_add(&text, prelude(plan, false));
    add_sections(&text, sections_of(plan, engine, false));
    if (postgres) eb3_add(&text, comment_script(plan));
    return postgres ? eb3_format(plan->arena, "%s%s", encoding_line(text.bytes), text.bytes) : text.bytes;
}

static void add_state_view(Eb3Text *text, Eb3Engine engine, const StateRelation *relation,
                           const Statement *rows) {
    Eb3Arena *arena = text->arena;
    eb3_addf(text, "\n-- process state, as a proof derives it from the attributes\nCREATE VIEW %s (",
             sql_name(arena, engine, relation->name));
    for (size_t i = 0; i < relation->column_count; i++)
        eb3_addf(text, "%s%s", i ? ", " : "", sql_name(arena, engine, relation->columns[i]));
    Eb3Sql query = sql_of_view(arena, rows);
    eb3_addf(text, ") AS\n%s;\n", engine == EB3_POSTGRES ? query.postgres : query.sqlite);
}

const char *state_views_script(const Plan *plan, Eb3Engine engine) {
    Eb3Text text = {.arena = plan->arena};
    for (size_t i = 0; i < plan->lowered->relation_count; i++)
        if (plan->state_views[i])
            add_state_view(&text, engine, &plan->lowered->relations[i], plan->state_views[i]);
    return eb3_string(&text);
}

const char *state_script(const Plan *plan, Eb3Engine engine) {
    Eb3Text text = {.arena = plan->arena};
    add_sections(&text, sections_of(plan, engine, true));
    eb3_add(&text, state_views_script(plan, engine));
    return eb3_string(&text);
}

const char *index_script(const Plan *plan, Eb3Engine engine) {
    Eb3Text text = {.arena = plan->arena};
    for (size_t i = 0; i < plan->schema.table_count; i++)
        eb3_add(&text, table_indexes(plan, engine, plan->schema.tables[i]));
    return eb3_string(&text);
}
