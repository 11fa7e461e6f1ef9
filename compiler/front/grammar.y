/* The grammar of one declaration. parser.c decides where each one ends, which words are keywords, and
 * what to say about an error: it asks automaton_takes() before every token, so none is ever refused here. */

%include {
#include "compiler/front/syntax.h"

#define LEAF(kind, token) make_node(tree, kind, token, NULL, 0)
#define NODE(kind, token, ...) \
    make_node(tree, kind, token, (Node *[]){__VA_ARGS__}, EB3_COUNT(((Node *[]){__VA_ARGS__})))
#define LIST(first) NODE(NODE_LIST, NULL, first)
#define YYNOERRORRECOVERY
#define Parse_ENGINEALWAYSONSTACK

void ParseInit(void *parser);
void ParseFinalize(void *parser);
void Parse(void *parser, int kind, const Token *token, TreeBuilder *tree);
int ParseFallback(int kind);
#ifndef NDEBUG
#include <stdio.h>
void ParseTrace(FILE *stream, char *prompt);
#endif
}

%token_prefix T_
%token_type {const Token *}
%default_type {Node *}
%extra_argument {TreeBuilder *tree}
%stack_size 8192

%right PREFIX.
%left INTERLEAVE PARALLEL OPEN_SHARED.
%left CHOICE.
%left DOT.
%right GUARD.
%right QUANTIFIER.
%right IMPLIES.
%left OR.
%left AND.
%right NOT.
%left EQUAL COMPARE IN.
%left RANGE.
%left PLUS MINUS UNION.
%left TIMES FACTOR.
%right NEGATIVE.
%left STAR REPEAT NULLABLE OPEN_LIST.

start ::= declaration(D). { tree->declaration = D; }

declaration(D) ::= TYPE NAME(N) EQUAL type(T). { D = NODE(NODE_TYPE, N, T); }
declaration(D) ::= CONST NAME(N) EQUAL expression(E). { D = NODE(NODE_CONSTANT, N, LEAF(NODE_LIST, NULL), NULL, E); }
declaration(D) ::= CONST NAME(N) COLON type(T) EQUAL expression(E).
    { D = NODE(NODE_CONSTANT, N, LEAF(NODE_LIST, NULL), T, E); }
declaration(D) ::= ENTITY NAME(N) OPEN_BRACE members(M) CLOSE_BRACE. { D = NODE(NODE_ENTITY, N, M); }
declaration(D) ::= ASSOCIATION NAME(N) OPEN_BRACE members(M) CLOSE_BRACE. { D = NODE(NODE_ASSOCIATION, N, M); }
declaration(D) ::= NAME(N) signature(P) COLON type(T). { D = NODE(NODE_ACTION, N, P, T); }
declaration(D) ::= NAME(N) signature(P) EQUAL expression(E). { D = NODE(NODE_PROCESS, N, P, NULL, E); }
declaration(D) ::= NAME(N) signature(P) COLON type(T) EQUAL expression(E). { D = NODE(NODE_FUNCTION, N, P, T, E); }
declaration(D) ::= NAME(N) signature(P) COLON type(T) EQUAL MATCH call(L) WITH clauses(C) optional_comma.
    { D = NODE(NODE_ATTRIBUTE, N, P, T, C, L); }
