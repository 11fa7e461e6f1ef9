/* The front end's passes, in order. */
#include "compiler/front/front.h"

#include "compiler/front/analysis.h"
#include "compiler/front/checker.h"
#include "runtime/base/encoding.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

static const char *base_name(Eb3Arena *arena, const char *path) {
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path, *dot = strrchr(name, '.');
    return eb3_copy_text(arena, name, dot && dot != name ? (size_t)(dot - name) : strlen(name));
}

static void resolve_all(Checker *checker) {
    const NameSpace *spaces[] = {&checker->types, &checker->constants, &checker->behaviour,
                                 &checker->readable};
    for (size_t i = 0; i < EB3_COUNT(spaces); i++)
        for (size_t j = 0; j < spaces[i]->count; j++)
            resolve_symbol(checker, spaces[i]->symbols[j], spaces[i]->symbols[j]->node->place);
}

static void check_specification(Diagnostics *diagnostics, const Syntax *syntax, Model *model) {
    Eb3Arena *arena = diagnostics->arena;
    Checker checker = {.arena = arena,
                       .diagnostics = diagnostics,
                       .syntax = syntax,
                       .model = model,
                       .members = {.arena = arena},
                       .enumerations = {.arena = arena},
                       .misdeclared = {.arena = arena}};
    declare_symbols(&checker);
    if (model->action_count > MAX_ACTIONS || model->definition_count > MAX_DEFINITIONS) return;
    declare_enumerations(&checker);
    resolve_all(&checker);
    check_entities(&checker);
    bool has_processes = check_processes(&checker);
    check_attributes(&checker);
    check_claims(&checker);
    if (!has_processes || !work_out_shared(diagnostics, model) || !check_recursion(diagnostics, model))
        return;
    check_binding_rule(diagnostics, model);
    if (diagnostics->errors) return;
    warn_of_unoffered(diagnostics, model);
    find_key_arguments(arena, model);
    model->fingerprint = model_fingerprint(arena, model);
}

FrontStatus front_read(Eb3Arena *arena, const char *path, const char *bytes, size_t length, FILE *diagnostics,
                       const Model **model) {
    if (length > MAX_SOURCE_BYTES) {
        fprintf(diagnostics, "%s:1:1: error: this file is larger than the limit of %d MiB\n", path,
                MAX_SOURCE_BYTES >> 20);
        return FRONT_FAULTY;
    }
    Eb3Text source = {.arena = arena};
    eb3_decode_file(bytes, length, &source);
    Model *built = EB3_NEW(arena, Model);
    *built = (Model){.name = base_name(arena, path),
                     .path = eb3_copy_text(arena, path, strlen(path)),
                     .source = eb3_string(&source)};
    EB3_PUSH(arena, built->files, built->file_count,
             (SourceFile){built->path, eb3_format(arena, "%s.eb3", built->name), built->source, 0});
    Diagnostics found = {.arena = arena, .path = path, .source = built->source, .length = source.length};
    Token *tokens = read_tokens(&found);
    if (tokens) {
        Syntax syntax = parse_specification(&found, tokens);
        if (!too_many_errors(&found)) check_specification(&found, &syntax, built);
    }
    print_diagnostics(&found, diagnostics);
    if (found.errors) return FRONT_FAULTY;
    *model = built;
    return FRONT_OK;
}

FrontStatus front_load(Eb3Arena *arena, const char *path, FILE *diagnostics, const Model **model) {
    /* Room is made before the file is open, since running out of memory leaves by a jump. */
    struct stat status;
    bool small = stat(path, &status) == 0 && S_ISREG(status.st_mode) && status.st_size < MAX_SOURCE_BYTES;
    size_t room = (small ? (size_t)status.st_size : MAX_SOURCE_BYTES) + 1;
    char *bytes = eb3_alloc(arena, room, 1);
    FILE *file = fopen(path, "rb");
    size_t length = file ? fread(bytes, 1, room, file) : 0;
    int failure = !file || ferror(file) ? errno : 0;
    if (file) fclose(file);
    if (!failure) return front_read(arena, path, bytes, length, diagnostics, model);
    fprintf(diagnostics, "%s: error: cannot read the specification: %s\n", path, strerror(failure));
    return FRONT_UNREADABLE;
}
