/* The front end's passes, in order. */
#include "compiler/front/front.h"

#include "compiler/front/analysis.h"
#include "compiler/front/checker.h"
#include "compiler/front/sources.h"

#include <string.h>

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

static void check_specification(Checker *checker) {
    Diagnostics *diagnostics = checker->diagnostics;
    Model *model = checker->model;
    declare_symbols(checker);
    if (model->action_count + model->query_count > MAX_ACTIONS || model->definition_count > MAX_DEFINITIONS)
        return;
    declare_enumerations(checker);
    resolve_all(checker);
    check_entities(checker);
    bool has_processes = check_processes(checker);
    check_attributes(checker);
    check_counters(checker);
    check_actions(checker);
    check_claims(checker);
    if (!has_processes || !work_out_shared(diagnostics, model) || !check_recursion(diagnostics, model))
        return;
    check_binding_rule(diagnostics, model);
    if (diagnostics->errors) return;
    warn_of_unoffered(diagnostics, model);
    warn_of_unset(diagnostics, model);
    find_key_arguments(checker->arena, model);
    model->fingerprint = model_fingerprint(checker->arena, model);
}

FrontResult *front_analyse(Eb3Arena *arena, const FrontInput *input) {
    FrontResult *result = EB3_NEW(arena, FrontResult);
    Diagnostics *found = &result->diagnostics;
    *found = (Diagnostics){.arena = arena, .source.arena = arena};
    Syntax *syntax = eb3_copy(arena, &(Syntax){.unread.arena = arena}, sizeof(Syntax));
    result->syntax = syntax;
    if (read_sources(found, input, syntax) && !too_many_errors(found)) {
        Model *model = EB3_NEW(arena, Model);
        *model = (Model){.name = base_name(arena, input->path),
                         .path = found->files[0].path,
                         .source = found->source.bytes,
                         .files = found->files,
                         .file_count = found->file_count,
                         .checker = result->checker = EB3_NEW(arena, Checker)};
        *model->checker = (Checker){.arena = arena,
                                    .diagnostics = found,
                                    .syntax = syntax,
                                    .model = model,
                                    .members.arena = arena,
                                    .enumerations.arena = arena,
                                    .misdeclared.arena = arena};
        check_specification(model->checker);
        if (!found->errors) result->model = model;
    }
    finish_diagnostics(found);
    return result;
}

static FrontStatus read_and_print(Eb3Arena *arena, FrontInput input, FILE *diagnostics, const Model **model) {
    FrontResult *result = front_analyse(arena, &input);
    print_diagnostics(&result->diagnostics, diagnostics);
    if (!result->model) return FRONT_FAULTY;
    *model = result->model;
    return FRONT_OK;
}

FrontStatus front_read(Eb3Arena *arena, const char *path, const char *bytes, size_t length, FILE *diagnostics,
                       const Model **model) {
    return read_and_print(arena, (FrontInput){path, bytes, .length = length}, diagnostics, model);
}

FrontStatus front_read_sources(Eb3Arena *arena, const Eb3Source *sources, size_t count, FILE *diagnostics,
                               const Model **model) {
    FrontInput input = {sources->path, sources->text, strlen(sources->text), sources, .source_count = count};
    return read_and_print(arena, input, diagnostics, model);
}

FrontStatus front_load(Eb3Arena *arena, const char *path, FILE *diagnostics, const Model **model) {
    FrontInput input = {path, .reads_disk = true};
    int failure = read_source(arena, path, &input.bytes, &input.length);
    if (!failure) return read_and_print(arena, input, diagnostics, model);
    fprintf(diagnostics, "%s: error: cannot read the specification: %s\n", path, strerror(failure));
    return FRONT_UNREADABLE;
}
