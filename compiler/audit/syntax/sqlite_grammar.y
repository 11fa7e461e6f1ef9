/* SQLite's queries and its INSERT, UPDATE and DELETE. sqlite_parser.c feeds it one statement at a time. */

%include {
#include "compiler/audit/syntax/sqlite_parser.h"

#define P (parse->parsing)
#define MAKE(kind, text, ...) PHRASE(P, kind, text, __VA_ARGS__)
#define LEAF(kind, text) phrase_leaf(P, kind, NULL, text)
#define OPERATOR(sign, ...) MAKE(PHRASE_OPERATOR, lexeme_name(P, sign), __VA_ARGS__)
#define UNKNOWN(what, ...) MAKE(PHRASE_UNKNOWN, what, __VA_ARGS__)
#define ADD(list, item) phrase_append(P, list, item)
#define YYNOERRORRECOVERY

static Phrase *named(Parsing *parsing, const char *alias, Phrase *part) {
    return alias ? PHRASE(parsing, PHRASE_NAMED, alias, part) : part;
}

static Phrase *with(Parsing *parsing, Phrase *queries, Phrase *body) {
    return queries ? PHRASE(parsing, PHRASE_WITH, NULL, queries, body) : body;
}
}

%name sqlite_grammar
%token_prefix SQLITE_WORD_
%token_type {const Lexeme *}
%default_type {Phrase *}
%extra_argument {SqliteParse *parse}
%stack_size 1000
%syntax_error { parse->refused = true; }
%stack_overflow {
    parse->refused = true;
    parsing_fail(P, "this statement nests more than %d deep", MAX_PHRASE_DEPTH);
}

%fallback ID ASC BY CAST CONFLICT DESC DO END FILTER JOINING LIKE MATERIALIZED NULLS OFFSET OVER RAISE RECURSIVE REPLACE WITH.
%wildcard ANY.

%left OR.
%left AND.
%right NOT.
%left IS LIKE BETWEEN IN ISNULL NOTNULL NE EQ.
%left ORDERING.
%right ESCAPE.
%left BITWISE.
%left PLUS MINUS.
%left STAR DIVIDE.
%left CONCATENATE.
%left COLLATE.
%right COMPLEMENT.

start ::= statement(S). { parse->result = S; }

%type name {const char *}
name(N) ::= ID(T). { N = lexeme_name(P, T); }
name(N) ::= STRING(T). { N = lexeme_name(P, T); }
%type alias {const char *}
alias(A) ::= . { A = NULL; }
alias(A) ::= AS name(N). { A = N; }
alias(A) ::= ID|STRING(T). { A = lexeme_name(P, T); }
names(L) ::= name(N). { L = ADD(NULL, LEAF(PHRASE_COLUMN, N)); }
names(L) ::= names(K) COMMA name(N). { L = ADD(K, LEAF(PHRASE_COLUMN, N)); }
columns(L) ::= . { L = NULL; }
columns(L) ::= OPEN names(N) CLOSE. { L = N; }
table(T) ::= name(N). { T = LEAF(PHRASE_TABLE, N); }
table(T) ::= name(Q) DOT name(N). { T = phrase_leaf(P, PHRASE_TABLE, Q, N); }
index ::= .
index ::= INDEXED BY name.
index ::= NOT INDEXED.
anything ::= .
anything ::= anything ANY.
anything ::= anything OPEN anything CLOSE.

/* Statements */

statement(S) ::= query(Q). { S = MAKE(PHRASE_PERFORM, NULL, Q); }
statement(S) ::= change(C). { S = C; }
statement(S) ::= common(W) change(C). { S = with(P, W, C); }

%type policy {const char *}
policy(A) ::= . { A = NULL; }
policy(A) ::= OR name(N). { A = N; }
%type insert {const char *}
insert(A) ::= INSERT policy(N). { A = N; }
insert(A) ::= REPLACE. { A = "replace"; }
target(T) ::= table(N). { T = N; }
target(T) ::= table(N) AS name(A). { T = named(P, A, N); }

