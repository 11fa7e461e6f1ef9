/* Results that earlier runs have worked out, by the SHA-256 of all that they depend on. They are kept in
 * one file of the user's cache folder. A file that fails its checksum is ignored whole. */
#ifndef EB3C_CACHE_H
#define EB3C_CACHE_H

#include "runtime/base/text.h"

#include <stdbool.h>

typedef struct ProofCache ProofCache;

/* Gives NULL when the user has no cache folder. `name` chooses the file, and no result depends on it. */
ProofCache *cache_open(Eb3Arena *arena, const char *name);
/* The key of `text` after whatever `previous` is the key of. */
const char *cache_key(Eb3Arena *arena, const char *previous, const char *text);

/* These three take a NULL cache too. Any thread may get and put. */
const char *cache_get(ProofCache *cache, const char *key); /* NULL when absent */
void cache_put(ProofCache *cache, const char *key, const char *value);
/* Frees the cache. A failure to write it costs only time, and so is not reported. */
void cache_close(ProofCache *cache, bool save);

#endif
