/* libpg_query's tree: reading it, and translating its expressions. */
#include "compiler/audit/syntax/postgres_tree.h"
#ifdef EB3_WITH_PG_QUERY

#include <pg_query.h>
#include <string.h>

#define GET json_object_get

/* The library writes its tree by recursion, and a chain of operators nests as deep as it is long. */
enum { MAX_OPERATORS = 4000 };

static bool is_too_deep(Parsing *parsing, const char *text) {
    size_t operators = 0;
    for (Lexemes all = scan_all(parsing, text, parsing->at.line); lexemes_left(all); all.next++)
        operators += all.next->kind == LEXEME_SIGN
                         ? !lexeme_is(all.next, ", . ( ) ;")
                         : lexeme_is(all.next, "union intersect except join is isnull "
                                               "notnull not collate at in between like");
    if (operators > MAX_OPERATORS)
        parsing_fail(parsing, "this statement has more than %d operators", MAX_OPERATORS);
    return parsing->problem;
}

PostgresTree postgres_parse(Parsing *parsing, const char *text) {
    PostgresTree tree = {.parsing = parsing, .text = text, .line = parsing->at.line};
    if (is_too_deep(parsing, text)) return tree;
    PgQueryParseResult result = pg_query_parse(text);
    if (result.error) {
        int characters = result.error->cursorpos;
        for (const char *at = text; *at && (characters -= (*at & 0xC0) != 0x80) > 0; at++)
            parsing->at.line += *at == '\n';
        parsing_fail(parsing, "%.200s", result.error->message);
    } else if (!(tree.root = json_loads(result.parse_tree, 0, NULL))) {
        parsing_fail(parsing, "this statement nests more than %d deep, or is not UTF-8", MAX_PHRASE_DEPTH);
    }
    pg_query_free_parse_result(result);
    return tree;
}

json_t *postgres_statement(const PostgresTree *tree, size_t index) {
    return GET(json_array_get(GET(tree->root, "stmts"), index), "stmt");
}

const char *node_type(json_t *node) {
    void *member = json_object_iter(node);
    return member ? json_object_iter_key(member) : "";
}

json_t *node_fields(json_t *node) { return json_object_iter_value(json_object_iter(node)); }

const char *field_text(json_t *fields, const char *name) { return json_string_value(GET(fields, name)); }

bool field_is(json_t *fields, const char *name, const char *text) {
    return is_text(field_text(fields, name), text);
}

bool field_true(json_t *fields, const char *name) { return json_is_true(GET(fields, name)); }

const char *kept_text(const PostgresTree *tree, const char *text) {
    return text ? eb3_copy_text(tree->parsing->arena, text, strlen(text)) : NULL;
}

static void locate(PostgresTree *tree, json_t *fields) {
    json_int_t offset = json_integer_value(GET(fields, "location"));
    if (offset <= 0) return;
    for (; tree->counted > (size_t)offset; tree->counted--)
        tree->newlines -= tree->text[tree->counted - 1] == '\n';
    for (; tree->counted < (size_t)offset && tree->text[tree->counted]; tree->counted++)
        tree->newlines += tree->text[tree->counted] == '\n';
    tree->parsing->at.line = tree->line + (int)tree->newlines;
}

Phrase *postgres_field(PostgresTree *tree, json_t *fields, const char *name) {
    json_t *field = GET(fields, name);
    return json_is_array(field) ? postgres_list(tree, field) : postgres_phrase(tree, field);
}

Phrase *postgres_list(PostgresTree *tree, json_t *nodes) {
    Phrase *list = NULL;
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        Phrase *item = postgres_phrase(tree, json_array_get(nodes, i));
        if (item) list = phrase_append(tree->parsing, list, item);
    }
    return list;
}

static void add_nodes_within(PostgresTree *tree, Phrase *phrase, json_t *value) {
    const char *type = node_type(value);
    if (*type >= 'A' && *type <= 'Z') {
        phrase_append(tree->parsing, phrase, postgres_phrase(tree, value));
        return;
    }
    for (size_t i = 0; i < json_array_size(value); i++)
        add_nodes_within(tree, phrase, json_array_get(value, i));
    for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at))
        add_nodes_within(tree, phrase, json_object_iter_value(at));
}

Phrase *postgres_unknown(PostgresTree *tree, const char *what, json_t *fields) {
    Phrase *unknown = phrase_leaf(tree->parsing, PHRASE_UNKNOWN, NULL, what);
    add_nodes_within(tree, unknown, fields);
    return unknown;
}

