#include "compiler/sql/printer.h"

#include "compiler/plan/rewrite.h"

#include <strings.h>

static bool is_visible(const Printer *printer, const char *name) {
    for (const Visible *at = printer->visible; at; at = at->outer)
        if (!strcasecmp(at->name, name)) return true;
    return !strcasecmp(name, "excluded");
}

/* A source goes by its table's name, unless that would hide another. */
void make_visible(Printer *printer, const Source *source) {
    static const char *const words[] = {[SOURCE_QUERY] = "matches",
                                        [SOURCE_VALUES] = "listed",
                                        [SOURCE_SERIES] = "series",
                                        [SOURCE_ROWS] = "kept"};
    Eb3Arena *arena = printer->text.arena;
    const char *stem = source->table ? source->table->name : words[source->kind], *name = stem;
    for (int number = 2; is_visible(printer, name); number++) name = eb3_format(arena, "%s_%d", stem, number);
    printer->visible = eb3_copy(arena, &(Visible){source, name, printer->visible}, sizeof(Visible));
}

static const char *visible_name(const Printer *printer, const Source *source) {
    const Visible *at = printer->visible;
    while (at->source != source) at = at->outer;
    return at->name;
}

static void put_output(Printer *printer, const Expr *value, bool ordered) {
    bool collates = ordered && value->type->kind == EB3_TEXT && !is_null_literal(value);
    (collates ? sql_ordered : sql_expr)(printer, value, LEVEL_ANY, 5);
    if (is_null_literal(value) && for_postgres(printer))
        eb3_addf(&printer->text, "::%s", sql_type(EB3_POSTGRES, value->type));
}

static void put_values(Printer *printer, const Source *source) {
    if (source->values.count == 1) {
        /* It is there to be worked out once. Without the LIMIT, both engines would copy it to each use. */
        put(printer, "(SELECT ");
        printer->depth += 6;
        put_output(printer, source->values.items[0], false);
        printer->depth -= 6;
        put(printer, " AS column1 LIMIT 1)");
        return;
    }
    put(printer, "(VALUES " OPEN);
    for (size_t i = 0; i < source->values.count; i++) {
        put(printer, i % source->width ? ", " : i ? ")," FILL "(" : "(");
        /* SQLite would give a bare column's name to the column that it starts. */
        if (i < source->width && source->values.items[i]->kind == EXPR_COLUMN && !for_postgres(printer))
            put(printer, "+");
        printer->depth += 6;
        put_output(printer, source->values.items[i], false);
        printer->depth -= 6;
    }
    put(printer, ")" CLOSE ")");
}

static void put_series(Printer *printer, const Source *source) {
    long long low = source->values.items[0]->value.number, high = source->values.items[1]->value.number;
    if (for_postgres(printer))
        eb3_addf(&printer->text, "generate_series(CAST(%lld AS bigint), %lld)", low, high);
    else
        eb3_addf(&printer->text,
                 "(" OPEN "WITH RECURSIVE eb3_series(column1) AS" HANG
                 "(SELECT %lld UNION ALL SELECT column1 + 1 FROM eb3_series WHERE column1 < %lld)" BREAK
                 "SELECT column1 FROM eb3_series" CLOSE ")",
                 low, high);
}

void sql_source(Printer *printer, const Source *source) {
    const char *name = visible_name(printer, source);
    bool postgres = for_postgres(printer);
    switch (source->kind) {
    case SOURCE_QUERY: sql_subquery(printer, source->query, true); break;
    case SOURCE_VALUES: put_values(printer, source); break;
    case SOURCE_SERIES: put_series(printer, source); break;
    case SOURCE_LIST:
        sql_call(printer, postgres ? "jsonb_array_elements" : "eb3_list", source->values);
        if (postgres) put(printer, " WITH ORDINALITY");
        break;
    case SOURCE_ROWS:
        put(printer, postgres ? "json_array_elements(" : "json_each(");
        sql_expr(printer, source->values.items[0], LEVEL_ATOM, 0);
        put(printer, postgres ? "::json)" : ")");
        break;
    default:
        put(printer, name_for(printer, source->table->name));
        if (name == source->table->name) return;
    }
    eb3_addf(&printer->text, " AS %s", name_for(printer, name));
    if (postgres && source->kind == SOURCE_SERIES) put(printer, "(column1)");
    if (postgres && source->kind == SOURCE_LIST) put(printer, "(value, \"position\")");
}

void enter_sources(Printer *printer, const Select *select) {
    for (size_t i = 0; i < select->source_count; i++) make_visible(printer, select->sources[i]);
    printer->sole = select->source_count == 1 ? select->sources[0] : NULL;
}

