/* The tables of each layout, and the conversions between them.
 *
 * A database with derived state describes its own links, in eb3_link and the views eb3_link_N. So a
 * build that has proved nothing, or proved something else, can still turn them back into cells. */
#include "runtime/db/guard.h"
#include "runtime/process/derived.h"

#include <stdlib.h>
#include <string.h>

enum { ROWS_AT_ONCE = 1000 };

#define CELL_TABLES(path, options)                                                                           \
    "CREATE TABLE eb3_cell (\n"                                                                              \
    "  path " path " PRIMARY KEY, -- the thread: operators and quantified values, from main down\n"          \
    "  state TEXT NOT NULL, -- its remaining process, in each of its versions\n"                             \
    "  waits TEXT, -- its rows in eb3_wait\n"                                                                \
    "  tie " path ", -- the group of cells that are ambiguous together\n"                                    \
    "  readings TEXT, -- its version in each reading of that group\n"                                        \
    "  status BIGINT NOT NULL -- 0: may finish, 1: must be asked, 2: may not\n"                              \
    ")" options ";\n"                                                                                        \
    "CREATE INDEX eb3_cell_unfinished ON eb3_cell (status, path) WHERE status > 0;\n"                        \
    "CREATE INDEX eb3_cell_tied ON eb3_cell (tie) WHERE tie IS NOT NULL;\n"                                  \
    "CREATE TABLE eb3_wait (\n"                                                                              \
    "  event BIGINT NOT NULL, -- a hash of an event that does not name the thread which waits for it\n"      \
    "  path " path " NOT NULL,\n"                                                                            \
    "  PRIMARY KEY (event, path)\n"                                                                          \
    ")" options ";\n"

static const Eb3Sql create_cells = {CELL_TABLES("TEXT", " WITHOUT ROWID"),
                                    CELL_TABLES("TEXT COLLATE \"C\"", "")};

static void run_script(Eb3Run *run, const char *text) {
    eb3_run_check(run, eb3_db_script(run->db, &(Eb3Sql){text, text}));
}

static void guard(Eb3Run *run, const char *table) {
    eb3_run_check(run, eb3_guard_table(run->db, table, run->arena));
}

static void add_nodes(Eb3Text *text, const int *nodes, size_t count) {
    for (size_t i = 0; i < count; i++) eb3_addf(text, "%s%d", i ? " " : "", nodes[i]);
}

static void install_link(Eb3Run *run, const Eb3Route *route, size_t number) {
    const Eb3Link *link = route->link;
    Eb3Text text = {.arena = run->arena};
    eb3_addf(&text, "INSERT INTO eb3_link VALUES (%zu, '", number);
    add_nodes(&text, link->route, link->route_length);
    eb3_addf(&text, "', %d, '", link->finished);
    add_nodes(&text, link->chosen, link->chosen_count);
    eb3_addf(&text, "');\nCREATE VIEW eb3_link_%zu (c1", number);
    for (size_t i = 1; i < route->column_count; i++) eb3_addf(&text, ", c%zu", i + 1);
    eb3_addf(&text, ") AS\n%s;",
             eb3_db_engine(run->db) == EB3_SQLITE ? link->instances.sqlite : link->instances.postgres);
    run_script(run, text.bytes);
}

static void install_links(Eb3Run *run, const Eb3Derivation *derivation) {
    run_script(run, "CREATE TABLE eb3_link (\n"
                    "  number BIGINT PRIMARY KEY, -- the view eb3_link_NUMBER lists the instances\n"
                    "  route TEXT NOT NULL, -- the process nodes from main down to where they rest\n"
                    "  finished BIGINT NOT NULL,\n"
                    "  chosen TEXT NOT NULL -- the quantified choices that have a value\n"
                    ");");
    for (size_t i = 0; i < derivation->count; i++) install_link(run, &derivation->links[i].route, i + 1);
    guard(run, "eb3_link");
}

static const int *read_nodes(Eb3Run *run, const char *text, size_t *count) {
    int *nodes = NULL;
    for (char *end = NULL;; text = end) {
        long node = strtol(text, &end, 10);
        if (end == text) return nodes;
        EB3_PUSH(run->arena, nodes, *count, (int)node);
    }
}

/* The link's rows are numbered in a table, so that any number of them can be read in pages. */
typedef struct {
    Eb3Route route;
    Eb3Query page;
    int64_t done;
    bool more;
} Conversion;