Phrase *postgres_dotted(PostgresTree *tree, PhraseKind kind, json_t *names) {
    size_t count = json_array_size(names);
    Eb3Text qualifier = {.arena = tree->parsing->arena};
    for (size_t i = 0; i + 1 < count; i++) {
        const char *name = field_text(node_fields(json_array_get(names, i)), "sval");
        eb3_addf(&qualifier, "%s%s", i ? "." : "", name ? name : "");
    }
    const char *name = kept_text(tree, field_text(node_fields(json_array_get(names, count - 1)), "sval"));
    return phrase_leaf(tree->parsing, name ? kind : PHRASE_STAR, qualifier.bytes, name);
}

Phrase *postgres_type(PostgresTree *tree, json_t *fields) {
    if (!fields) return NULL;
    Phrase *type = postgres_dotted(tree, PHRASE_TYPE, GET(fields, "names"));
    if (GET(fields, "arrayBounds")) type->text = eb3_format(tree->parsing->arena, "%s[]", type->text);
    type->marked = field_true(fields, "pct_type");
    const Phrase *numbers = postgres_field(tree, fields, "typmods");
    for (size_t i = 0; i < phrase_count(numbers); i++) phrase_append(tree->parsing, type, numbers->parts[i]);
    return type;
}

/* Release 4.0 of the library writes a negative integer as it does zero, so the text has to tell. */
static const char *integer_text(PostgresTree *tree, json_t *fields) {
    json_int_t number = json_integer_value(GET(GET(fields, "ival"), "ival"));
    const char *at = tree->text + tree->counted;
    if (number || json_integer_value(GET(fields, "location")) < 0 || *at != '-')
        return eb3_format(tree->parsing->arena, "%lld", (long long)number);
    Scanner scanner = scanner_new(tree->parsing, at, 1);
    Lexeme lexeme;
    do lexeme = scanner_next(&scanner);
    while (lexeme.kind != LEXEME_NUMBER && lexeme.kind != LEXEME_END);
    return eb3_format(tree->parsing->arena, "-%.*s", (int)lexeme.length, lexeme.start);
}

static Phrase *constant(PostgresTree *tree, json_t *fields) {
    Parsing *parsing = tree->parsing;
    json_t *value;
    if (field_true(fields, "isnull")) return phrase_leaf(parsing, PHRASE_NULL, NULL, NULL);
    if (GET(fields, "ival")) return phrase_leaf(parsing, PHRASE_NUMBER, NULL, integer_text(tree, fields));
    if ((value = GET(fields, "boolval")))
        return phrase_leaf(parsing, PHRASE_BOOLEAN, NULL, field_true(value, "boolval") ? "true" : "false");
    const char *number = field_text(GET(fields, "fval"), "fval"),
               *text = field_text(GET(fields, "sval"), "sval");
    if (number) return phrase_leaf(parsing, PHRASE_NUMBER, NULL, kept_text(tree, number));
    if (GET(fields, "sval"))
        return phrase_leaf(parsing, PHRASE_STRING, NULL, text ? kept_text(tree, text) : "");
    return phrase_leaf(parsing, PHRASE_UNKNOWN, NULL, "a bit string");
}

/* As pg_dump writes IN: = ANY (ARRAY[...]), or = ANY ((ARRAY[...])::text[]). NULL for anything else. */
static Phrase *array_elements(const Phrase *array) {
    if (array->kind == PHRASE_CAST && is_text(array->parts[1]->text, "text[]")) array = array->parts[0];
    return array->kind == PHRASE_UNKNOWN && is_text(array->text, "an array") ? array->parts[0] : NULL;
}

static Phrase *operation(PostgresTree *tree, json_t *fields) {
    Parsing *parsing = tree->parsing;
    const Phrase *name = postgres_dotted(tree, PHRASE_OPERATOR, GET(fields, "name"));
    const char *sign = name->text, *kind = field_text(fields, "kind");
    Phrase *left = postgres_field(tree, fields, "lexpr"), *right = postgres_field(tree, fields, "rexpr");
    if (!right || (name->qualifier && !is_text(name->qualifier, "pg_catalog")))
        return PHRASE(parsing, PHRASE_UNKNOWN, "this operator", left, right);
    if (!left) return PHRASE(parsing, PHRASE_OPERATOR, sign, right);
    if (is_one_of(kind, "AEXPR_OP AEXPR_LIKE AEXPR_ILIKE AEXPR_SIMILAR"))
        return PHRASE(parsing, PHRASE_OPERATOR, sign, left, right);
    if (is_one_of(kind, "AEXPR_DISTINCT AEXPR_NOT_DISTINCT"))
        return phrase_not(parsing, is_text(kind, "AEXPR_DISTINCT"),
                          PHRASE(parsing, PHRASE_SAME, NULL, left, right));
    if (is_text(kind, "AEXPR_NULLIF")) return PHRASE(parsing, PHRASE_CALL, "nullif", left, right);
    if (is_one_of(kind, "AEXPR_BETWEEN AEXPR_NOT_BETWEEN") && right->count == 2)
        return phrase_not(parsing, !is_text(kind, "AEXPR_BETWEEN"),
                          phrase_between(parsing, left, right->parts[0], right->parts[1]));
    const Phrase *list = is_text(kind, "AEXPR_IN") ? right : NULL;
    if (is_text(kind, is_text(sign, "=") ? "AEXPR_OP_ANY" : is_text(sign, "<>") ? "AEXPR_OP_ALL" : NULL))
        list = array_elements(right);
    if (list) return phrase_not(parsing, is_text(sign, "<>"), phrase_in(parsing, left, list));
    return PHRASE(parsing, PHRASE_UNKNOWN, "this operator", left, right);
}

