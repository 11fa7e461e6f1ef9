/* Who the caller of an API function is, what that role may choose and see, and the grants of each view. */
#include "compiler/api/events.h"
#include "compiler/api/facade.h"
#include "compiler/sql/names.h"
#include "runtime/session/transaction.h"

static const char occasion_functions[] =
    "\n-- Every function below keeps this path.\n"
    "DO $$ BEGIN PERFORM set_config('search_path', format('%I, pg_temp', current_schema()), true); END $$;\n"
    "\n-- These two do nothing. The right to execute them is the right to use the settings that they name.\n"
    "CREATE OR REPLACE FUNCTION eb3_may_set_user() RETURNS text LANGUAGE sql\n"
    "SET search_path FROM CURRENT RETURN 'eb3.username, eb3.anonymous';\n"
    "CREATE OR REPLACE FUNCTION eb3_may_set_time() RETURNS text LANGUAGE sql\n"
    "SET search_path FROM CURRENT RETURN 'eb3.time';\n"
    "\n-- Inside an API function, current_user is the owner.\n"
    "CREATE OR REPLACE FUNCTION eb3_caller() RETURNS name LANGUAGE sql STABLE\n"
    "RETURN coalesce(nullif(current_setting('role'), 'none')::name, session_user);\n"
    "\n-- A caller could keep now() in the past, but not the clock.\n"
    "CREATE OR REPLACE FUNCTION eb3_clock() RETURNS timestamptz LANGUAGE sql\n"
    "RETURN date_trunc('second', clock_timestamp());\n"
    "\nCREATE OR REPLACE FUNCTION eb3_is_chosen() RETURNS boolean LANGUAGE sql STABLE\n"
    "RETURN current_setting('eb3.time', true) <> '' OR current_setting('eb3.username', true) <> ''\n"
    "       OR current_setting('eb3.anonymous', true) <> '';\n"
    "\n-- CurrentDate, CurrentTime and CurrentUser, with what the caller has chosen if it may.\n"
    "CREATE OR REPLACE FUNCTION eb3_occasion(OUT today date, OUT instant timestamptz, OUT who text)\n"
    "LANGUAGE plpgsql SET TimeZone = UTC AS $$\n"
    "DECLARE\n"
    "    chosen text := nullif(current_setting('eb3.time', true), '');\n"
    "    named text := nullif(current_setting('eb3.username', true), '');\n"
    "    anonymous boolean := coalesce(nullif(current_setting('eb3.anonymous', true), '')::boolean, false);\n"
    "BEGIN\n"
    "    IF chosen IS NOT NULL AND NOT has_function_privilege(eb3_caller(), 'eb3_may_set_time()', 'EXECUTE') THEN\n"
    "        RAISE insufficient_privilege USING MESSAGE = 'this role may not set the time of an event';\n"
    "    ELSIF (named IS NOT NULL OR anonymous)\n"
    "          AND NOT has_function_privilege(eb3_caller(), 'eb3_may_set_user()', 'EXECUTE') THEN\n"
    "        RAISE insufficient_privilege USING MESSAGE = 'this role may not set the user of an event';\n"
    "    END IF;\n"
    "    instant := coalesce(date_trunc('second', chosen::timestamptz), eb3_clock());\n"
    "    today := instant::date;\n"
    "    who := CASE WHEN NOT anonymous THEN coalesce(named, eb3_caller()::text) END;\n"
    "    IF today NOT BETWEEN '0001-01-01' AND '9999-12-31' THEN\n"
    "        RAISE datetime_field_overflow USING MESSAGE = 'eb3.time is outside the years 1 to 9999';\n"
    "    END IF;\n"
    "END $$;\n"
    "\n-- Counts the events of a transaction that has written. A long one locks the whole system, or the\n"
    "-- server would run out of room for its locks.\n"
    "CREATE OR REPLACE FUNCTION eb3_is_long_transaction() RETURNS boolean LANGUAGE sql\n"
    "RETURN set_config('eb3.events', (coalesce(nullif(current_setting('eb3.events', true), ''), '0')::bigint + 1)::text,\n"
    "                  true)::bigint > 100;\n";

