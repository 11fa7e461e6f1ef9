/* The runtime's structs described as data, so that one printer can write any of them as C. */
#ifndef EB3C_SHAPES_H
#define EB3C_SHAPES_H

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    SHAPE_BOOL,
    SHAPE_INT,
    SHAPE_SIZE,
    SHAPE_INT64,
    SHAPE_BITS, /* uint64_t */
    SHAPE_ENUM,
    SHAPE_STRING,
    SHAPE_STRUCT,
    SHAPE_POINTER
} ShapeKind;

typedef struct Shape Shape;

typedef struct {
    const char *name;
    size_t offset;
    const Shape *shape;
    /* A field that points to an array of `shape` has one of these two. */
    size_t count_offset;
    size_t (*count)(const void *owner);
} Field;

struct Shape {
    ShapeKind kind;
    const char *element; /* the C type of a constant array's element */
    size_t size;
    const Field *fields;        /* of a struct; ends with an empty one */
    const char *const *members; /* of an enumeration */
    const Shape *target;        /* of a pointer */
};

extern const Shape type_shape, guard_shape, transaction_shape, output_shape, action_shape, table_shape,
    attribute_shape, node_shape, process_shape, system_shape;

#endif
