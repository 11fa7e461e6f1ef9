/* INSERT, UPDATE and DELETE. */
#include "compiler/sql/printer.h"

#include <strings.h>

static void put_columns(Printer *printer, const Table *table, size_t count) {
    for (size_t i = 0; i < count; i++)
        eb3_addf(&printer->text, "%s%s", i ? "," FILL : " (" OPEN, name_for(printer, table->columns[i].name));
    put(printer, CLOSE ")");
}

/* From 1, or 0. SQLite gets a call for each such column, because RETURNING costs more than four queries. */
static size_t returned_position(const Printer *printer, const Statement *statement, const Column *column) {
    for (size_t i = 0; !for_postgres(printer) && i < statement->returned.count; i++)
        if (statement->returned.items[i]->column == column) return i + 1;
    return 0;
}

static void put_assignments(Printer *printer, const Statement *statement, const Table *table, Exprs values) {
    const char *separator = "SET " OPEN;
    for (size_t i = 0; i < values.count; i++) {
        const char *name = name_for(printer, table->columns[i].name);
        size_t position = returned_position(printer, statement, &table->columns[i]);
        if (!values.items[i] && !position) continue;
        eb3_addf(&printer->text, "%s%s = ", separator, name);
        if (position) eb3_addf(&printer->text, "eb3_returning(%zu, ", position);
        if (values.items[i])
            sql_expr(printer, values.items[i], LEVEL_SUM, position ? 20 : 14);
        else
            put(printer, name);
        if (position) put(printer, ")");
        separator = "," BREAK;
    }
    put(printer, CLOSE);
}

/* OR FAIL spares SQLite the journal with which it could undo one statement. */
static const char *resolution(const Printer *printer, const Statement *statement) {
    return statement->needs_no_undo && !for_postgres(printer) ? " OR FAIL" : "";
}

void sql_insert(Printer *printer, const Statement *statement) {
    const Select *select = statement->select, *last = select;
    const Table *table = statement->target->table;
    make_visible(printer, statement->target);
    const Visible *target = printer->visible;
    eb3_addf(&printer->text, "INSERT%s INTO ", resolution(printer, statement));
    sql_source(printer, statement->target);
    put_columns(printer, table, table->column_count);
    printer->visible = NULL;
    printer->depth += 6;
    if (!select->source_count && !select->next && is_truth(select->where, true)) {
        put(printer, BREAK "VALUES (" OPEN);
        sql_list(printer, select->outputs, 3);
        put(printer, CLOSE ")");
    } else {
        put(printer, BREAK OPEN);
        sql_select(printer, select, false);
        while (last->next) last = last->next;
        /* Without it, SQLite takes ON CONFLICT for the condition of a join. */
        if (statement->on_conflict && last->source_count && is_truth(last->where, true) &&
            !for_postgres(printer))
            put(printer, BREAK "WHERE TRUE");
        put(printer, CLOSE);
    }
    printer->visible = target;
    if (!statement->on_conflict) return;
    put(printer, BREAK OPEN "ON CONFLICT");
    if (statement->conflict_values.count) {
        put_columns(printer, table, table->key_count);
        put(printer, " DO UPDATE" HANG);
        put_assignments(printer, statement, table, statement->conflict_values);
    } else {
        put(printer, " DO NOTHING");
    }
    put(printer, CLOSE);
}

void sql_change(Printer *printer, const Statement *statement) {
    const Select *select = statement->select;
    enter_sources(printer, select);
    eb3_addf(&printer->text, "%s%s ", statement->kind == STATEMENT_UPDATE ? "UPDATE" : "DELETE FROM",
             resolution(printer, statement));
    sql_source(printer, select->sources[0]);
    if (statement->kind == STATEMENT_UPDATE) {
        put(printer, BREAK);
        put_assignments(printer, statement, select->sources[0]->table, select->outputs);
    }
    sql_from(printer, select, 1);
    printer->depth += 4;
    const Table *table = select->sources[0]->table;
    if (for_postgres(printer) || table->key_count || select->source_count > 1 ||
        !strcasecmp(table->columns->name, "rowid")) {
        sql_where(printer, select);
        return;
    }
    /* Told that it changes one row, SQLite keeps no journal for the statement. The row was inserted into an
     * empty table, which gave it this number. */
    put(printer, BREAK OPEN "WHERE rowid = 1");
    if (!is_truth(select->where, true)) {
        put(printer, HANG "AND ");
        sql_expr(printer, select->where, LEVEL_AND, 7);
    }
    put(printer, CLOSE);
}