static const char *opposite(const char *sign) {
    static const char *const signs[] = {"=", "<>", "<", ">=", ">", "<="};
    for (size_t i = 0; i < EB3_COUNT(signs); i++)
        if (is_text(sign, signs[i])) return signs[i ^ 1];
    return NULL;
}

static Phrase *sublink(PostgresTree *tree, json_t *fields) {
    Parsing *parsing = tree->parsing;
    const char *kind = field_text(fields, "subLinkType");
    Phrase *value = postgres_field(tree, fields, "testexpr"),
           *query = postgres_field(tree, fields, "subselect");
    if (is_text(kind, "EXISTS_SUBLINK")) return PHRASE(parsing, PHRASE_EXISTS, NULL, query);
    if (is_text(kind, "EXPR_SUBLINK")) return PHRASE(parsing, PHRASE_SUBQUERY, NULL, query);
    json_t *name = GET(fields, "operName");
    const char *sign = name ? postgres_dotted(tree, PHRASE_OPERATOR, name)->text : "=";
    if (!is_one_of(kind, "ANY_SUBLINK ALL_SUBLINK") || !opposite(sign))
        return PHRASE(parsing, PHRASE_UNKNOWN, "this subquery", value, query);
    bool all = is_text(kind, "ALL_SUBLINK");
    return phrase_not(parsing, all, PHRASE(parsing, PHRASE_ANY, all ? opposite(sign) : sign, value, query));
}

static Phrase *call(PostgresTree *tree, json_t *fields) {
    Parsing *parsing = tree->parsing;
    const Phrase *name = postgres_dotted(tree, PHRASE_CALL, GET(fields, "funcname"));
    Phrase *arguments = postgres_field(tree, fields, "args");
    Phrase *phrase = phrase_call(parsing, name->text, arguments, postgres_field(tree, fields, "agg_filter"));
    phrase->qualifier = name->qualifier;
    phrase->marked = field_true(fields, "agg_distinct");
    if (!GET(fields, "over") && !GET(fields, "agg_order")) return phrase;
    return PHRASE(parsing, PHRASE_UNKNOWN, "a window or an ordered aggregate", phrase,
                  postgres_unknown(tree, "a window", GET(fields, "over")),
                  postgres_field(tree, fields, "agg_order"));
}

static Phrase *boolean_test(PostgresTree *tree, json_t *fields) {
    Parsing *parsing = tree->parsing;
    const char *kind = field_text(fields, GET(fields, "booltesttype") ? "booltesttype" : "nulltesttype");
    Phrase *value = phrase_not(parsing, strstr(kind, "FALSE"), postgres_field(tree, fields, "arg"));
    bool of_null = strstr(kind, "NULL") || strstr(kind, "UNKNOWN");
    return phrase_not(parsing, strstr(kind, "NOT"),
                      PHRASE(parsing, of_null ? PHRASE_IS_NULL : PHRASE_IS_TRUE, NULL, value));
}

static Phrase *choice(PostgresTree *tree, json_t *fields) {
    Phrase *subject = postgres_field(tree, fields, "arg"), *branches = NULL;
    for (size_t i = 0; i < json_array_size(GET(fields, "args")); i++) {
        json_t *branch = node_fields(json_array_get(GET(fields, "args"), i));
        branches = phrase_append(tree->parsing, branches, postgres_field(tree, branch, "expr"));
        branches = phrase_append(tree->parsing, branches, postgres_field(tree, branch, "result"));
    }
    return phrase_case(tree->parsing, subject, branches, postgres_field(tree, fields, "defresult"));
}

static Phrase *over_arguments(PostgresTree *tree, json_t *fields, PhraseKind kind, const char *text) {
    Phrase *arguments = postgres_field(tree, fields, "args");
    return arguments ? phrase_retag(arguments, kind, text) : phrase_leaf(tree->parsing, kind, NULL, text);
}