declaration(D) ::= RULE NAME(N) INPUT pattern(P) OUTPUT expression(E) END. { D = NODE(NODE_RULE, N, P, E); }
declaration(D) ::= CONSTRAINT NAME(N) COLON expression(E) message(M). { D = NODE(NODE_CONSTRAINT, N, NULL, E, M); }
declaration(D) ::= INVARIANT NAME(N) COLON expression(E) message(M). { D = NODE(NODE_INVARIANT, N, NULL, E, M); }
declaration(D) ::= THEOREM NAME(N) COLON expression(E). { D = NODE(NODE_THEOREM, N, NULL, E, NULL); }
declaration(D) ::= THEOREM NAME(N) AFTER pattern(P) COLON expression(E). { D = NODE(NODE_THEOREM, N, P, E, NULL); }
declaration(D) ::= THEOREM NAME(N) eventually(V) ALLOWS pattern(P) when(E). { D = NODE(NODE_POSSIBILITY, N, P, E, V); }
declaration(D) ::= REQUIRE(R) pattern(P) COLON expression(E) message(M). { D = NODE(NODE_REQUIREMENT, R, P, E, M); }
declaration(D) ::= QUERY NAME(N) signature(P) EQUAL expression(E). { D = NODE(NODE_QUERY, N, P, NULL, E); }
declaration(D) ::= IMPORT LITERAL(T). { D = LEAF(NODE_IMPORT, T); }
declaration(D) ::= VIEW NAME(N) EQUAL names(L). { D = NODE(NODE_VIEW, N, L); }

message(M) ::= . { M = NULL; }
message(M) ::= ELSE LITERAL(T). { M = LEAF(NODE_LITERAL, T); }
eventually(V) ::= . { V = NULL; }
eventually(V) ::= EVENTUALLY(T). { V = LEAF(NODE_NAME, T); }
when(C) ::= . { C = NULL; }
when(C) ::= WHEN expression(E). { C = E; }

optional_comma ::= .
optional_comma ::= COMMA.

name(N) ::= NAME(T). { N = LEAF(NODE_NAME, T); }
names(L) ::= name(N). { L = LIST(N); }
names(L) ::= names(M) COMMA name(N). { L = add_part(tree, M, N); }

members(L) ::= . { L = LEAF(NODE_LIST, NULL); }
members(L) ::= members(M) member(N). { L = add_part(tree, M, N); }
members(L) ::= members(M) SEMICOLON|COMMA. { L = M; }
member(M) ::= column(C). { M = C; }
member(M) ::= KEY NAME(N) target(T). { M = NODE(NODE_KEY, N, T, NULL); }
member(M) ::= KEY NAME(N) OPEN columns(C) CLOSE. { M = NODE(NODE_KEY, N, NULL, C); }
columns(L) ::= key_part(C). { L = LIST(C); }
columns(L) ::= columns(M) COMMA key_part(C). { L = add_part(tree, M, C); }
key_part(P) ::= column(C). { P = C; }
key_part(P) ::= OPEN(O) names(L) CLOSE ARROW name(T). { P = NODE(NODE_COLUMNS, O, T, L); }
column(C) ::= NAME(N) target(T). { C = NODE(NODE_MEMBER, N, T); }
target(T) ::= . { T = NULL; }
target(T) ::= ARROW name(N). { T = N; }

signature(L) ::= . { L = LEAF(NODE_LIST, NULL); }
signature(L) ::= OPEN CLOSE. { L = LEAF(NODE_LIST, NULL); }
signature(L) ::= OPEN parameters(P) CLOSE. { L = P; }
parameters(L) ::= parameter(P). { L = LIST(P); }
parameters(L) ::= parameters(M) COMMA parameter(P). { L = add_part(tree, M, P); }
parameter(P) ::= NAME(N) COLON type(T). { P = NODE(NODE_PARAMETER, N, T); P->description = N->description; }
parameter(P) ::= NEW(K) NAME(N) COLON type(T).
    { P = NODE(NODE_PARAMETER, N, T, LEAF(NODE_NAME, K)); P->description = K->description; }

