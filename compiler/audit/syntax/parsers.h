/* The parsers of statements. Each gives a phrase even when it fails, and says why in the Parsing. */
#ifndef EB3C_AUDIT_PARSERS_H
#define EB3C_AUDIT_PARSERS_H

#include "compiler/audit/syntax/lexemes.h"

/* SQLite itself judges the syntax, so what this grammar lacks is only not modelled. */
Phrase *parse_sqlite_statement(Parsing *parsing, Lexemes statement);
Phrase *parse_sqlite_expression(Parsing *parsing, Lexemes expression);

#define SET_CONSTRAINTS                                                                                      \
    "SET CONSTRAINTS, with a deferrable trigger," /* the text of that statement's phrase */

/* These need EB3_WITH_PG_QUERY. The text starts on the Parsing's present line. */
Phrase *parse_postgres_statements(Parsing *parsing, const char *text); /* gives a block */
Phrase *parse_postgres_expression(Parsing *parsing, const char *text);
Phrase *parse_plpgsql(Parsing *parsing, const char *text);

#endif