/* SQLite takes a CROSS JOIN in the order given, and so uses the indexes that were made for it. */
void sql_from(Printer *printer, const Select *select, size_t first) {
    for (size_t i = first; i < select->source_count; i++) {
        put(printer, i == first ? BREAK "FROM " OPEN : for_postgres(printer) ? "," FILL : FILL "CROSS JOIN ");
        sql_source(printer, select->sources[i]);
    }
    if (first < select->source_count) put(printer, CLOSE);
}

static bool mentions_sources(const Expr *expr, const void *context) {
    const Select *select = context;
    for (size_t i = 0; i < select->source_count; i++)
        if (expr->source == select->sources[i]) return true;
    return expr_any(expr->origin, mentions_sources, select);
}

/* PostgreSQL tests a conjunct that mentions no row once, before it looks for any. One that may overflow is
 * made to wait for a row, as it does in SQLite. */
static const Expr *with_overflows_deferred(const Printer *printer, const Select *select) {
    const Source *last = select->source_count ? select->sources[select->source_count - 1] : NULL;
    if (!for_postgres(printer) || !select->where->fallible || !last || last->kind != SOURCE_TABLE ||
        !last->table->key_count)
        return select->where;
    ExprPool *pool = &(ExprPool){.arena = printer->text.arena};
    Exprs conjuncts = exprs_joined(pool, expr_parts(pool, EXPR_AND, select->where), (Exprs){0});
    Expr key = *column_expr(pool, last, 0);
    key.nullable = true;
    const Expr *found = expr_not_null(pool, expr_node(pool, key));
    for (size_t i = 0; i < conjuncts.count; i++)
        if (conjuncts.items[i]->fallible && !expr_any(conjuncts.items[i], mentions_sources, select))
            conjuncts.items[i] = expr_if(pool, found, conjuncts.items[i], expr_null(pool, found->type));
    return expr_junction(pool, EXPR_AND, conjuncts);
}

void sql_where(Printer *printer, const Select *select) {
    const Expr *condition = with_overflows_deferred(printer, select);
    if (is_truth(condition, true)) return;
    put(printer, BREAK OPEN "WHERE ");
    printer->in_where = true;
    sql_conjuncts(printer, condition, HANG, 5);
    put(printer, CLOSE);
}

/* The columns have their prefixes, or they could be taken for outputs of the same names. */
static void put_sorts(Printer *printer, const Select *select, const char *heading) {
    const Source *sole = printer->sole;
    printer->sole = NULL;
    printer->in_where = false;
    for (size_t i = 0; i < select->sort_count; i++) {
        const SortColumn *sort = &select->sorts[i];
        put(printer, i ? ", " : heading);
        bool nulls_move = sort->column->nullable && sort->descending == for_postgres(printer);
        const char *direction = eb3_format(printer->text.arena, "%s%s", sort->descending ? " DESC" : "",
                                           nulls_move ? " NULLS LAST" : "");
        if (is_found_by_start(printer, sort->column)) {
            sql_text_start(printer, sort->column);
            eb3_addf(&printer->text, "%s, ", direction);
        }
        sql_ordered(printer, sort->column, LEVEL_ANY, 8);
        put(printer, direction);
    }
    printer->sole = sole;
}

static bool is_ranked(const Select *select) {
    return select->outputs.count && select->outputs.items[select->outputs.count - 1]->kind == EXPR_RANK;
}

static void put_rank(Printer *printer, const Select *select) {
    put(printer, "row_number() OVER (");
    put_sorts(printer, select, "ORDER BY ");
    put(printer, ")");
}

/* An output that is the same in every row, or repeats another, would only cost a sort. */
static bool decides_order(const Select *select, size_t place) {
    const Expr *output = select->outputs.items[place];
    if (place >= select->ordered) return false;
    if (select->next) return true;
    return output->kind != EXPR_INPUT && output->kind != EXPR_LITERAL &&
           !exprs_contain((Exprs){select->outputs.items, place}, output);
}

static void put_order(Printer *printer, const Select *select) {
    if (!is_ranked(select)) put_sorts(printer, select, BREAK "ORDER BY ");
    for (size_t i = 0, printed = 0; i < select->ordered; i++) {
        if (!decides_order(select, i)) continue;
        put(printer, printed++ ? ", " : BREAK "ORDER BY ");
        const Expr *output = select->outputs.items[i];
        if (output->type->kind == EB3_ENUM)
            sql_ordered(printer, output, LEVEL_ANY, 8);
        else
            eb3_addf(&printer->text, "%zu", i + 1);
        if (may_give_null(select, i) && for_postgres(printer)) put(printer, " NULLS FIRST");
    }
    if (select->limit) put(printer, BREAK "LIMIT "), sql_expr(printer, select->limit, LEVEL_ANY, 8);
    if (select->offset) put(printer, " OFFSET "), sql_expr(printer, select->offset, LEVEL_ANY, 0);
}

