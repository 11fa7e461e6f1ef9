/* A page cache for SQLite that waits less for memory than its own, once a database outgrows the
 * processor's caches: pages lie together in huge pages of memory, and each is prefetched whole. */
#ifndef EB3_DB_SQLITE_CACHE_H
#define EB3_DB_SQLITE_CACHE_H

#include <sqlite3.h>

/* For SQLITE_CONFIG_PCACHE2. Caches share nothing, so they need no lock. */
sqlite3_pcache_methods2 eb3_page_cache_methods(void);

#endif