change(C) ::= insert(A) INTO target(T) columns(L) query(Q) upserts(U) returning(R). {
    C = MAKE(PHRASE_INSERT, A, T, L, Q, NULL, U, R);
}
change(C) ::= insert(A) INTO target(T) columns DEFAULT VALUES returning(R). {
    C = MAKE(PHRASE_INSERT, A, T, NULL, NULL, NULL, NULL, R);
}
change(C) ::= UPDATE policy(A) target(T) index SET assignments(L) from(F) where(W) returning(R). {
    C = MAKE(PHRASE_UPDATE, A, T, L, F, W, NULL, R);
}
change(C) ::= DELETE FROM target(T) index where(W) returning(R). {
    C = MAKE(PHRASE_DELETE, NULL, T, NULL, NULL, W, NULL, R);
}
returning(R) ::= . { R = NULL; }
returning(R) ::= RETURNING outputs(L). { R = L; }
assignments(L) ::= assignment(A). { L = A; }
assignments(L) ::= assignments(K) COMMA assignment(A). {
    L = K;
    for (size_t i = 0; i < A->count; i++) ADD(L, A->parts[i]);
}
assignment(A) ::= name(N) EQ value(V). { A = ADD(NULL, named(P, N, V)); }
assignment(A) ::= OPEN names(N) CLOSE EQ value(V). { A = phrase_assign_row(P, NULL, N, V); }
upserts(L) ::= . { L = NULL; }
upserts(L) ::= upserts(K) ON CONFLICT arbiter(A) DO NOTHING. {
    L = ADD(K, MAKE(PHRASE_UPSERT, NULL, NULL, NULL, A, NULL, NULL, NULL));
}
upserts(L) ::= upserts(K) ON CONFLICT arbiter(A) DO UPDATE SET assignments(S) where(W). {
    L = ADD(K, MAKE(PHRASE_UPSERT, NULL, NULL, S, A, W, NULL, NULL));
}
arbiter(A) ::= . { A = NULL; }
arbiter(A) ::= OPEN values(L) CLOSE where. { A = L; }

/* Queries */

query(Q) ::= limited(L). { Q = L; }
query(Q) ::= common(W) limited(L). { Q = with(P, W, L); }
common(W) ::= WITH definitions(L). { W = phrase_recursive(P, L); }
common(W) ::= WITH RECURSIVE definitions(L). { W = phrase_recursive(P, L); }
definitions(L) ::= definition(D). { L = ADD(NULL, D); }
definitions(L) ::= definitions(K) COMMA definition(D). { L = ADD(K, D); }
definition(D) ::= name(N) columns(L) AS materialized OPEN query(Q) CLOSE. {
    D = named(P, N, L ? MAKE(PHRASE_RENAME, NULL, Q, L) : Q);
}
materialized ::= .
materialized ::= MATERIALIZED.
materialized ::= NOT MATERIALIZED.

limited(Q) ::= compound(C) order. { Q = C; }
limited(Q) ::= compound(C) order(O) LIMIT value(N). { Q = MAKE(PHRASE_LIMIT, NULL, C, N, NULL, O); }
limited(Q) ::= compound(C) order(O) LIMIT value(N) OFFSET value(K). { Q = MAKE(PHRASE_LIMIT, NULL, C, N, K, O); }
limited(Q) ::= compound(C) order(O) LIMIT value(K) COMMA value(N). { Q = MAKE(PHRASE_LIMIT, NULL, C, N, K, O); }
order(O) ::= . { O = NULL; }
order(O) ::= ORDER BY keys(L). { O = L; }
keys(L) ::= key(K). { L = ADD(NULL, K); }
keys(L) ::= keys(M) COMMA key(K). { L = ADD(M, K); }
key(K) ::= value(V) nulls. { K = MAKE(PHRASE_ORDER, "asc", V); }
key(K) ::= value(V) ASC|DESC(T) nulls. { K = MAKE(PHRASE_ORDER, lexeme_name(P, T), V); }
nulls ::= .
nulls ::= NULLS ID.

compound(Q) ::= select(S). { Q = S; }
compound(Q) ::= compound(A) UNION ALL select(B). { Q = MAKE(PHRASE_UNION_ALL, NULL, A, B); }
compound(Q) ::= compound(A) UNION select(B). { Q = MAKE(PHRASE_DISTINCT, NULL, MAKE(PHRASE_UNION_ALL, NULL, A, B)); }
compound(Q) ::= compound(A) INTERSECT select(B). { Q = MAKE(PHRASE_INTERSECT, NULL, A, B); }
compound(Q) ::= compound(A) EXCEPT select(B). { Q = MAKE(PHRASE_EXCEPT, NULL, A, B); }

