#define _DEFAULT_SOURCE /* for madvise */
#include "runtime/db/sqlite_cache.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { CACHE_LINE = 64, PREFETCHED = 1024, FIRST_BUCKETS = 16 };
enum { LARGEST_SMALL_SLAB = 512 << 10, HUGE_PAGE = 2 << 20 };

/* A slot holds a page's bytes, then this, then SQLite's notes on the page. */
typedef struct Page {
    sqlite3_pcache_page lent; /* first, so that what SQLite hands back leads here */
    struct Page *next;        /* in its bucket, or among the spare ones */
    unsigned key;
    bool pinned, recent;
} Page;

typedef struct Slab {
    struct Slab *older;
} Slab;

typedef struct {
    size_t page_size, notes_size, slot_size;
    bool purgeable;
    size_t capacity, count, pinned;   /* in pages */
    unsigned highest_key, second_key; /* upper bounds for the two highest keys */
    Page **buckets;
    size_t bucket_count, hand; /* the hand is the next bucket to evict from */
    Page *spare;
    Slab *slab;
    size_t slab_size, slab_used;
} Cache;

static Page **bucket(const Cache *cache, size_t key) {
    return &cache->buckets[key & (cache->bucket_count - 1)];
}

static Page **find(const Cache *cache, unsigned key) {
    Page **link = bucket(cache, key);
    while (*link && (*link)->key != key) link = &(*link)->next;
    return link;
}

static void push(Page **list, Page *page) {
    page->next = *list;
    *list = page;
}

static void discard(Cache *cache, Page **link) {
    Page *page = *link;
    *link = page->next;
    cache->count--;
    cache->pinned -= page->pinned;
    push(&cache->spare, page);
}

/* The clock algorithm: a page stays if it was fetched since the hand last passed. One must be unpinned. */
static void evict(Cache *cache) {
    for (;;) {
        for (Page **link = bucket(cache, cache->hand++); *link; link = &(*link)->next) {
            if (!(*link)->pinned && !(*link)->recent) {
                discard(cache, link);
                return;
            }
            (*link)->recent = false;
        }
    }
}

/* Slabs start small, because SQLite makes a cache for each temporary table of each statement. */
static bool add_slab(Cache *cache) {
    size_t size = cache->slab ? 2 * cache->slab_size : CACHE_LINE + 4 * cache->slot_size;
    if (size > LARGEST_SMALL_SLAB) size = HUGE_PAGE;
    Slab *slab = aligned_alloc(size == HUGE_PAGE ? HUGE_PAGE : CACHE_LINE, size);
    if (!slab) return false;
#ifdef MADV_HUGEPAGE
    if (size == HUGE_PAGE) madvise(slab, size, MADV_HUGEPAGE);
#endif
    slab->older = cache->slab;
    cache->slab = slab;
    cache->slab_size = size;
    cache->slab_used = CACHE_LINE;
    return true;
}

static bool add_spare(Cache *cache) {
    if (cache->slab_size - cache->slab_used < cache->slot_size && !add_slab(cache)) return false;
    char *slot = (char *)cache->slab + cache->slab_used;
    cache->slab_used += cache->slot_size;
    Page *page = (void *)(slot + cache->page_size);
    page->lent = (sqlite3_pcache_page){slot, page + 1};
    push(&cache->spare, page);
    return true;
}

static bool add_buckets(Cache *cache) {
    Page **old = cache->buckets;
    size_t old_count = cache->bucket_count, count = old ? 2 * old_count : FIRST_BUCKETS;
    Page **buckets = calloc(count, sizeof *buckets);
    if (!buckets) return false;
    cache->buckets = buckets;
    cache->bucket_count = count;
    for (size_t i = 0; i < old_count; i++) {
        for (Page *page = old[i], *next = NULL; page; page = next) {
            next = page->next;
            push(bucket(cache, page->key), page);
        }
    }
    free(old);
    return true;
}

static void file_under(Cache *cache, Page *page, unsigned key) {
    page->key = key;
    push(bucket(cache, key), page);
    if (key > cache->highest_key) {
        cache->second_key = cache->highest_key;
        cache->highest_key = key;
    } else if (key > cache->second_key) {
        cache->second_key = key;
    }
}

/* A refusal makes SQLite write a changed page out and ask again. It comes while a tenth of the room is
 * unpinned, and below a twentieth the cache grows instead of evicting, so the hand never goes far. */
