#include "compiler/upgrade/stored.h"

#include "compiler/front/front.h"

#include <string.h>

Eb3Status read_stored_meta(Eb3Db *db, Eb3Arena *arena, Eb3Meta *meta) {
    Eb3Status status = eb3_read_meta(db, arena, false, meta);
    if (status != EB3_DONE || meta->format) return status;
    return eb3_db_fail(db, EB3_REFUSED, "%s holds no EB3 system", eb3_db_name(db));
}

/* Its warnings are of no use now, so diagnostics are shown only with a failure. */
Eb3Status compile_stored(Eb3Db *db, Eb3Arena *arena, const Eb3Meta *meta, Compiled *compiled) {
    const Eb3Source *sources = NULL;
    size_t count = 0;
    Eb3Status status = eb3_read_sources(db, arena, &sources, &count);
    if (status != EB3_DONE) return status;
    char *said = eb3_alloc(arena, EB3_MESSAGE_SIZE, 1);
    FILE *diagnostics = fmemopen(said, EB3_MESSAGE_SIZE - 1, "w");
    if (!diagnostics) eb3_out_of_memory(arena);
    const Model *model = NULL;
    bool sound = front_read_sources(arena, sources, count, diagnostics, &model) == FRONT_OK &&
                 system_compile(arena, model, NULL, diagnostics, compiled);
    fclose(diagnostics);
    if (sound && !strcmp(model->fingerprint, meta->fingerprint)) return EB3_DONE;
    return eb3_db_fail(db, EB3_REFUSED, "%s is damaged: the text in eb3_source is not its specification%s%s",
                       eb3_db_name(db), sound ? "" : ": ", sound ? "" : said);
}
