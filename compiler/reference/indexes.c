#include "compiler/reference/indexes.h"

typedef struct {
    const Tree *source;
    Eb3Map files;
} TreeIndex;

typedef struct {
    Eb3Map *files;
    Filing *filing;
    const void *context;
} Refiling;

const Tree *filed_under(const Eb3Map *files, Topic topic) { return eb3_map_get(files, &topic, sizeof topic); }

void file_key(Eb3Map *files, Topic topic, const Eb3Value *key, size_t width) {
    void **keys = eb3_map_slot(files, &topic, sizeof topic);
    *keys = (void *)tree_put(files->arena, *keys, key, width, NULL);
}

static void refile(void *context, const Tree *old, const Tree *new) {
    const Refiling *refiling = context;
    Eb3Map *files = refiling->files;
    Topics was = {.arena = files->arena}, is = was;
    if (old) refiling->filing(refiling->context, old, &was);
    if (new) refiling->filing(refiling->context, new, &is);
    for (size_t i = 0; i < was.count; i++) {
        if (i < is.count && is.items[i] == was.items[i]) continue;
        void **keys = eb3_map_slot(files, &was.items[i], sizeof(Topic));
        *keys = (void *)tree_remove(files->arena, *keys, old->key);
    }
    for (size_t i = 0; i < is.count; i++) file_key(files, is.items[i], new->key, new->width);
}

const Eb3Map *index_of(Indexes *indexes, const void *name, size_t name_size, const Tree *source,
                       Filing *filing, const void *context) {
    Eb3Arena *arena = indexes->trees.arena;
    void **slot = eb3_map_slot(&indexes->trees, name, name_size);
    if (!*slot) *slot = eb3_copy(arena, &(TreeIndex){.files.arena = arena}, sizeof(TreeIndex));
    TreeIndex *index = *slot;
    tree_changes(index->source, source, refile, &(Refiling){&index->files, filing, context});
    index->source = source;
    return &index->files;
}
