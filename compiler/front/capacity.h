/* What one specification may hold. docs/language.md states these; within them, every recursive pass
 * over the model is safe on an ordinary stack. */
#ifndef EB3C_CAPACITY_H
#define EB3C_CAPACITY_H

enum {
    MAX_SOURCE_BYTES = 4 * 1024 * 1024, /* of all its files */
    MAX_FILES = 256,
    MAX_NAME_BYTES = 255,
    MAX_BRACKETS = 500, /* open at once, each `if` counting as one */
    MAX_TERM_DEPTH = 500,
    MAX_TERM_SIZE = 100000, /* with constants and functions written out */
    MAX_PROCESS_DEPTH = 2000,
    MAX_PARTS = 1000000, /* all terms and processes together */
    MAX_ACTIONS = 10000,
    MAX_DEFINITIONS = 10000,
    MAX_PARAMETERS = 64,
    MAX_FIELDS = 32,          /* of a tuple or a key, and the generators of one term */
    MAX_OUTPUT_SCALARS = 500, /* in the type of one output */
    MAX_OUTPUT_DEPTH = 8,     /* of its records and listings */
    MAX_DECLARED_SCALE = 9,
    MAX_ENUMERATED = 1000000, /* values of a range that is used as a set */
};

#endif