static const char rejection_function[] =
    "\n-- Only a role that could read them anyway sees values in a reason.\n"
    "CREATE OR REPLACE FUNCTION eb3_reject(message text, discreet text) RETURNS void LANGUAGE plpgsql AS $$\n"
    "BEGIN\n"
    "    IF NOT starts_with(message, 'rejected: ') THEN\n"
    "        message := 'rejected: " EB3_OVERFLOW_REASON "';\n"
    "    ELSIF NOT eb3_reads_all(eb3_caller()) THEN\n"
    "        message := 'rejected: ' || coalesce(discreet, 'the event is not allowed now');\n"
    "    END IF;\n"
    "    RAISE check_violation USING MESSAGE = message;\n"
    "END $$;\n";

const char entering_facade[] =
    "\nREVOKE EXECUTE ON ROUTINE eb3_may_set_user, eb3_may_set_time, eb3_caller, eb3_clock, eb3_is_chosen,\n"
    "    eb3_occasion, eb3_is_long_transaction, eb3_reads_all, eb3_reject, eb3_grant_view FROM PUBLIC;\n"
    "\n-- What follows is made in the API's schema. Its grants are noted by name, as signatures may change.\n"
    "DO $$\n"
    "DECLARE\n"
    "    api text := current_schema() || '_api';\n"
    "BEGIN\n"
    "    IF api::name::text <> api THEN RAISE name_too_long USING MESSAGE = api || ' is too long a name'; END IF;\n"
    "    IF to_regnamespace(quote_ident(api)) IS NULL THEN EXECUTE format('CREATE SCHEMA %I', api); END IF;\n"
    "    PERFORM set_config('eb3.grants', coalesce(jsonb_agg(given), '[]')::text, true)\n"
    "    FROM (SELECT proname, grantee, is_grantable FROM pg_proc, aclexplode(proacl)\n"
    "          WHERE pronamespace = quote_ident(api)::regnamespace AND grantee <> proowner) AS given;\n"
    "    PERFORM set_config('search_path', format('%I, %I', api, current_schema()), true);\n"
    "END $$;\n";

const char leaving_facade[] =
    "\n-- Each function finds only the system's own tables, and only those who were granted it may call it.\n"
    "DO $$\n"
    "DECLARE\n"
    "    home text := left(current_schema(), -length('_api'));\n"
    "    made record;\n"
    "    given record;\n"
    "BEGIN\n"
    "    FOR made IN SELECT oid::regprocedure AS signature, proname FROM pg_proc\n"
    "                WHERE pronamespace = quote_ident(current_schema())::regnamespace AND prosrc ~ 'eb3_event_'\n"
    "    LOOP\n"
    "        EXECUTE format('ALTER FUNCTION %s SET search_path = %I, pg_temp', made.signature, home);\n"
    "        EXECUTE format('REVOKE EXECUTE ON FUNCTION %s FROM PUBLIC', made.signature);\n"
    "    END LOOP;\n"
    "    FOR given IN SELECT pg_proc.oid::regprocedure AS signature, grantee, is_grantable\n"
    "                 FROM jsonb_to_recordset(current_setting('eb3.grants')::jsonb)\n"
    "                      AS noted (proname name, grantee oid, is_grantable boolean)\n"
    "                 JOIN pg_proc USING (proname)\n"
    "                 WHERE pronamespace = quote_ident(current_schema())::regnamespace AND prosrc ~ 'eb3_event_'\n"
    "    LOOP\n"
    "        EXECUTE format('GRANT EXECUTE ON FUNCTION %s TO %s%s', given.signature,\n"
    "                       CASE given.grantee WHEN 0 THEN 'PUBLIC' ELSE given.grantee::regrole::text END,\n"
    "                       CASE WHEN given.is_grantable THEN ' WITH GRANT OPTION' END);\n"
    "    END LOOP;\n"
    "    PERFORM set_config('search_path', quote_ident(home), true);\n"
    "END $$;\n"
    "\n-- What an administrator has just made goes to the tables' owner, and so runs with no greater rights.\n"
    "DO $$\n"
    "DECLARE\n"
    "    owner regrole := relowner FROM pg_class WHERE oid = 'eb3_meta'::regclass;\n"
    "    maker regrole := quote_ident(current_user);\n"
    "    home regnamespace := quote_ident(current_schema());\n"
    "    api regnamespace := quote_ident(current_schema() || '_api');\n"
    "    made regprocedure;\n"
    "BEGIN\n"
    "    IF maker = owner THEN RETURN; END IF;\n"
    "    IF (SELECT nspowner FROM pg_namespace WHERE oid = api) = maker THEN\n"
    "        EXECUTE format('GRANT USAGE, CREATE ON SCHEMA %s TO %s WITH GRANT OPTION', api, owner);\n"
    "    END IF;\n"
    "    FOR made IN SELECT oid FROM pg_proc\n"
    "                WHERE proowner = maker\n"
    "                  AND (pronamespace = api AND prosrc ~ 'eb3_event_'\n"
    "                       OR pronamespace = home AND (proname ~ '^eb3_' OR 'eb3_quiet' = ANY (proargnames)))\n"
    "    LOOP\n"
    "        EXECUTE format('ALTER ROUTINE %s OWNER TO %s', made, owner);\n"
    "    END LOOP;\n"
    "END $$;\n";