type(T) ::= simple_type(S). { T = S; }
type(T) ::= type(A) TIMES(O) simple_type(B). { T = make_chain(tree, NODE_TUPLE, O, A, B); }
simple_type(T) ::= name(N). { T = N; }
simple_type(T) ::= NAME(N) OPEN type(A) CLOSE(C). { T = spanning(NODE(NODE_CALL, N, A), C); }
simple_type(T) ::= NAME(N) OPEN NUMBER(S) CLOSE(C). { T = spanning(NODE(NODE_CALL, N, LEAF(NODE_LITERAL, S)), C); }
simple_type(T) ::= NAME(N) record_type(R). { T = NODE(NODE_CALL, N, R); }
simple_type(T) ::= record_type(R). { T = R; }
record_type(T) ::= OPEN(O) parameters(P) CLOSE(C). { T = spanning(list_as(P, NODE_RECORD, O), C); }
simple_type(T) ::= OPEN(O) type(A) CLOSE(C). { T = spanning(spanning(A, O), C); }
simple_type(T) ::= bound(A) RANGE(O) bound(B). { T = NODE(NODE_RANGE, O, A, B); }
simple_type(T) ::= OPEN_BRACE(O) names(L) optional_comma CLOSE_BRACE(C). { T = spanning(list_as(L, NODE_SET, O), C); }
simple_type(T) ::= simple_type(A) NULLABLE(O). { T = NODE(NODE_NULLABLE, O, A); }
bound(B) ::= signed(S). { B = S; }
bound(B) ::= bound(A) PLUS|MINUS(O) signed(S). { B = NODE(NODE_BINARY, O, A, S); }
signed(S) ::= name(N). { S = N; }
signed(S) ::= NUMBER(T). { S = LEAF(NODE_LITERAL, T); }
signed(S) ::= MINUS(O) signed(A). { S = NODE(NODE_UNARY, O, A); }

clauses(L) ::= clause(C). { L = LIST(C); }
clauses(L) ::= clauses(M) COMMA clause(C). { L = add_part(tree, M, C); }
clause(C) ::= pattern(P) COLON expression(E). { C = NODE(NODE_CLAUSE, NULL, P, E); }
pattern(P) ::= name(N). { P = N; }
pattern(P) ::= call(C). { P = C; }
pattern(P) ::= WILDCARD(T). { P = LEAF(NODE_WILDCARD, T); }
pattern(P) ::= NULL(T). { P = LEAF(NODE_NULL, T); }

call(E) ::= NAME(N) OPEN CLOSE(C). { E = spanning(LEAF(NODE_CALL, N), C); }
call(E) ::= NAME(N) OPEN arguments(L) CLOSE(C). { E = spanning(list_as(L, NODE_CALL, N), C); }
arguments(L) ::= argument(E). { L = LIST(E); }
arguments(L) ::= arguments(M) COMMA argument(E). { L = add_part(tree, M, E); }
argument(A) ::= expression(E). { A = E; }
argument(A) ::= NAME(N) COLON expression(E). { A = NODE(NODE_FIELD, N, E); }
expressions(L) ::= expression(E). { L = LIST(E); }
expressions(L) ::= expressions(M) COMMA expression(E). { L = add_part(tree, M, E); }

expression(E) ::= pattern(P). { E = P; }
expression(E) ::= NUMBER|LITERAL(T). { E = LEAF(NODE_LITERAL, T); }
expression(E) ::= TODAY(T). { E = LEAF(NODE_TODAY, T); }
expression(E) ::= EMPTY(T). { E = LEAF(NODE_SET, T); }
expression(E) ::= OPEN(O) arguments(L) CLOSE(C). { E = spanning(in_parentheses(L, O), C); }
expression(E) ::= OPEN_BRACE(O) CLOSE_BRACE(C). { E = spanning(LEAF(NODE_SET, O), C); }
expression(E) ::= OPEN_LIST(O) CLOSE_LIST(C). { E = spanning(LEAF(NODE_SET, O), C); }
expression(E) ::= OPEN_BRACE(O) expressions(L) CLOSE_BRACE(C). { E = spanning(list_as(L, NODE_SET, O), C); }
expression(E) ::= OPEN_BRACE(O) expression(B) FOR generators(G) filter(F) CLOSE_BRACE(C).
    { E = spanning(NODE(NODE_COMPREHENSION, O, G, F, B), C); }
