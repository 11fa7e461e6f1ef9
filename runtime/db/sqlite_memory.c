/* SQLite allocates and frees a dozen small blocks for each statement that it runs, and Debian builds it
 * without the lookaside cache that makes this cheap. So freed small blocks are kept here, by size.
 * A block can be freed at another size than it was taken at, so each list has a limit. */
#include "runtime/db/connection.h"
#include "runtime/db/sqlite_cache.h"

#include <sqlite3.h>
#include <stdlib.h>

enum { GRAIN = 8, LARGEST_KEPT = 1024, MOST_KEPT = 64 /* of each size */ };

/* Before each block. SQLite needs no more alignment than this has. */
typedef union Header {
    int64_t size;
    union Header *next; /* while it is spare */
} Header;

/* SQLite's allocator can be given no context. */
static _Thread_local struct {
    Header *first;
    int count;
} spare[LARGEST_KEPT / GRAIN + 1];

static int round_up(int size) { return (size + GRAIN - 1) & -GRAIN; }
static int size_of(void *block) { return (int)((Header *)block)[-1].size; }

static void *allocate(int size) {
    size = round_up(size);
    Header *header = size <= LARGEST_KEPT ? spare[size / GRAIN].first : NULL;
    if (header) {
        spare[size / GRAIN].first = header->next;
        spare[size / GRAIN].count--;
    } else if (!(header = malloc(sizeof *header + (size_t)size))) {
        return NULL;
    }
    header->size = size;
    return header + 1;
}

static void release(void *block) {
    Header *header = (Header *)block - 1;
    int64_t size = header->size;
    if (size > LARGEST_KEPT || spare[size / GRAIN].count == MOST_KEPT) {
        free(header);
        return;
    }
    header->next = spare[size / GRAIN].first;
    spare[size / GRAIN].first = header;
    spare[size / GRAIN].count++;
}

static void *resize(void *block, int size) {
    size = round_up(size);
    Header *header = realloc((Header *)block - 1, sizeof *header + (size_t)size);
    if (!header) return NULL;
    header->size = size;
    return header + 1;
}

static int start(void *context) {
    (void)context;
    return SQLITE_OK;
}

static void stop(void *context) { (void)context; }

bool eb3_db_replace_page_cache(void) {
    sqlite3_pcache_methods2 methods = eb3_page_cache_methods();
    return sqlite3_config(SQLITE_CONFIG_PCACHE2, &methods) == SQLITE_OK;
}

void eb3_db_tune_program(void) {
    sqlite3_mem_methods methods = {allocate, release, resize, size_of, round_up, start, stop, NULL};
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    /* Once the journal of a savepoint has gone to a file, it stays there for the rest of the batch. */
    sqlite3_config(SQLITE_CONFIG_STMTJRNL_SPILL, -1);
    sqlite3_config(SQLITE_CONFIG_MALLOC, &methods);
    eb3_db_replace_page_cache();
}
