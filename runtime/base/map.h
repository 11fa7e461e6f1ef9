/* A hash table from byte strings to pointers, in an arena. Start with `Eb3Map map = {.arena = arena}`.
 * Keys are copied. There is no iteration, so nothing can come to depend on hash order. */
#ifndef EB3_MAP_H
#define EB3_MAP_H

#include "runtime/base/arena.h"

#include <stdint.h>

typedef struct Eb3MapEntry Eb3MapEntry;

typedef struct {
    Eb3Arena *arena;
    Eb3MapEntry *entries;
    size_t count, capacity;
} Eb3Map;

/* FNV-1a. Databases store these hashes, so the function is part of the format. */
uint64_t eb3_hash(const void *bytes, size_t length);

void *eb3_map_get(const Eb3Map *map, const void *key, size_t length); /* NULL when absent */
/* The place of the key's value, which is NULL for a new key. It is valid until the next new key. */
void **eb3_map_slot(Eb3Map *map, const void *key, size_t length);

#endif