expression(E) ::= NAME(N) OPEN expression(B) FOR generators(G) filter(F) CLOSE(C).
    { E = spanning(NODE(NODE_AGGREGATE, N, G, F, B), C); }
expression(E) ::= OPEN_LIST(O) expression(B) FOR generators(G) filter(F) order(K) limit(N) CLOSE_LIST(C).
    { E = spanning(NODE(NODE_LISTING, O, G, F, B, K, N), C); }
expression(E) ::= expression(L) OPEN_LIST(O) expression(P) CLOSE_LIST(C). { E = spanning(NODE(NODE_ITEM, O, L, P, NULL), C); }
expression(E) ::= expression(L) OPEN_LIST(O) expression(P) CLOSE_LIST FIELD NAME(N).
    { E = NODE(NODE_ITEM, O, L, P, LEAF(NODE_NAME, N)); }
expression(E) ::= QUANTIFIER(Q) generators(G) filter(F) COLON expression(B). { E = NODE(NODE_QUANTIFIER, Q, G, F, B); }
expression(E) ::= IF(O) expression(P) THEN expression(A) END(C). { E = spanning(NODE(NODE_IF, O, P, A, NULL), C); }
expression(E) ::= IF(O) expression(P) THEN expression(A) ELSE expression(B) END(C).
    { E = spanning(NODE(NODE_IF, O, P, A, B), C); }
expression(E) ::= expression(A) IMPLIES(O) expression(B). { E = NODE(NODE_BINARY, O, A, B); }
expression(E) ::= expression(A) OR(O) expression(B). { E = NODE(NODE_BINARY, O, A, B); }
expression(E) ::= expression(A) AND(O) expression(B). { E = NODE(NODE_BINARY, O, A, B); }
expression(E) ::= NOT(O) expression(A). { E = NODE(NODE_UNARY, O, A); }
expression(E) ::= expression(A) EQUAL|COMPARE|IN(O) expression(B). { E = NODE(NODE_BINARY, O, A, B); }
expression(E) ::= expression(A) RANGE(O) expression(B). { E = NODE(NODE_RANGE, O, A, B); }
expression(E) ::= expression(A) PLUS|MINUS|UNION(O) expression(B). { E = NODE(NODE_BINARY, O, A, B); }
expression(E) ::= expression(A) TIMES|FACTOR(O) expression(B). { E = NODE(NODE_BINARY, O, A, B); }
expression(E) ::= MINUS(O) expression(A). [NEGATIVE] { E = NODE(NODE_UNARY, O, A); }

generators(L) ::= generator(G). { L = LIST(G); }
generators(L) ::= generators(M) COMMA generator(G). { L = add_part(tree, M, G); }
generator(G) ::= binder(B) IN|COLON(O) expression(S). { G = NODE(NODE_GENERATOR, O, B, S); }
generator(G) ::= binder(B) COMMA(O) generator(H). { G = NODE(NODE_GENERATOR, O, B, H); }
binder(B) ::= bound_name(N). { B = N; }
binder(B) ::= OPEN(O) bound_names(L) CLOSE(C). { B = spanning(list_as(L, NODE_TUPLE, O), C); }
bound_names(L) ::= bound_name(N). { L = LIST(N); }
bound_names(L) ::= bound_names(M) COMMA bound_name(N). { L = add_part(tree, M, N); }
bound_name(N) ::= name(M). { N = M; }
bound_name(N) ::= WILDCARD(T). { N = LEAF(NODE_WILDCARD, T); }
filter(F) ::= . { F = NULL; }
filter(F) ::= WHERE expression(E). { F = E; }
order(K) ::= . { K = NULL; }
order(K) ::= ORDER BY sort_keys(L). { K = L; }
sort_keys(L) ::= sort_key(K). { L = LIST(K); }
sort_keys(L) ::= sort_keys(M) COMMA sort_key(K). { L = add_part(tree, M, K); }
sort_key(K) ::= expression(E). { K = NODE(NODE_SORT_KEY, NULL, E); }
sort_key(K) ::= expression(E) ASCENDING|DESCENDING(D). { K = NODE(NODE_SORT_KEY, D, E); }
limit(N) ::= . { N = NULL; }
limit(N) ::= LIMIT expression(E). { N = E; }

