/* The typed C interface of a system: NAME.h, and the functions at the end of NAME.c. */
#ifndef EB3C_API_H
#define EB3C_API_H

#include "compiler/emit/initialiser.h"
#include "compiler/model/model.h"

typedef struct {
    const Eb3Type *type;
    const char *name;
    const char **members;
} Enumeration;

typedef struct {
    const char *function;
    const char *reply; /* the type that it returns */
    const char *item;  /* the element of a set of tuples, or NULL */
} ActionNames;

typedef struct {
    Eb3Arena *arena;
    const Model *model;
    Eb3Map *identifiers;
    const char *system, *open, *include_guard;
    ActionNames *actions;
    Enumeration **enumerations;
    size_t enumeration_count;
    Eb3Map enumerations_by_members;
} Api;

/* Takes the public names, so it comes before anything else that adds to `identifiers`. */
Api api_new(const Model *model, const char *name, Eb3Map *identifiers);

/* These come after the data is defined, so that no parameter hides a name that a function uses. */
void api_add_header(const Api *api, const char *runtime_folder, Eb3Text *text);
void api_add_functions(const Api *api, Initialisers *out);

/* The action's declaration in the specification's notation. */
const char *action_signature(Eb3Arena *arena, const Action *action);

#endif
