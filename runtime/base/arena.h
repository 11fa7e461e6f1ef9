/* Memory that is released all at once. Allocation never returns NULL: when the system has no more,
 * the arena jumps to its `escape`, so whoever sets one must hold every other resource itself. */
#ifndef EB3_ARENA_H
#define EB3_ARENA_H

#include <setjmp.h>
#include <stddef.h>

typedef struct Eb3Block Eb3Block;

/* `Eb3Arena arena = {0}` is empty and ready. Every entry point sets `escape` before it allocates. */
typedef struct {
    Eb3Block *blocks;
    char *next, *end;
    jmp_buf *escape;
} Eb3Arena;

void *eb3_alloc(Eb3Arena *arena, size_t count, size_t size); /* zeroed */
void *eb3_reserve(Eb3Arena *arena, size_t size);             /* not zeroed */
void *eb3_copy(Eb3Arena *arena, const void *bytes, size_t size);
char *eb3_copy_text(Eb3Arena *arena, const char *text, size_t length); /* adds the NUL */
void eb3_arena_reset(Eb3Arena *arena);                                 /* keeps one block for reuse */
void eb3_arena_free(Eb3Arena *arena);
_Noreturn void eb3_out_of_memory(const Eb3Arena *arena);

#define EB3_NEW(arena, Type) ((Type *)eb3_alloc(arena, 1, sizeof(Type)))
#define EB3_ARRAY(arena, Type, count) ((Type *)eb3_alloc(arena, count, sizeof(Type)))
#define EB3_COUNT(array) (sizeof(array) / sizeof *(array))

/* Makes room for item number `count`. Capacity is implied by the count, so an array that is pushed
 * to must have started as NULL and have been grown by nothing else. */
void *eb3_grow(Eb3Arena *arena, const void *items, size_t count, size_t size);

/* Appends to a pointer-and-count pair. `items` and `count` are evaluated more than once. */
#define EB3_PUSH(arena, items, count, ...)                                                                   \
    do {                                                                                                     \
        __typeof__(*(items)) pushed_ = __VA_ARGS__;                                                          \
        (items) = eb3_grow(arena, items, count, sizeof(__typeof__(pushed_)));                                \
        (items)[(count)++] = pushed_;                                                                        \
    } while (0)

#endif
