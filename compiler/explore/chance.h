/* Seeded random numbers that are the same on every machine (SplitMix64). */
#ifndef EB3C_EXPLORE_CHANCE_H
#define EB3C_EXPLORE_CHANCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t state;
} Chance;

/* From 0 to `count` - 1. */
static inline size_t chance_below(Chance *chance, size_t count) {
    uint64_t bits = chance->state += 0x9e3779b97f4a7c15U;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return count ? (size_t)((bits ^ (bits >> 31)) % count) : 0;
}

static inline bool chance_percent(Chance *chance, unsigned percent) {
    return chance_below(chance, 100) < percent;
}

#define CHANCE_OF(chance, array) ((array)[chance_below(chance, sizeof(array) / sizeof *(array))])

#endif