static Page *add_page(Cache *cache, unsigned key, bool insisting) {
    if (cache->purgeable) {
        bool crowded = cache->pinned >= cache->capacity - cache->capacity / 10;
        if (crowded && !insisting) return NULL;
        if (cache->count >= cache->capacity && cache->count - cache->pinned > cache->count / 20) evict(cache);
    }
    if (cache->count == cache->bucket_count && !add_buckets(cache)) return NULL;
    if (!cache->spare && !add_spare(cache)) return NULL;
    Page *page = cache->spare;
    cache->spare = page->next;
    cache->count++;
    page->pinned = false;
    memset(page->lent.pExtra, 0, cache->notes_size); /* this is how SQLite knows a new page */
    file_under(cache, page, key);
    return page;
}

/* A binary search of a page would otherwise wait for memory at each step. It is inline because gcc drops a
 * call that does nothing else. */
__attribute__((always_inline)) static inline void prefetch(const Cache *cache, const Page *page) {
    const char *bytes = (const char *)page - cache->page_size;
#pragma GCC unroll 16
    for (size_t at = 0; at < PREFETCHED; at += CACHE_LINE) __builtin_prefetch(bytes + at);
}

static sqlite3_pcache_page *fetch(sqlite3_pcache *handle, unsigned key, int create) {
    Cache *cache = (Cache *)handle;
    const Page *likeliest = *bucket(cache, key);
    if (likeliest && cache->page_size >= PREFETCHED) prefetch(cache, likeliest);
    Page *page = *find(cache, key);
    if (!page && create) page = add_page(cache, key, create > 1);
    if (!page) return NULL;
    cache->pinned += !page->pinned;
    page->pinned = page->recent = true;
    return &page->lent;
}

static void unpin(sqlite3_pcache *handle, sqlite3_pcache_page *lent, int unwanted) {
    Cache *cache = (Cache *)handle;
    Page *page = (Page *)lent;
    cache->pinned -= page->pinned;
    page->pinned = false;
    if (unwanted) discard(cache, find(cache, page->key));
}

/* To swap two pages, SQLite parks one under a key far past the file's end. Were that key remembered as the
 * highest, each commit that split a page would search the whole cache for pages to discard. */
static void rekey(sqlite3_pcache *handle, sqlite3_pcache_page *lent, unsigned old_key, unsigned new_key) {
    Cache *cache = (Cache *)handle;
    Page *page = (Page *)lent;
    *find(cache, old_key) = page->next;
    if (old_key == cache->highest_key) cache->highest_key = cache->second_key;
    Page **displaced = find(cache, new_key);
    if (*displaced) discard(cache, displaced);
    file_under(cache, page, new_key);
}

/* Each commit calls this, mostly with nothing to discard. */
static void discard_from(sqlite3_pcache *handle, unsigned first_key) {
    Cache *cache = (Cache *)handle;
    if (first_key > cache->highest_key) return;
    for (size_t i = 0; i <= cache->highest_key - first_key && i < cache->bucket_count; i++) {
        for (Page **link = bucket(cache, first_key + i); *link;) {
            if ((*link)->key >= first_key)
                discard(cache, link);
            else
                link = &(*link)->next;
        }
    }
    cache->highest_key = cache->second_key = first_key ? first_key - 1 : 0;
}

static sqlite3_pcache *create(int page_size, int notes_size, int purgeable) {
    Cache *cache = malloc(sizeof *cache);
    if (!cache) return NULL;
    size_t lines = ((size_t)page_size + sizeof(Page) + (size_t)notes_size + CACHE_LINE - 1) / CACHE_LINE;
    *cache = (Cache){(size_t)page_size, (size_t)notes_size, lines * CACHE_LINE, .purgeable = purgeable};
    if (add_buckets(cache)) return (sqlite3_pcache *)cache;
    free(cache);
    return NULL;
}

static void destroy(sqlite3_pcache *handle) {
    Cache *cache = (Cache *)handle;
    for (Slab *slab = cache->slab, *older = NULL; slab; slab = older) {
        older = slab->older;
        free(slab);
    }
    free(cache->buckets);
    free(cache);
}

static void set_capacity(sqlite3_pcache *handle, int pages) { ((Cache *)handle)->capacity = (size_t)pages; }
static int count_pages(sqlite3_pcache *handle) { return (int)((Cache *)handle)->count; }
static void keep_slabs(sqlite3_pcache *handle) { (void)handle; }

static int start(void *context) {
    (void)context;
    return SQLITE_OK;
}

sqlite3_pcache_methods2 eb3_page_cache_methods(void) {
    return (sqlite3_pcache_methods2){.iVersion = 1,
                                     .xInit = start,
                                     .xCreate = create,
                                     .xCachesize = set_capacity,
                                     .xPagecount = count_pages,
                                     .xFetch = fetch,
                                     .xUnpin = unpin,
                                     .xRekey = rekey,
                                     .xTruncate = discard_from,
                                     .xDestroy = destroy,
                                     .xShrink = keep_slabs};
}