select(S) ::= SELECT distinct(D) outputs(L) from(F) where(W) groups(G) having(H). {
    S = MAKE(PHRASE_SELECT, NULL, L, F, W, G, H);
    if (D) S = MAKE(PHRASE_DISTINCT, NULL, S);
}
select(S) ::= VALUES rows(L). { S = phrase_retag(L, PHRASE_VALUES, NULL); }
rows(L) ::= OPEN values(V) CLOSE. { L = ADD(NULL, V); }
rows(L) ::= rows(K) COMMA OPEN values(V) CLOSE. { L = ADD(K, V); }
%type distinct {bool}
distinct(D) ::= . { D = false; }
distinct(D) ::= ALL. { D = false; }
distinct(D) ::= DISTINCT. { D = true; }
outputs(L) ::= output(O). { L = ADD(NULL, O); }
outputs(L) ::= outputs(K) COMMA output(O). { L = ADD(K, O); }
output(O) ::= value(V) alias(A). { O = named(P, A, V); }
output(O) ::= STAR. { O = LEAF(PHRASE_STAR, NULL); }
output(O) ::= name(Q) DOT STAR. { O = phrase_leaf(P, PHRASE_STAR, Q, NULL); }
where(W) ::= . { W = NULL; }
where(W) ::= WHERE value(V). { W = V; }
groups(G) ::= . { G = NULL; }
groups(G) ::= GROUP BY values(L). { G = L; }
having(H) ::= . { H = NULL; }
having(H) ::= HAVING value(V). { H = V; }

from(F) ::= . { F = NULL; }
from(F) ::= FROM sources(S). { F = S; }
sources(S) ::= source(A). [OR] { S = A; }
sources(S) ::= sources(A) join(K) source(B). [OR] { S = sqlite_join(P, K, A, B, NULL, NULL); }
sources(S) ::= sources(A) join(K) source(B) ON value(V). { S = sqlite_join(P, K, A, B, V, NULL); }
sources(S) ::= sources(A) join(K) source(B) USING OPEN names(L) CLOSE. { S = sqlite_join(P, K, A, B, NULL, L); }
%right ON.
%type join {Lexemes}
join(K) ::= COMMA|JOIN. { K = (Lexemes){0}; }
join(K) ::= JOINING(A) joinings JOIN(B). { K = (Lexemes){A, B}; }
joinings ::= .
joinings ::= joinings JOINING.
source(S) ::= table(T) alias(A) index. { S = named(P, A, T); }
source(S) ::= table OPEN values(L) CLOSE alias. { S = UNKNOWN("a table-valued function", L); }
source(S) ::= OPEN query(Q) CLOSE alias(A). { S = named(P, A ? A : "", Q); }
source(S) ::= OPEN sources(J) CLOSE alias(A). { S = named(P, A, J); }

/* Values */

values(L) ::= value(V). { L = ADD(NULL, V); }
values(L) ::= values(K) COMMA value(V). { L = ADD(K, V); }
arguments(L) ::= . { L = NULL; }
arguments(L) ::= values(V). { L = V; }

value(V) ::= NULL. { V = LEAF(PHRASE_NULL, NULL); }
value(V) ::= NUMBER(T). { V = LEAF(PHRASE_NUMBER, lexeme_name(P, T)); }
value(V) ::= STRING(T). { V = LEAF(PHRASE_STRING, lexeme_unquoted(P, T)); }
value(V) ::= BLOB. { V = LEAF(PHRASE_UNKNOWN, "a blob"); }
value(V) ::= PARAMETER(T). { V = sqlite_parameter(P, T); }
value(V) ::= ID(T). { V = sqlite_word(P, T); }
value(V) ::= name(Q) DOT name(N). { V = phrase_leaf(P, PHRASE_COLUMN, Q, N); }
value(V) ::= name(S) DOT name(Q) DOT name(N). {
    V = phrase_leaf(P, PHRASE_COLUMN, eb3_format(P->arena, "%s.%s", S, Q), N);
}
value(V) ::= OPEN values(L) CLOSE. { V = L->count == 1 ? L->parts[0] : phrase_retag(L, PHRASE_ROW, NULL); }
value(V) ::= OPEN query(Q) CLOSE. { V = MAKE(PHRASE_SUBQUERY, NULL, Q); }
value(V) ::= EXISTS OPEN query(Q) CLOSE. { V = MAKE(PHRASE_EXISTS, NULL, Q); }
value(V) ::= CAST OPEN value(A) AS ID(T) anything CLOSE. {
    V = MAKE(PHRASE_CAST, NULL, A, LEAF(PHRASE_TYPE, lexeme_name(P, T)));
}
value(V) ::= RAISE OPEN ID(T) anything CLOSE. { V = LEAF(PHRASE_RAISE, lexeme_is(T, "ignore") ? "ignore" : "abort"); }
value(V) ::= call(C). { V = C; }
value(V) ::= call(C) OVER OPEN anything CLOSE. { V = UNKNOWN("a window function", C); }
call(C) ::= ID(T) OPEN distinct(D) arguments(L) CLOSE filter(F). {
    C = phrase_call(P, lexeme_name(P, T), L, F);
    C->marked = D;
}
call(C) ::= ID(T) OPEN STAR CLOSE filter(F). { C = phrase_call(P, lexeme_name(P, T), NULL, F); }
filter(F) ::= . { F = NULL; }
filter(F) ::= FILTER OPEN WHERE value(V) CLOSE. { F = V; }
value(V) ::= CASE subject(S) branches(L) otherwise(E) END. { V = phrase_case(P, S, L, E); }
subject(S) ::= . { S = NULL; }
subject(S) ::= value(V). { S = V; }
branches(L) ::= WHEN value(C) THEN value(V). { L = ADD(ADD(NULL, C), V); }
branches(L) ::= branches(K) WHEN value(C) THEN value(V). { L = ADD(ADD(K, C), V); }
otherwise(E) ::= . { E = NULL; }
otherwise(E) ::= ELSE value(V). { E = V; }

