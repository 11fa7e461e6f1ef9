#include "runtime/base/map.h"

#include <string.h>

enum { FIRST_CAPACITY = 8 };

struct Eb3MapEntry {
    const void *key;
    size_t length;
    uint64_t hash;
    void *value;
};

uint64_t eb3_hash(const void *bytes, size_t length) {
    uint64_t hash = 0xcbf29ce484222325U;
    for (size_t i = 0; i < length; i++) hash = (hash ^ ((const unsigned char *)bytes)[i]) * 0x100000001b3U;
    return hash;
}

static Eb3MapEntry *find(const Eb3Map *map, const void *key, size_t length, uint64_t hash) {
    for (size_t i = hash ^ (hash >> 32);; i++) {
        Eb3MapEntry *entry = &map->entries[i & (map->capacity - 1)];
        if (!entry->key) return entry;
        if (entry->hash == hash && entry->length == length && memcmp(entry->key, key, length) == 0)
            return entry;
    }
}

static void enlarge(Eb3Map *map) {
    Eb3Map larger = *map;
    larger.capacity = map->capacity ? map->capacity * 2 : FIRST_CAPACITY;
    larger.entries = EB3_ARRAY(map->arena, Eb3MapEntry, larger.capacity);
    for (size_t i = 0; i < map->capacity; i++) {
        const Eb3MapEntry *entry = &map->entries[i];
        if (entry->key) *find(&larger, entry->key, entry->length, entry->hash) = *entry;
    }
    *map = larger;
}

void *eb3_map_get(const Eb3Map *map, const void *key, size_t length) {
    return map->count ? find(map, key, length, eb3_hash(key, length))->value : NULL;
}

void **eb3_map_slot(Eb3Map *map, const void *key, size_t length) {
    if (map->count * 4 >= map->capacity * 3) enlarge(map);
    uint64_t hash = eb3_hash(key, length);
    Eb3MapEntry *entry = find(map, key, length, hash);
    if (!entry->key) {
        *entry = (Eb3MapEntry){.key = eb3_copy(map->arena, key, length), .length = length, .hash = hash};
        map->count++;
    }
    return &entry->value;
}
