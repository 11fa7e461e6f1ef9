/* eb3c audit: what hand-written SQL keeps true, whether its triggers end and agree, and where it races. */
#ifndef EB3C_AUDIT_H
#define EB3C_AUDIT_H

#include "compiler/audit/catalog/script.h"

#include <stdio.h>

typedef struct {
    const char *url;       /* of a PostgreSQL server for the examples, or NULL */
    const char *witnesses; /* the folder for their scripts, or NULL */
    FILE *out, *diagnostics;
} AuditOptions;

typedef enum { AUDIT_ALL_PROVED, AUDIT_NOT_PROVED, AUDIT_TROUBLE } AuditOutcome;

AuditOutcome audit(SqlCatalog *catalog, AuditOptions options);
void draw_triggering_graph(SqlCatalog *catalog, FILE *out);

#endif
