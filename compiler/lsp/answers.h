/* What the server tells an editor, as JSON. */
#ifndef EB3C_ANSWERS_H
#define EB3C_ANSWERS_H

#include "compiler/lsp/lsp.h"
#include "compiler/lsp/workspace.h"

typedef struct {
    Analysis analysis;
    size_t cursor; /* a byte of the source, within the document */
    bool includes_declaration;
} Question;

/* positions.c: the protocol counts lines from 0, and characters in UTF-16 code units. */
size_t offset_at(const Analysis *analysis, int64_t line, int64_t character);
void add_range(Eb3Text *json, const Analysis *analysis, Place place);
/* Adds a comma unless an array has just been opened. */
void start_item(Eb3Text *json);

/* navigation.c */
void answer_definition(Eb3Text *json, const Question *question);
void answer_references(Eb3Text *json, const Question *question);
void answer_highlights(Eb3Text *json, const Question *question);
void answer_hover(Eb3Text *json, const Question *question);
void answer_outline(Eb3Text *json, const Question *question);

/* completion.c */
void answer_completion(Eb3Text *json, const Question *question);

/* built_ins.c */
typedef struct {
    const char *name, *signature, *description;
    NameKind kind;
} BuiltIn;

const BuiltIn *built_in_at(size_t position); /* NULL past the last */

/* findings.c */
void add_later_diagnostics(Analysis *analysis, LaterChecks *later_checks);
void add_file_diagnostics(Eb3Text *json, const Analysis *analysis, const SourceFile *file);

#endif
