/* Every name in a specification, and what it means: for editors, so it exists whatever the errors. */
#ifndef EB3C_INDEX_H
#define EB3C_INDEX_H

#include "compiler/front/front.h"

typedef enum {
    NAME_TYPE,
    NAME_MEMBER,
    NAME_FIELD, /* of a record or a list */
    NAME_CONSTANT,
    NAME_ENTITY,
    NAME_ACTION,
    NAME_QUERY,
    NAME_PROCESS,
    NAME_ATTRIBUTE,
    NAME_FUNCTION,
    NAME_RULE,
    NAME_CLAIM,
    NAME_VIEW,
    NAME_VARIABLE,
    NAME_FILE /* an import's path, which leads to the start of that file */
} NameKind;

typedef struct Declared {
    const char *name;
    NameKind kind;
    Place place, extent;           /* of the name, and of the whole declaration that it is in */
    const struct Declared *parent; /* that declaration, unless it is this one or has no name */
    bool is_inner;
    const char *signature, *description; /* the description may be NULL */
} Declared;

typedef struct {
    Place place;
    const char *name;
    const Declared *meaning; /* NULL for a built-in or an unknown name */
} Mention;

typedef struct {
    const Declared **declared;
    size_t declared_count;
    Mention *mentions; /* the declaring ones too; each file's are in order */
    size_t mention_count;
} NameIndex;

/* Where the checker gave up, names are matched by their spelling. */
NameIndex index_names(Eb3Arena *arena, const FrontResult *result);

#endif