static void convert_page(Eb3Run *run, void *context) {
    Conversion *conversion = context;
    const Eb3Route *route = &conversion->route;
    Eb3Rows rows =
        eb3_run_query(run, &conversion->page,
                      (Eb3Value[]){eb3_int(conversion->done), eb3_int(conversion->done + ROWS_AT_ONCE)});
    for (size_t i = 0; i < rows.count; i++) {
        const Eb3Value *values = rows.values + i * rows.width;
        Eb3Place place = eb3_route_place(run, route, values);
        const char *path = place.thread->path;
        const Eb3Version *version =
            eb3_make_version(run, &place, eb3_route_state(&run->maker, route, values));
        Eb3CellRow row = eb3_cell_to_row(run, eb3_lone_cell(run, path, version), (uint16_t[]){0}, 1, NULL);
        eb3_run_check(run, eb3_store_write(run->db, run->arena, path, &(Eb3CellRow){0}, &row));
        run->visits = 0;
    }
    conversion->done += ROWS_AT_ONCE;
    conversion->more = rows.count == ROWS_AT_ONCE;
}

static Eb3Status convert_pages(Eb3Run *run, Conversion *conversion, Eb3Arena *pages) {
    jmp_buf out_of_memory;
    pages->escape = &out_of_memory;
    if (setjmp(out_of_memory)) {
        eb3_arena_free(pages);
        eb3_out_of_memory(run->arena);
    }
    Eb3Status status = EB3_DONE;
    do {
        eb3_arena_reset(pages);
        status = eb3_run(run->interpreter, run->db, run->event, pages, convert_page, conversion, NULL);
    } while (status == EB3_DONE && conversion->more);
    eb3_arena_free(pages);
    return status;
}

static void convert_link(Eb3Run *run, const Eb3Value *description) {
    Eb3Link *link = EB3_NEW(run->arena, Eb3Link);
    link->route = read_nodes(run, description[1].text, &link->route_length);
    link->finished = description[2].number;
    link->chosen = read_nodes(run, description[3].text, &link->chosen_count);
    /* The connection keeps its queries, so this one must last as long. */
    Eb3Arena *lasting = run->interpreter->arena;
    jmp_buf *escape = lasting->escape;
    lasting->escape = run->arena->escape;
    Conversion *conversion = EB3_NEW(lasting, Conversion);
    lasting->escape = escape;
    if (!eb3_route_read(run->arena, run->analysis, link, &conversion->route))
        eb3_run_damaged(run, "eb3_link");
    const char *page = "SELECT * FROM eb3_moving WHERE number > $1 AND number <= $2";
    conversion->page = (Eb3Query){
        {page, page}, eb3_slots_in_order, 2, conversion->route.columns, conversion->route.column_count};
    run_script(run, eb3_format(run->arena,
                               "CREATE TABLE eb3_moving AS SELECT link.*, row_number() OVER () AS number"
                               " FROM eb3_link_%lld AS link;\n"
                               "CREATE INDEX eb3_moving_number ON eb3_moving (number);",
                               (long long)description[0].number));
    eb3_run_check(run, convert_pages(run, conversion, EB3_NEW(run->arena, Eb3Arena)));
    run_script(run, "DROP TABLE eb3_moving;");
}

static void remove_links(Eb3Run *run, bool to_cells) {
    static const char text[] = "SELECT number, route, finished, chosen FROM eb3_link ORDER BY number";
    static const Eb3Type *const columns[] = {&eb3_integer_column, &eb3_text_column, &eb3_integer_column,
                                             &eb3_text_column};
    static const Eb3Query select_links = {
        .sql = {text, text}, .columns = columns, .column_count = EB3_COUNT(columns)};
    Eb3Rows links = eb3_run_query(run, &select_links, NULL);
    for (size_t i = 0; i < links.count; i++) {
        const Eb3Value *description = links.values + i * links.width;
        if (to_cells) convert_link(run, description);
        run_script(run, eb3_format(run->arena, "DROP VIEW eb3_link_%lld;", (long long)description[0].number));
    }
    run_script(run, "DROP TABLE eb3_link;");
}

static void install(Eb3Run *run, void *context) {
    const char *stored = *(const char **)context;
    const Eb3Derivation *derivation = run->interpreter->derivation;
    if (!derivation) {
        eb3_run_check(run, eb3_db_script(run->db, &create_cells));
        guard(run, "eb3_cell");
        guard(run, "eb3_wait");
    }
    if (stored && strcmp(stored, EB3_CELL_LAYOUT) == 0)
        run_script(run, "DROP TABLE eb3_cell;\nDROP TABLE eb3_wait;");
    else if (stored)
        remove_links(run, !derivation);
    if (derivation) install_links(run, derivation);
}

Eb3Status eb3_process_install(Eb3Interpreter *interpreter, Eb3Db *db, const char *stored, Eb3Arena *scratch) {
    if (stored && strcmp(stored, interpreter->layout) == 0) return EB3_DONE;
    return eb3_run(interpreter, db, &(Eb3Event){0}, scratch, install, (void *)&stored, NULL);
}
