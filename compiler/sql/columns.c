/* Inputs and columns, and what keeps each engine to the index that the plan chose. */
#include "compiler/sql/printer.h"

#include <string.h>

void sql_input(Printer *printer, const Expr *input) {
    Eb3Text *text = &printer->text;
    if (printer->dialect.variable_prefix) {
        eb3_addf(text, "%s%s", printer->dialect.variable_prefix, input->name);
        return;
    }
    Exprs *inputs = printer->inputs;
    const char *name = plain_name(text->arena, input->name);
    size_t place = 0;
    for (; place < inputs->count && inputs->items[place]->slot != input->slot; place++)
        printer->misnamed |= !strcmp(plain_name(text->arena, inputs->items[place]->name), name);
    if (place == inputs->count) EB3_PUSH(text->arena, inputs->items, inputs->count, input);
    printer->misnamed |= strcmp(inputs->items[place]->name, input->name) != 0;
    if (for_postgres(printer))
        eb3_addf(text, "$%zu::%s", place + 1, sql_type(EB3_POSTGRES, input->type));
    else if (printer->numbered)
        eb3_addf(text, "?%zu", place + 1);
    else
        eb3_addf(text, ":%s", name);
}

void sql_bare_column(Printer *printer, const Expr *column) {
    const Source *source = column->source;
    bool is_item = source->kind == SOURCE_LIST && for_postgres(printer) && column->position;
    bool is_field = source->kind == SOURCE_ROWS || is_item;
    if (is_field) put(printer, "(");
    if (source->kind == SOURCE_EXCLUDED) put(printer, "excluded.");
    for (const Visible *at = printer->visible; at && source != printer->sole; at = at->outer)
        if (at->source == source) {
            eb3_addf(&printer->text, "%s.", name_for(printer, at->name));
            break;
        }
    if (is_item)
        eb3_addf(&printer->text, "value ->> %zu)", column->position - 1);
    else if (source->table)
        put(printer, name_for(printer, source->table->columns[column->position].name));
    else
        eb3_addf(&printer->text, is_field ? "value ->> %d)" : "column%d", (int)column->position + !is_field);
    if (is_field && for_postgres(printer))
        eb3_addf(&printer->text, "::%s", sql_type(EB3_POSTGRES, column->type));
}

/* A value that was rare when PostgreSQL last counted looks as cheap to search for as a key, however common
 * it has become. So a column that only filters the rows of another search is kept from its index. */
static bool must_avoid_index(const Printer *printer, const Expr *expr) {
    const Source *source = expr->source;
    if (!for_postgres(printer) || !printer->in_where || source->kind != SOURCE_TABLE) return false;
    const Column *column = &source->table->columns[expr->position];
    if (!column->leads_index || column->position < source->table->key_count) return false;
    const Access *access = &source->access;
    if (is_among(column, access->equal, access->equal_count)) return false;
    return printer->dialect.view || (access->range != column && (access->equal_count || access->range));
}

/* SQLite has no statistics, and could take the index on an interval's start for that on its end. */
static bool rivals_range(const Printer *printer, const Expr *expr) {
    const Source *source = expr->source;
    if (!printer->in_where || source->kind != SOURCE_TABLE || !source->access.range) return false;
    const Column *column = &source->table->columns[expr->position];
    return column->is_indexed && column != source->access.range &&
           !is_among(column, source->access.equal, source->access.equal_count);
}

bool is_found_by_start(const Printer *printer, const Expr *expr) {
    const Source *source = expr->source;
    if (!for_postgres(printer) || !source || source->kind != SOURCE_TABLE) return false;
    if (!source->access.range && source->access.equal_count < 2) return false;
    const Column *column = &source->table->columns[expr->position];
    return is_long_text(column) && (column == source->access.range ||
                                    is_among(column, source->access.equal, source->access.equal_count));
}

void sql_text_start(Printer *printer, const Expr *text) {
    Eb3Text outer = printer->text;
    printer->text = (Eb3Text){.arena = outer.arena};
    if (text->source)
        sql_bare_column(printer, text);
    else
        sql_expr(printer, text, LEVEL_ANY, 0);
    eb3_addf(&outer, TEXT_START, eb3_string(&printer->text));
    printer->text = outer;
}

void sql_column(Printer *printer, const Expr *column) {
    bool rivals = rivals_range(printer, column);
    if (rivals && !for_postgres(printer)) put(printer, "+");
    bool hidden = must_avoid_index(printer, column) || (rivals && for_postgres(printer));
    if (hidden) put(printer, "coalesce(");
    sql_bare_column(printer, column);
    if (hidden) put(printer, ")");
}

bool needs_hint(const Printer *printer, const Expr *expr) {
    const Source *source = expr->source;
    if (for_postgres(printer) || !printer->in_where || !source || source->kind != SOURCE_TABLE) return false;
    const Access *access = &source->access;
    size_t start = 0;
    while (start < access->equal_count && access->equal[start]->position == start) start++;
    return start && start < source->table->key_count &&
           is_among(&source->table->columns[expr->position], access->equal + start,
                    access->equal_count - start);
}
