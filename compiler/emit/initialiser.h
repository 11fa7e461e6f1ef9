/* Prints data as static C definitions with designated initialisers, following its Shape. */
#ifndef EB3C_INITIALISER_H
#define EB3C_INITIALISER_H

#include "compiler/emit/shapes.h"
#include "runtime/base/map.h"
#include "runtime/base/text.h"

typedef struct {
    Eb3Arena *arena;
    Eb3Map *identifiers; /* those of the file */
    Eb3Text types;       /* every Eb3Type that has been met, defined once; it goes before `body` */
    Eb3Text body;
    Eb3Map type_names; /* by initialiser */
    Eb3Map references; /* by address: how C refers to something that is defined */
    Eb3Map comments;   /* by the address of an array's element */
} Initialisers;

Initialisers initialisers_new(Eb3Map *identifiers);

/* Each adds a definition to the body, and later pointers to the data refer to it by name. What is
 * defined already, or is empty, adds nothing. Data that is not defined is written in place. */
void define_object(Initialisers *out, const char *name, const Shape *shape, const void *object);
void define_array(Initialisers *out, const char *name, const Shape *shape, const void *items, size_t count);

/* Puts a comment above an element of an array that is yet to be printed. */
void comment_element(Initialisers *out, const Shape *shape, const void *element, const char *comment);

/* Ends a definition whose start the caller has added to the body. */
void add_initialiser(Initialisers *out, const Shape *shape, const void *object);
/* An expression for a pointer to the type. */
const char *type_reference(Initialisers *out, const void *type);

#endif
