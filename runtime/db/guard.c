/* On PostgreSQL a statement trigger, without a WHEN because the server would parse that anew for each
 * statement; on SQLite, which has only row triggers, one for each kind of write. */
#include "runtime/db/guard.h"

#define ADVICE "belongs to the EB3 runtime; change it only through the actions of the system"

const char eb3_guard_function[] =
    "CREATE OR REPLACE FUNCTION eb3_refuse_write() RETURNS trigger LANGUAGE plpgsql AS $$\n"
    "BEGIN\n"
    "    IF current_setting('eb3.guard', true) = 'off' THEN RETURN NEW; END IF;\n"
    "    RAISE EXCEPTION 'table % " ADVICE "', TG_TABLE_NAME;\n"
    "END $$;\n";

Eb3Sql eb3_guard_script(const char *table, Eb3Arena *scratch) {
    static const char *const writes[][2] = {{"insert", "INSERT"}, {"update", "UPDATE"}, {"delete", "DELETE"}};
    Eb3Text sqlite = {.arena = scratch};
    for (size_t i = 0; i < EB3_COUNT(writes); i++)
        eb3_addf(&sqlite,
                 "CREATE TRIGGER IF NOT EXISTS %s_no_%s BEFORE %s ON %s\n"
                 "BEGIN SELECT RAISE(ABORT, 'table %s " ADVICE "'); END;\n",
                 table, writes[i][0], writes[i][1], table, table);
    const char *postgres =
        eb3_format(scratch,
                   "CREATE OR REPLACE TRIGGER eb3_guard BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON %s\n"
                   "    EXECUTE FUNCTION eb3_refuse_write();\n",
                   table);
    return (Eb3Sql){eb3_string(&sqlite), postgres};
}

Eb3Status eb3_guard_table(Eb3Db *db, const char *table, Eb3Arena *scratch) {
    Eb3Sql script = eb3_guard_script(table, scratch);
    script.postgres = eb3_format(scratch, "%s%s", eb3_guard_function, script.postgres);
    return eb3_db_script(db, &script);
}
