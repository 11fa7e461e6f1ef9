/* What comes before an event's own locks. In the usual case it reads no table and calls no function: the
 * server inlines those in SQL, and plans their callers again when one is replaced. It hears of that, at the
 * latest, when a transaction first takes a lock on a table. */
#include "compiler/api/events.h"
#include "runtime/db/connection.h"

#define BUILDS "(eb3_build, '" OWN_BUILD "')"

const char entry_functions[] =
    "\n-- The key of the lock on the whole system, and the seed of all other keys.\n"
    "CREATE OR REPLACE FUNCTION eb3_system() RETURNS bigint LANGUAGE sql IMMUTABLE\n"
    "RETURN " EB3_SYSTEM_LOCK ";\n"
    "\nCREATE OR REPLACE FUNCTION eb3_lock_system(alone boolean) RETURNS boolean LANGUAGE sql\n"
    "RETURN CASE WHEN alone THEN pg_advisory_xact_lock(eb3_system())\n"
    "            ELSE pg_advisory_xact_lock_shared(eb3_system()) END IS NOT NULL;\n"
    "\n-- A trigger keeps this as eb3_meta has it, so that no event need read that table.\n"
    "CREATE OR REPLACE FUNCTION eb3_has_journal() RETURNS boolean LANGUAGE sql STABLE RETURN false;\n"
    "CREATE OR REPLACE FUNCTION eb3_switch_journal() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$\n"
    "BEGIN\n"
    "    IF TG_RELID <> 'eb3_meta'::regclass THEN RETURN NULL; END IF;\n"
    "    IF (NEW.value = 'on') = eb3_has_journal() THEN RETURN NULL; END IF;\n"
    "    PERFORM eb3_lock_system(true);\n"
    "    EXECUTE 'CREATE OR REPLACE FUNCTION eb3_has_journal() RETURNS boolean LANGUAGE sql STABLE RETURN '\n"
    "            || (NEW.value = 'on');\n"
    "    RETURN NULL;\n"
    "END $$;\n"
    "DO $$ BEGIN\n"
    "    EXECUTE format('ALTER FUNCTION eb3_switch_journal SET search_path = %I, pg_temp', current_schema());\n"
    "END $$;\n"
    "REVOKE EXECUTE ON FUNCTION eb3_switch_journal FROM PUBLIC;\n"
    "CREATE OR REPLACE TRIGGER eb3_journal AFTER INSERT OR UPDATE ON eb3_meta\n"
    "    FOR EACH ROW WHEN (NEW.name = 'journal') EXECUTE FUNCTION eb3_switch_journal();\n"
    "UPDATE eb3_meta SET value = value WHERE name = 'journal';\n"
    "\n-- Whether an event needs eb3_admit. It names the build that its caller expects, and its own.\n"
    "CREATE OR REPLACE FUNCTION eb3_is_unusual(asked text, own text) RETURNS boolean LANGUAGE sql\n"
    "RETURN asked <> own OR own <> eb3_build() OR eb3_has_journal() OR pg_is_in_recovery()\n"
    "       OR current_setting('transaction_isolation') <> 'read committed';\n"
    "\n-- Stops an event that cannot run here, and gives whether there is a journal. With one, events take\n"
    "-- turns, so that its order is theirs.\n"
    "CREATE OR REPLACE FUNCTION eb3_admit(asked text, own text) RETURNS boolean LANGUAGE plpgsql AS $$\n"
    "BEGIN\n"
    "    IF asked <> own OR own <> eb3_build() THEN\n"
    "        RAISE SQLSTATE '" EB3_OTHER_BUILD
    "' USING MESSAGE = 'the system''s functions have been replaced';\n"
    "    ELSIF current_setting('transaction_isolation') NOT LIKE 'read %' THEN\n"
    "        RAISE invalid_transaction_state USING\n"
    "            MESSAGE = 'an event needs the isolation level READ COMMITTED',\n"
    "            DETAIL = 'Its locks make it serial, but an older snapshot would miss what it waited for.';\n"
    "    ELSIF pg_is_in_recovery() THEN\n"
    "        RAISE read_only_sql_transaction USING MESSAGE = 'the server is a standby, which can only be read';\n"
    "    END IF;\n"
    "    RETURN eb3_has_journal() AND pg_advisory_xact_lock(~eb3_system()) IS NOT NULL;\n"
    "END $$;\n";

/* The mode is not that of readers, whose lock the transaction may hold already. */
static void add_system_lock(Function *function, const char *alone) {
    declare(function, "eb3_records", "boolean");
    declare(function, "eb3_held", "boolean");
    add_line(function, "eb3_held := eb3_lock_system(%s);", alone);
    add_line(function, "LOCK eb3_meta IN ROW SHARE MODE;");
}

/* The lock holds off an upgrade. */
static void add_build_check(Function *function) {
    add_line(function, "LOCK eb3_meta IN ACCESS SHARE MODE;");
    open_block(function, "IF eb3_build <> '" OWN_BUILD "' OR eb3_build() <> '" OWN_BUILD "' THEN");
    add_line(function, "PERFORM eb3_admit" BUILDS ";");
    close_block(function, "END IF;");
}

/* An upgrade locks the system before eb3_meta, and so must an event that the journal records. */
static void add_reader_entry(Function *function, const Action *action) {
    if (action->is_query) {
        add_build_check(function);
        return;
    }
    open_block(function, "IF eb3_has_journal() THEN");
    add_system_lock(function, "eb3_alone");
    add_line(function, "eb3_records := eb3_admit" BUILDS ";");
    function->depth--;
    open_block(function, "ELSE");
    add_build_check(function);
    close_block(function, "END IF;");
}

void add_entry(Function *function, const Action *action, const ActionLocks *locks) {
    if (locks->is_snapshot) {
        add_reader_entry(function, action);
        return;
    }
    add_system_lock(function, locks->is_alone ? "true" : "eb3_alone");
    open_block(function, "IF eb3_is_unusual" BUILDS " THEN");
    add_line(function, "eb3_records := eb3_admit" BUILDS ";");
    close_block(function, "END IF;");
    if (locks->count) open_block(function, "IF (eb3_alone OR eb3_records) IS NOT TRUE THEN");
}
