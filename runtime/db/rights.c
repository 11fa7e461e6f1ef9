#include "runtime/db/rights.h"

/* A setting carries the note, because a temporary table needs a right of its own. The system's tables
 * are those that have its guard. */
const Eb3Sql eb3_note_rights = {
    .postgres =
        "SELECT set_config('eb3.rights', coalesce(jsonb_agg(held), '[]')::text, true) FROM ("
        " SELECT c.oid::bigint AS id, c.relname AS name, a.grantee::bigint, a.privilege_type AS privilege,"
        "  a.is_grantable AS onward, c.relkind = 'r' AND"
        "  EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND tgname = 'eb3_guard') AS guarded"
        " FROM pg_class AS c LEFT JOIN aclexplode(c.relacl) AS a ON a.grantee <> c.relowner"
        " WHERE c.relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = 'eb3_meta'::regclass)"
        "  AND c.relkind IN ('r', 'v')) AS held"};

const Eb3Sql eb3_restore_rights = {
    .postgres =
        "DO $$ DECLARE command text; BEGIN FOR command IN"
        " WITH held AS (SELECT * FROM jsonb_to_recordset(current_setting('eb3.rights')::jsonb)"
        "  AS (id bigint, name name, grantee bigint, privilege text, onward boolean, guarded boolean)),"
        " everywhere AS (SELECT grantee, privilege, bool_and(onward) AS onward FROM held WHERE guarded"
        "  GROUP BY 1, 2 HAVING count(DISTINCT id) = (SELECT count(DISTINCT id) FROM held WHERE guarded)),"
        " made AS (SELECT c.oid::regclass AS relation, c.relname, c.relowner, meta.relowner AS owner"
        "  FROM pg_class AS c JOIN pg_class AS meta USING (relnamespace) WHERE meta.oid = 'eb3_meta'::regclass"
        "  AND c.relkind IN ('r', 'v') AND c.oid::bigint NOT IN (SELECT id FROM held))"
        " SELECT format('ALTER TABLE %s OWNER TO %s', relation, owner::regrole) FROM made WHERE relowner <> owner"
        " UNION ALL SELECT format('GRANT %s ON %s TO %s%s', privilege, relation,"
        "  CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END,"
        "  CASE WHEN onward THEN ' WITH GRANT OPTION' END)"
        " FROM made, LATERAL (SELECT grantee, privilege, onward FROM held WHERE name = relname UNION ALL"
        "  SELECT * FROM everywhere WHERE relname NOT IN (SELECT name FROM held)) AS due"
        " WHERE grantee IS NOT NULL"
        " LOOP EXECUTE command; END LOOP; END $$"};