static void put_member(Printer *printer, const Select *whole, const Select *member, bool named) {
    enter_sources(printer, member);
    put(printer, whole->distinct && !whole->next ? "SELECT DISTINCT " OPEN : "SELECT " OPEN);
    if (!member->outputs.count) put(printer, "1");
    size_t leading = 0;
    while (leading < whole->ordered && !decides_order(whole, leading)) leading++;
    for (size_t i = 0; i < member->outputs.count; i++) {
        if (i) put(printer, "," FILL);
        /* To spare itself a sort, SQLite would rather scan by the key than search a range. */
        const Source *source = member->outputs.items[i]->source;
        if (i == leading && i < whole->ordered && source && source->access.range && !for_postgres(printer) &&
            source->access.range->position != member->outputs.items[i]->position)
            put(printer, "+");
        if (member->outputs.items[i]->kind == EXPR_RANK)
            put_rank(printer, member);
        else
            put_output(printer, member->outputs.items[i], i < whole->ordered);
        if (named && member == whole) eb3_addf(&printer->text, " AS column%zu", i + 1);
    }
    put(printer, CLOSE);
    sql_from(printer, member, 0);
    sql_where(printer, member);
    for (size_t i = 0; i < member->grouped; i++)
        eb3_addf(&printer->text, "%s%zu", i ? ", " : BREAK "GROUP BY ", i + 1);
}

void sql_select(Printer *printer, const Select *select, bool named) {
    const Visible *outer = printer->visible;
    const Source *sole = printer->sole;
    bool in_where = printer->in_where;
    const Select *member = select;
    do {
        printer->in_where = false;
        if (member != select) put(printer, select->distinct ? BREAK "UNION" BREAK : BREAK "UNION ALL" BREAK);
        printer->visible = outer;
        if (select->next) put(printer, OPEN);
        put_member(printer, select, member, named);
        if (select->next) put(printer, CLOSE);
    } while ((member = member->next));
    put_order(printer, select);
    printer->visible = outer;
    printer->sole = sole;
    printer->in_where = in_where;
}

void sql_subquery(Printer *printer, const Select *select, bool named) {
    int deeper = (named ? 6 : 2) + (select->next ? 2 : 0);
    printer->depth += deeper;
    put(printer, "(" OPEN);
    sql_select(printer, select, named);
    put(printer, CLOSE ")");
    printer->depth -= deeper;
}

static const char *printed(Printer *printer, const Statement *statement) {
    if (statement->kind == STATEMENT_SELECT)
        sql_select(printer, statement->select, printer->dialect.named);
    else
        (statement->kind == STATEMENT_INSERT ? sql_insert : sql_change)(printer, statement);
    return eb3_format(printer->text.arena, OPEN "%s%s%s" CLOSE, eb3_string(&printer->parts),
                      printer->part_count ? BREAK : "", eb3_string(&printer->text));
}

const char *sql_marked(Eb3Arena *arena, Dialect dialect, const Statement *statement, Exprs *inputs) {
    Printer start = {{.arena = arena}, dialect, inputs, .parts = {.arena = arena}}, printer = start;
    const char *text = printed(&printer, statement);
    if (!printer.misnamed || dialect.engine == EB3_POSTGRES) return text;
    start.numbered = true;
    return printed(&start, statement);
}

static const char *laid_out(Eb3Arena *arena, Dialect dialect, const Statement *statement, Exprs *inputs) {
    Eb3Text text = {.arena = arena};
    add_laid_out(&text, sql_marked(arena, dialect, statement, inputs), 0);
    return eb3_string(&text);
}

const char *sql_text(Eb3Arena *arena, Eb3Engine engine, const Statement *statement, Exprs *inputs) {
    return laid_out(arena, (Dialect){.engine = engine}, statement, inputs);
}

Eb3Sql sql_of_view(Eb3Arena *arena, const Statement *statement) {
    return (Eb3Sql){sql_text(arena, EB3_SQLITE, statement, &(Exprs){0}),
                    laid_out(arena, (Dialect){EB3_POSTGRES, .view = true}, statement, &(Exprs){0})};
}

Eb3Sql sql_in_both(Eb3Arena *arena, const Statement *statement, Exprs *inputs) {
    const char *sqlite = sql_text(arena, EB3_SQLITE, statement, inputs);
    return (Eb3Sql){sqlite, sql_text(arena, EB3_POSTGRES, statement, inputs)};
}
