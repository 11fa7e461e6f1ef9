/* The file is the checksum of the rest, then for each entry a line `KEY LENGTH` and its value. */
#include "compiler/verify/cache.h"

#include "compiler/files/files.h"
#include "compiler/front/sha256.h"
#include "runtime/base/map.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    KEY_SIZE = 64,
    MAX_KEPT = 2 << 20, /* bytes, past which entries that this run did not use are dropped */
    MAX_FILE = 64 << 20
};

typedef struct {
    const char *key, *value;
    bool used;
} CacheEntry;

struct ProofCache {
    Eb3Arena arena; /* its own, since several threads add to it */
    pthread_mutex_t lock;
    const char *folder, *name;
    Eb3Map by_key;
    CacheEntry **entries;
    size_t entry_count;
    bool changed;
};

const char *cache_key(Eb3Arena *arena, const char *previous, const char *text) {
    Eb3Text both = {.arena = arena};
    eb3_addf(&both, "%s\n", previous);
    eb3_add(&both, text);
    return sha256_hex(arena, both.bytes, both.length);
}

static void add_entry(ProofCache *cache, const char *key, const char *value, size_t length, bool used) {
    Eb3Arena *arena = &cache->arena;
    if (eb3_map_get(&cache->by_key, key, KEY_SIZE)) return;
    CacheEntry *entry = EB3_NEW(arena, CacheEntry);
    *entry = (CacheEntry){eb3_copy_text(arena, key, KEY_SIZE), eb3_copy_text(arena, value, length), used};
    EB3_PUSH(arena, cache->entries, cache->entry_count, entry);
    *eb3_map_slot(&cache->by_key, key, KEY_SIZE) = entry;
    cache->changed |= used;
}

static void load(ProofCache *cache) {
    const char *path = eb3_format(&cache->arena, "%s/%s", cache->folder, cache->name);
    struct stat status;
    if (stat(path, &status) || !S_ISREG(status.st_mode) || status.st_size > MAX_FILE) return;
    char *bytes = EB3_ARRAY(&cache->arena, char, (size_t)status.st_size + 1);
    FILE *file = fopen(path, "rb");
    if (!file) return;
    size_t size = fread(bytes, 1, (size_t)status.st_size, file);
    fclose(file);
    if (size < KEY_SIZE ||
        memcmp(bytes, sha256_hex(&cache->arena, bytes + KEY_SIZE, size - KEY_SIZE), KEY_SIZE) != 0)
        return;
    for (const char *at = bytes + KEY_SIZE, *end = bytes + size; end - at > KEY_SIZE;) {
        char *value;
        size_t length = strtoul(at + KEY_SIZE, &value, 10);
        if (*value++ != '\n' || length > (size_t)(end - value)) return;
        add_entry(cache, at, value, length, false);
        at = value + length;
    }
}

static void store(ProofCache *cache) {
    Eb3Text body = {.arena = &cache->arena};
    for (int used = 1; used >= 0; used--)
        for (size_t i = 0; i < cache->entry_count && (used || body.length < MAX_KEPT); i++) {
            const CacheEntry *entry = cache->entries[i];
            if (entry->used == used)
                eb3_addf(&body, "%s %zu\n%s", entry->key, strlen(entry->value), entry->value);
        }
    const char *sum = sha256_hex(&cache->arena, body.bytes, body.length);
    TextFile file = {cache->name, eb3_format(&cache->arena, "%s%s", sum, body.bytes)};
    write_files(&cache->arena, cache->folder, &file, 1);
}

/* A cache that runs out of memory just holds less. */
static void guarded(ProofCache *cache, void (*task)(ProofCache *)) {
    jmp_buf escape;
    cache->arena.escape = &escape;
    if (!setjmp(escape)) task(cache);
    cache->arena.escape = NULL;
}

ProofCache *cache_open(Eb3Arena *arena, const char *name) {
    const char *root = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    if (!root || *root != '/') root = home && *home == '/' ? eb3_format(arena, "%s/.cache", home) : NULL;
    if (!root) return NULL;
    ProofCache *cache = EB3_NEW(arena, ProofCache);
    cache->folder = eb3_format(arena, "%s/eb3c", root);
    cache->name = eb3_format(arena, "%.16s.proofs", cache_key(arena, "", name));
    cache->by_key.arena = &cache->arena;
    if (pthread_mutex_init(&cache->lock, NULL)) return NULL;
    guarded(cache, load);
    return cache;
}

const char *cache_get(ProofCache *cache, const char *key) {
    if (!cache) return NULL;
    pthread_mutex_lock(&cache->lock);
    CacheEntry *entry = eb3_map_get(&cache->by_key, key, KEY_SIZE);
    if (entry) entry->used = true;
    pthread_mutex_unlock(&cache->lock);
    return entry ? entry->value : NULL;
}

void cache_put(ProofCache *cache, const char *key, const char *value) {
    if (!cache) return;
    pthread_mutex_lock(&cache->lock);
    jmp_buf escape;
    cache->arena.escape = &escape;
    if (!setjmp(escape)) add_entry(cache, key, value, strlen(value), true);
    cache->arena.escape = NULL;
    pthread_mutex_unlock(&cache->lock);
}

void cache_close(ProofCache *cache, bool save) {
    if (!cache) return;
    if (save && cache->changed) guarded(cache, store);
    pthread_mutex_destroy(&cache->lock);
    eb3_arena_free(&cache->arena);
}
