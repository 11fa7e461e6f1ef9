#include "compiler/audit/catalog/builtins.h"

typedef struct {
    const char *names;
    Builtin builtin;
} Family;

static const Family sqlite_families[] = {
    {"count sum total min max avg group_concat string_agg json_group_array json_group_object",
     {BUILTIN_AGGREGATE, SQL_UNTYPED}},
    {"lower upper trim ltrim rtrim", {BUILTIN_TOTAL, SQL_TEXT}},
    {"length instr", {BUILTIN_TOTAL, SQL_INTEGER}},
    {"coalesce ifnull nullif iif abs round replace substr substring printf format hex quote unicode char sign "
     "like glob likely unlikely zeroblob json json_extract json_valid json_object json_array json_set json_insert "
     "json_replace json_remove json_patch json_type json_quote json_array_length ceil ceiling floor pow power "
     "sqrt exp ln log mod",
     {BUILTIN_PURE, SQL_UNTYPED}},
    {"current_timestamp current_date current_time random randomblob changes total_changes last_insert_rowid",
     {BUILTIN_FRESH, SQL_UNTYPED}},
    {"date time datetime julianday strftime unixepoch typeof", {BUILTIN_VOLATILE, SQL_UNTYPED}},
    {0},
};

static const Family postgres_families[] = {
    {"count sum min max avg bool_and bool_or every array_agg string_agg json_agg jsonb_agg json_object_agg "
     "jsonb_object_agg bit_and bit_or stddev stddev_pop stddev_samp variance var_pop var_samp corr mode "
     "percentile_cont percentile_disc range_agg xmlagg row_number rank dense_rank lag lead first_value last_value "
     "ntile",
     {BUILTIN_AGGREGATE, SQL_UNTYPED}},
    {"generate_series generate_subscripts unnest json_each jsonb_each json_each_text jsonb_each_text "
     "json_array_elements jsonb_array_elements json_array_elements_text jsonb_array_elements_text json_object_keys "
     "jsonb_object_keys json_to_recordset jsonb_to_recordset json_populate_recordset jsonb_populate_recordset "
     "jsonb_path_query regexp_matches regexp_split_to_table string_to_table",
     {BUILTIN_ROWS, SQL_UNTYPED}},
    {"btrim ltrim rtrim replace md5 left right lpad rpad initcap repeat reverse translate split_part "
     "regexp_replace chr encode quote_ident quote_literal",
     {BUILTIN_TOTAL, SQL_TEXT}},
    {"length char_length character_length octet_length strpos position ascii", {BUILTIN_TOTAL, SQL_INTEGER}},
    {"coalesce nullif greatest least abs round trunc ceil ceiling floor sign mod div power pow sqrt exp ln log "
     "log10 pi sin cos tan asin acos atan atan2 radians degrees gcd lcm width_bucket lower upper substr substring "
     "overlay starts_with like_escape similar_to_escape regexp_match regexp_split_to_array to_hex decode sha256 "
     "digest hashtext unaccent normalize convert_to convert_from to_number extract date_part date_trunc date_bin "
     "make_date make_time make_timestamp make_timestamptz make_interval justify_interval timezone overlaps "
     "isfinite date to_date to_timestamp array_length array_append array_prepend array_cat array_remove "
     "array_replace array_position array_upper array_lower array_ndims array_dims array_fill cardinality "
     "array_to_string string_to_array num_nulls num_nonnulls int4range int8range numrange daterange tsrange "
     "tstzrange isempty lower_inc upper_inc lower_inf upper_inf to_tsvector to_tsquery plainto_tsquery "
     "websearch_to_tsquery setweight ts_rank ts_headline json_typeof jsonb_typeof json_array_length "
     "jsonb_array_length jsonb_set jsonb_insert jsonb_strip_nulls json_strip_nulls jsonb_pretty json_extract_path "
     "jsonb_extract_path json_extract_path_text jsonb_extract_path_text point ll_to_earth uuid_generate_v3 "
     "uuid_generate_v5 get_byte set_byte get_bit set_bit bit_length sha224 sha384 sha512 hmac cbrt scale trim_scale "
     "factorial regexp_count regexp_like regexp_substr regexp_instr array_positions trim_array json_object jsonb_object "
     "jsonb_path_exists jsonb_path_match jsonb_path_query_first jsonb_path_query_array phraseto_tsquery ts_rank_cd "
     "strip justify_days justify_hours range_merge host masklen network family hashtextextended nlevel subpath "
     "similarity levenshtein",
     {BUILTIN_PURE, SQL_UNTYPED}},
    {"now transaction_timestamp", {BUILTIN_CLOCK, SQL_TIMESTAMP}},
    {"current_date", {BUILTIN_CLOCK, SQL_DATE}},
    {"nextval currval lastval setval txid_current pg_backend_pid pg_trigger_depth",
     {BUILTIN_FRESH, SQL_INTEGER}},
    {"clock_timestamp statement_timestamp", {BUILTIN_FRESH, SQL_TIMESTAMP}},
    {"random gen_random_uuid uuid_generate_v1 uuid_generate_v4 uuid_generate_v1mc timeofday version current_database pg_current_xact_id "
     "pg_try_advisory_lock pg_try_advisory_xact_lock pg_advisory_unlock",
     {BUILTIN_FRESH, SQL_UNTYPED}},
    {"current_setting age to_char concat concat_ws format quote_nullable to_json to_jsonb row_to_json array_to_json "
     "json_build_object jsonb_build_object json_build_array jsonb_build_array json_populate_record "
     "jsonb_populate_record hstore pg_typeof pg_notify pg_sleep pg_advisory_lock pg_advisory_xact_lock "
     "pg_advisory_xact_lock_shared pg_get_serial_sequence inet_client_addr inet_client_port current_query crypt "
     "gen_salt gen_random_bytes pg_advisory_lock_shared current_schema pg_is_in_recovery to_regclass",
     {BUILTIN_VOLATILE, SQL_UNTYPED}},
    {0},
};

Builtin builtin_of(const SqlCatalog *catalog, const Phrase *call) {
    if (!catalog->postgres && call->count > 1 && is_one_of(call->text, "min max"))
        return (Builtin){.kind = BUILTIN_PURE};
    for (size_t i = 0; i < catalog->routine_count && !is_text(call->qualifier, "pg_catalog"); i++)
        if (routine_answers(catalog->routines[i], call)) return (Builtin){0};
    for (const Family *family = catalog->postgres ? postgres_families : sqlite_families; family->names;
         family++)
        if (is_one_of(call->text, family->names)) return family->builtin;
    return (Builtin){0};
}
