#include "runtime/base/arena.h"

#include <stdalign.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if defined(__SANITIZE_ADDRESS__)
#include <sanitizer/asan_interface.h>
enum { RED_ZONE = 16 };
#else
#define ASAN_POISON_MEMORY_REGION(address, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(address, size) ((void)0)
enum { RED_ZONE = 0 };
#endif

enum { BLOCK_SIZE = 64 * 1024, FIRST_CAPACITY = 4 };

struct Eb3Block {
    Eb3Block *older;
    size_t size;
    alignas(max_align_t) char bytes[];
};

_Noreturn void eb3_out_of_memory(const Eb3Arena *arena) {
    if (arena->escape) longjmp(*arena->escape, 1);
    abort();
}

static void use_block(Eb3Arena *arena, Eb3Block *block) {
    arena->blocks = block;
    arena->next = block->bytes;
    arena->end = block->bytes + block->size;
    ASAN_POISON_MEMORY_REGION(block->bytes, block->size);
}

/* Out of line, so that the usual allocation is a few instructions. */
__attribute__((noinline)) static void add_block(Eb3Arena *arena, size_t size) {
    size_t capacity = size > BLOCK_SIZE ? size : BLOCK_SIZE;
    Eb3Block *block = malloc(sizeof *block + capacity);
    if (!block) eb3_out_of_memory(arena);
    block->older = arena->blocks;
    block->size = capacity;
    use_block(arena, block);
}

static inline void *reserve(Eb3Arena *arena, size_t size) {
    if (size > SIZE_MAX / 2) eb3_out_of_memory(arena);
    size_t padded = (size + RED_ZONE + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    if (!arena->blocks || padded > (size_t)(arena->end - arena->next)) add_block(arena, padded);
    char *bytes = arena->next;
    arena->next += padded;
    ASAN_UNPOISON_MEMORY_REGION(bytes, size);
    return bytes;
}

void *eb3_reserve(Eb3Arena *arena, size_t size) { return reserve(arena, size); }

void *eb3_alloc(Eb3Arena *arena, size_t count, size_t size) {
    size_t total = 0;
    if (__builtin_mul_overflow(count, size, &total)) eb3_out_of_memory(arena);
    return memset(reserve(arena, total), 0, total);
}

void *eb3_copy(Eb3Arena *arena, const void *bytes, size_t size) {
    void *copy = reserve(arena, size);
    return size ? memcpy(copy, bytes, size) : copy;
}

char *eb3_copy_text(Eb3Arena *arena, const char *text, size_t length) {
    char *copy = reserve(arena, length + 1);
    if (length) memcpy(copy, text, length);
    copy[length] = '\0';
    return copy;
}

void *eb3_grow(Eb3Arena *arena, const void *items, size_t count, size_t size) {
    if (!items) return eb3_alloc(arena, FIRST_CAPACITY, size);
    if (count < FIRST_CAPACITY || (count & (count - 1))) return (void *)items;
    return memcpy(eb3_alloc(arena, count * 2, size), items, count * size);
}

void eb3_arena_reset(Eb3Arena *arena) {
    Eb3Block *block = arena->blocks;
    if (!block) return;
    while (block->older) {
        Eb3Block *older = block->older;
        free(block);
        block = older;
    }
    use_block(arena, block);
}

void eb3_arena_free(Eb3Arena *arena) {
    eb3_arena_reset(arena);
    free(arena->blocks);
    *arena = (Eb3Arena){.escape = arena->escape};
}