/* Only a trigger's arguments are modelled, each as a variable of its own. */
static Phrase *indexed(PostgresTree *tree, json_t *fields) {
    Phrase *unknown = postgres_unknown(tree, "a field or an element", fields);
    const Phrase *indices = unknown->count == 2 ? unknown->parts[1] : NULL;
    bool is_plain = indices && indices->count == 1 && indices->parts[0]->kind == PHRASE_NUMBER &&
                    !field_true(node_fields(json_array_get(GET(fields, "indirection"), 0)), "is_slice");
    if (!is_plain || unknown->parts[0]->kind != PHRASE_COLUMN || !is_text(unknown->parts[0]->text, "tg_argv"))
        return unknown;
    return phrase_leaf(tree->parsing, PHRASE_COLUMN, "",
                       eb3_format(tree->parsing->arena, "tg_argv[%s]", indices->parts[0]->text));
}

static Phrase *parameter(PostgresTree *tree, json_t *fields) {
    Parsing *parsing = tree->parsing;
    size_t number = (size_t)json_integer_value(GET(fields, "number"));
    if (!number || number > parsing->parameter_count)
        return phrase_leaf(parsing, PHRASE_UNKNOWN, NULL, "this parameter");
    return phrase_leaf(parsing, PHRASE_PARAMETER, NULL, parsing->parameters[number - 1]);
}

Phrase *postgres_phrase(PostgresTree *tree, json_t *node) {
    Parsing *parsing = tree->parsing;
    const char *type = node_type(node);
    json_t *fields = node_fields(node);
    if (!fields) return NULL;
    locate(tree, fields);
    if (is_text(type, "A_Const")) return constant(tree, fields);
    if (is_text(type, "ColumnRef")) return postgres_dotted(tree, PHRASE_COLUMN, GET(fields, "fields"));
    if (is_text(type, "String"))
        return phrase_leaf(parsing, PHRASE_COLUMN, NULL, kept_text(tree, field_text(fields, "sval")));
    if (is_text(type, "A_Indirection")) return indexed(tree, fields);
    if (is_text(type, "ParamRef")) return parameter(tree, fields);
    if (is_text(type, "A_Expr")) return operation(tree, fields);
    if (is_text(type, "SubLink")) return sublink(tree, fields);
    if (is_text(type, "FuncCall")) return call(tree, fields);
    if (is_one_of(type, "NullTest BooleanTest")) return boolean_test(tree, fields);
    if (is_text(type, "CaseExpr")) return choice(tree, fields);
    if (is_text(type, "List")) return postgres_field(tree, fields, "items");
    if (is_text(type, "SetToDefault")) return phrase_leaf(parsing, PHRASE_DEFAULT, NULL, NULL);
    if (is_text(type, "RowExpr")) return over_arguments(tree, fields, PHRASE_ROW, NULL);
    if (is_text(type, "CoalesceExpr")) return over_arguments(tree, fields, PHRASE_CALL, "coalesce");
    if (is_text(type, "A_ArrayExpr"))
        return PHRASE(parsing, PHRASE_UNKNOWN, "an array", postgres_field(tree, fields, "elements"));
    if (is_text(type, "MinMaxExpr"))
        return over_arguments(tree, fields, PHRASE_CALL,
                              field_is(fields, "op", "IS_LEAST") ? "least" : "greatest");
    if (is_text(type, "BoolExpr")) {
        PhraseKind kind = field_is(fields, "boolop", "AND_EXPR") ? PHRASE_AND : PHRASE_OR;
        return over_arguments(tree, fields, field_is(fields, "boolop", "NOT_EXPR") ? PHRASE_NOT : kind, NULL);
    }
    if (is_text(type, "TypeCast")) {
        Phrase *value = postgres_field(tree, fields, "arg");
        return PHRASE(parsing, PHRASE_CAST, NULL, value, postgres_type(tree, GET(fields, "typeName")));
    }
    if (is_text(type, "SQLValueFunction") &&
        is_one_of(field_text(fields, "op"), "SVFOP_CURRENT_DATE SVFOP_CURRENT_TIMESTAMP"))
        return phrase_leaf(parsing, PHRASE_CALL, NULL,
                           field_is(fields, "op", "SVFOP_CURRENT_DATE") ? "current_date" : "now");
    if (is_text(type, "SQLValueFunction")) return phrase_leaf(parsing, PHRASE_CALL, NULL, "current_setting");
    Phrase *query = postgres_query_node(tree, type, fields);
    return query ? query : postgres_unknown(tree, "this expression", fields);
}

#endif