static void add_members(Eb3Text *text, const Plan *plan, const Action *const *actions, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (has_event_function(plan, actions[i]))
            eb3_addf(text, "%s%s", text->length ? ", " : "",
                     text_literal(plan->arena, sql_name(plan->arena, EB3_POSTGRES, actions[i]->name)));
}

static const char *granting_procedure(const Plan *plan) {
    Eb3Text text = {.arena = plan->arena};
    eb3_add(&text,
            "\n-- Lets a role run the actions and queries of a view: CALL eb3_grant_view('VIEW', 'ROLE').\n"
            "CREATE OR REPLACE PROCEDURE eb3_grant_view(view_name text, grantee name)\n"
            "LANGUAGE plpgsql SET search_path FROM CURRENT AS $$\n"
            "DECLARE\n"
            "    api text := current_schema() || '_api';\n"
            "    members text[];\n"
            "    member text;\n"
            "BEGIN\n");
    for (size_t i = 0; i < plan->model->view_count; i++) {
        const View *view = plan->model->views[i];
        Eb3Text members = {.arena = plan->arena};
        add_members(&members, plan, view->actions, view->action_count);
        add_members(&members, plan, view->queries, view->query_count);
        eb3_addf(&text, "    IF view_name = %s THEN\n        members := ARRAY[%s]::text[];\n    END IF;\n",
                 text_literal(plan->arena, view->name), eb3_string(&members));
    }
    eb3_add(&text,
            "    IF members IS NULL THEN\n"
            "        RAISE undefined_object USING MESSAGE = format('the system has no view %L', view_name);\n"
            "    END IF;\n"
            "    EXECUTE format('GRANT USAGE ON SCHEMA %I TO %I', api, grantee);\n"
            "    FOREACH member IN ARRAY members LOOP\n"
            "        EXECUTE format('GRANT EXECUTE ON FUNCTION %I.%s TO %I', api, member, grantee);\n"
            "    END LOOP;\n"
            "END $$;\n");
    return eb3_string(&text);
}

/* The names are looked up at run time, or the function would keep an upgrade from dropping a table. */
static const char *reading_right_function(const Plan *plan) {
    Eb3Text text = {.arena = plan->arena};
    eb3_add(&text, "    RETURN has_table_privilege($1, 'eb3_meta'::regclass, 'SELECT')");
    for (size_t i = 0; i < plan->schema.table_count; i++) {
        const Table *table = plan->schema.tables[i];
        if (!table->is_hidden && !table->is_state)
            eb3_addf(&text, "\n       AND has_table_privilege($1, %s::regclass, 'SELECT')",
                     text_literal(plan->arena, sql_name(plan->arena, EB3_POSTGRES, table->name)));
    }
    return eb3_format(
        plan->arena,
        "\nCREATE OR REPLACE FUNCTION eb3_reads_all(name) RETURNS boolean LANGUAGE plpgsql STABLE AS $$\n"
        "BEGIN\n%s;\nEND $$;\n",
        text.bytes);
}

const char *rights_functions(const Plan *plan) {
    return eb3_format(plan->arena, "%s%s%s%s", occasion_functions, reading_right_function(plan),
                      rejection_function, granting_procedure(plan));
}
