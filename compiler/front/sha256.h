/* SHA-256, as in FIPS 180-4. */
#ifndef EB3C_SHA256_H
#define EB3C_SHA256_H

#include "runtime/base/arena.h"

/* The digest as 64 lower-case hexadecimal digits. */
const char *sha256_hex(Eb3Arena *arena, const char *bytes, size_t length);

#endif
