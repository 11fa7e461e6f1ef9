/* The front end: from the bytes of a specification to its checked model. */
#ifndef EB3C_FRONT_H
#define EB3C_FRONT_H

#include "compiler/model/diagnostics.h"
#include "runtime/system.h"

typedef enum { FRONT_OK, FRONT_FAULTY, FRONT_UNREADABLE } FrontStatus; /* also the exit status */

/* Errors and warnings go to `diagnostics`. The model is set only with FRONT_OK. Only front_load reads the
 * disk; front_read_sources takes what Model.files held, the main file first. */
FrontStatus front_load(Eb3Arena *arena, const char *path, FILE *diagnostics, const Model **model);
FrontStatus front_read(Eb3Arena *arena, const char *path, const char *bytes, size_t length, FILE *diagnostics,
                       const Model **model);
FrontStatus front_read_sources(Eb3Arena *arena, const Eb3Source *sources, size_t count, FILE *diagnostics,
                               const Model **model);

typedef struct {
    const char *path, *bytes; /* of the main file */
    size_t length;
    const Eb3Source *sources; /* an import looks here first, by its path joined to the main file's folder */
    size_t source_count;
    bool reads_disk;
} FrontInput;

typedef struct {
    Diagnostics diagnostics;
    const Model *model; /* NULL if there are errors */
    /* For index_names: what was understood, errors or not. */
    const struct Syntax *syntax;
    struct Checker *checker; /* NULL if some file could not be read */
} FrontResult;

/* The same work, with its findings as data. */
FrontResult *front_analyse(Eb3Arena *arena, const FrontInput *input);

/* A term that stands in some other file. */
typedef struct {
    const char *path, *text; /* the whole file, as UTF-8 */
    size_t start, end;       /* of the term */
    const Variable *const *variables;
    size_t variable_count;
    const Type *type; /* may be another model's, like the variables' types */
    const char *what; /* the subject of "... must be TYPE" */
} TermText;

/* Checks it with the model's names, reading MOMENT_BEFORE. NULL after errors. The arena is the model's. */
const Term *front_read_term(Eb3Arena *arena, const Model *model, const TermText *term, FILE *diagnostics);

#endif