value(V) ::= value(A) OR value(B). { V = A->kind == PHRASE_OR ? ADD(A, B) : MAKE(PHRASE_OR, NULL, A, B); }
value(V) ::= value(A) AND value(B). { V = A->kind == PHRASE_AND ? ADD(A, B) : MAKE(PHRASE_AND, NULL, A, B); }
value(V) ::= NOT value(A). { V = phrase_not(P, true, A); }
value(V) ::= value(A) EQ value(B). { V = MAKE(PHRASE_OPERATOR, "=", A, B); }
value(V) ::= value(A) NE value(B). { V = MAKE(PHRASE_OPERATOR, "<>", A, B); }
value(V) ::= value(A) ORDERING(T) value(B). { V = OPERATOR(T, A, B); }
value(V) ::= value(A) BITWISE(T) value(B). { V = OPERATOR(T, A, B); }
value(V) ::= value(A) PLUS|MINUS(T) value(B). { V = OPERATOR(T, A, B); }
value(V) ::= value(A) STAR|DIVIDE(T) value(B). { V = OPERATOR(T, A, B); }
value(V) ::= value(A) CONCATENATE(T) value(B). { V = OPERATOR(T, A, B); }
value(V) ::= PLUS|MINUS|COMPLEMENT(T) value(A). [COMPLEMENT] { V = OPERATOR(T, A); }
value(V) ::= value(A) COLLATE ID|STRING(T). { V = MAKE(PHRASE_COLLATE, lexeme_name(P, T), A); }
value(V) ::= value(A) ISNULL. { V = MAKE(PHRASE_IS_NULL, NULL, A); }
value(V) ::= value(A) NOTNULL. { V = phrase_not(P, true, MAKE(PHRASE_IS_NULL, NULL, A)); }
value(V) ::= value(A) NOT NULL. [NOTNULL] { V = phrase_not(P, true, MAKE(PHRASE_IS_NULL, NULL, A)); }
value(V) ::= value(A) is(N) value(B). [IS] { V = phrase_not(P, N, sqlite_is(P, A, B)); }
value(V) ::= value(A) between(N) value(L) AND value(H). [BETWEEN] { V = phrase_not(P, N, phrase_between(P, A, L, H)); }
value(V) ::= value(A) in(N) OPEN arguments(L) CLOSE. [IN] { V = phrase_not(P, N, sqlite_in(P, A, L)); }
value(V) ::= value(A) in(N) OPEN query(Q) CLOSE. [IN] { V = phrase_not(P, N, MAKE(PHRASE_ANY, "=", A, Q)); }
value(V) ::= value(A) in(N) table(T). [IN] { V = phrase_not(P, N, MAKE(PHRASE_ANY, "=", A, T)); }
value(V) ::= value(A) like(T) value(B). [LIKE] { V = phrase_not(P, lexeme_is(T, "not"), OPERATOR(T + lexeme_is(T, "not"), A, B)); }
value(V) ::= value(A) like value(B) ESCAPE value(C). [LIKE] { V = UNKNOWN("ESCAPE", A, B, C); }

/* These give whether there is a NOT; the last gives its first word. */
%type is {bool}
is(N) ::= IS. [OR] { N = false; }
is(N) ::= IS NOT. [COMPLEMENT] { N = true; }
is(N) ::= IS DISTINCT FROM. { N = true; }
is(N) ::= IS NOT DISTINCT FROM. { N = false; }
%type between {bool}
between(N) ::= BETWEEN. { N = false; }
between(N) ::= NOT BETWEEN. { N = true; }
%type in {bool}
in(N) ::= IN. { N = false; }
in(N) ::= NOT IN. { N = true; }
%type like {const Lexeme *}
like(W) ::= LIKE(T). { W = T; }
like(W) ::= NOT(T) LIKE. { W = T; }
