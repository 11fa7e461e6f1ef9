/* What is known of the engines' own functions. */
#ifndef EB3C_BUILTINS_H
#define EB3C_BUILTINS_H

#include "compiler/audit/catalog/catalog.h"

typedef enum {
    BUILTIN_NONE,
    BUILTIN_PURE,     /* its result depends on its arguments alone */
    BUILTIN_TOTAL,    /* likewise, and it is null just when an argument is */
    BUILTIN_CLOCK,    /* the start of the transaction */
    BUILTIN_FRESH,    /* any value but null, each time */
    BUILTIN_VOLATILE, /* any value, each time */
    BUILTIN_AGGREGATE,
    BUILTIN_ROWS /* it returns a set */
} BuiltinKind;

typedef struct {
    BuiltinKind kind;
    SqlKind result;
} Builtin;

Builtin builtin_of(const SqlCatalog *catalog, const Phrase *call);

#endif
