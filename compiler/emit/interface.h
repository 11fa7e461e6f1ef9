/* The typed C interface of a system: NAME.h, and the functions at the end of NAME.c. */
#ifndef EB3C_INTERFACE_H
#define EB3C_INTERFACE_H

#include "compiler/emit/initialiser.h"
#include "runtime/system.h"

typedef struct {
    const Eb3Type *type;
    const char *name;
    const char **members;
} Enumeration;

typedef struct CStruct CStruct;

/* How C holds one value: as a scalar, or as a structure. */
typedef struct {
    const Eb3Type *type;
    const char *name;      /* of the member; NULL for an array's item */
    const char *null_flag; /* the member that says that a scalar is null, or NULL */
    const CStruct *inner;  /* NULL for a plain scalar */
} CMember;

/* A set or a listing has `count` and `items`; anything else has a member for each column. */
struct CStruct {
    const char *name;
    const Eb3Type *type;
    bool has_null_flag; /* `is_null`, for a whole record */
    CMember *members;
    size_t member_count;
};

typedef struct {
    const char *function;
    const CStruct *reply;  /* NULL for an Eb3Reply */
    const CStruct **items; /* by parameter: the item of a list with named fields, or NULL */
} ActionNames;

typedef struct {
    Eb3Arena *arena;
    const Eb3System *described;
    Eb3Map *identifiers;
    const char *system, *open, *include_guard;
    ActionNames *actions; /* then the queries */
    size_t action_count;
    Enumeration **enumerations;
    size_t enumeration_count;
    Eb3Map enumerations_by_members;
} CInterface;

/* Takes the public names, so it comes before anything else that adds to `identifiers`. */
CInterface interface_new(const Eb3System *system, const char *name, Eb3Map *identifiers);

/* These come after the data is defined, so that no parameter hides a name that a function uses. */
void interface_add_header(const CInterface *interface, const char *runtime_folder, Eb3Text *text);
void interface_add_functions(const CInterface *interface, Initialisers *out);

/* What the header and the functions share. A type is ready for a name to follow. */
const char *c_scalar_type(const CInterface *interface, const Eb3Type *type);
const char *c_member_type(const CInterface *interface, const CMember *member);
bool is_passed_by_pointer(const Eb3Type *type);

typedef struct {
    const char *name, *count; /* only a list has a count */
} CParameter;

CParameter *name_parameters(const CInterface *interface, const Eb3Action *action);
void add_prototype(const CInterface *interface, size_t action, const CParameter *parameters, Eb3Text *text);
void add_open_prototype(const CInterface *interface, Eb3Text *text);

/* The action's declaration in the specification's notation. */
const char *action_signature(Eb3Arena *arena, const Eb3Action *action);

#endif
