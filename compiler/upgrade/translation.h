/* Rewrites the events of a journal for a specification whose signatures may have changed. */
#ifndef EB3C_TRANSLATION_H
#define EB3C_TRANSLATION_H

#include "runtime/session/journal.h"

typedef struct Signature Signature;

/* With no signatures, as for format 1, every event stays as it is. */
typedef struct {
    Signature *signatures; /* the latest first */
    size_t count;
} Translator;

Eb3Status read_translator(Eb3Db *db, const Eb3System *system, Eb3Arena *arena, Translator *translator);

/* Arguments go by their parameters' names. Gives NULL, and the problem, when one is missing. */
const char *translate_event(const Translator *translator, const Eb3JournalEntry *entry, Eb3Arena *arena,
                            const char **problem);

/* Says which parameters were taken to be renamed, in the events that were translated. */
void report_renamed_parameters(const Translator *translator, FILE *out);

#endif