expression(E) ::= LAMBDA(T). { E = LEAF(NODE_LAMBDA, T); }
expression(E) ::= expression(A) STAR(O). { E = NODE(NODE_STAR, O, A); }
expression(E) ::= expression(A) REPEAT(O). { E = NODE(NODE_REPEAT, O, A); }
expression(E) ::= expression(A) GUARD(O) expression(B). { E = NODE(NODE_GUARD, O, A, B); }
expression(E) ::= expression(A) DOT(O) expression(B). { E = make_chain(tree, NODE_SEQUENCE, O, A, B); }
expression(E) ::= expression(A) CHOICE(O) expression(B). { E = make_chain(tree, NODE_CHOICE, O, A, B); }
expression(E) ::= expression(A) INTERLEAVE|PARALLEL(O) expression(B). { E = NODE(NODE_PARALLEL, O, A, B, NULL); }
expression(E) ::= expression(A) OPEN_SHARED(O) shared(S) expression(B). { E = NODE(NODE_PARALLEL, O, A, B, S); }
expression(E) ::= CHOICE|INTERLEAVE|PARALLEL(O) variable(V) expression(B). [PREFIX]
    { E = NODE(NODE_QUANTIFIED, O, V, B, NULL); }
expression(E) ::= OPEN_SHARED(O) shared(S) variable(V) expression(B). [PREFIX] { E = NODE(NODE_QUANTIFIED, O, V, B, S); }
variable(V) ::= NAME(N) COLON|IN type(T) COLON. { V = NODE(NODE_PARAMETER, N, T); }
shared(L) ::= CLOSE_SHARED. { L = LEAF(NODE_LIST, NULL); }
shared(L) ::= names(M) CLOSE_SHARED. { L = M; }

%code {
struct Automaton {
    yyParser parser;
};

enum { HEADROOM = 8 }; /* more than the empty rules can push before one token is shifted */

Automaton *automaton_new(Eb3Arena *arena) { return EB3_NEW(arena, Automaton); }

void automaton_start(Automaton *automaton) { ParseInit(&automaton->parser); }

bool automaton_is_full(const Automaton *automaton) {
    return automaton->parser.yytos - automaton->parser.yystack >= YYSTACKDEPTH - HEADROOM;
}

/* A state's table also lists tokens that only some of its contexts allow, so the reductions are
 * rehearsed, on states kept beside the real stack, until the token is shifted or refused. */
bool automaton_takes(const Automaton *automaton, int kind) {
    const yyStackEntry *top = automaton->parser.yytos;
    YYACTIONTYPE pushed[HEADROOM];
    int count = 0;
    for (;;) {
        YYACTIONTYPE action = yy_find_shift_action((YYCODETYPE)kind, count ? pushed[count - 1] : top->stateno);
        if (action < YY_MIN_REDUCE) return action <= YY_MAX_SHIFTREDUCE || action == YY_ACCEPT_ACTION;
        int rule = action - YY_MIN_REDUCE;
        count += yyRuleInfoNRhs[rule];
        if (count < 0) {
            top += count;
            count = 0;
        }
        pushed[count] = yy_find_reduce_action(count ? pushed[count - 1] : top->stateno, yyRuleInfoLhs[rule]);
        if (pushed[count++] == YY_ACCEPT_ACTION) return true;
    }
}

void automaton_give(Automaton *automaton, int kind, const Token *token, TreeBuilder *tree) {
    Parse(&automaton->parser, kind, token, tree);
}
}
