/* What footprint.c, which walks the statements, asks of foresight.c about their values. */
#ifndef EB3C_API_SURVEY_H
#define EB3C_API_SURVEY_H

#include "compiler/api/footprint.h"

typedef struct {
    ExprPool *pool;
    const Transaction *transaction;
    const Statement *statement;
    const Select *member; /* whose sources are being placed */
    size_t step;          /* the steps before it have run */
    Footprint footprint;
} Surveyor;

static inline bool is_stored(const Source *source) { return source->kind == SOURCE_TABLE; }
static inline bool is_column_of(const Expr *expr, const Source *source) {
    return expr->kind == EXPR_COLUMN && expr->source == source;
}

bool is_known_beforehand(const Surveyor *survey, const Driver *drivers, const Expr *expr);
/* The same for all the rows of a source that is no table. */
bool is_source_known(const Surveyor *survey, const Source *source);
bool reads_tables(const Surveyor *survey, const Expr *expr);
/* Gives a value that is known beforehand in place of `expr`, or NULL. */
const Expr *if_usable(const Surveyor *survey, const Driver *drivers, const Expr *expr);

#endif
