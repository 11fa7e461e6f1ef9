/* Unguarded recursion. The calls that a process can make before any action must not lead back to it,
 * since the first event would never be done following them. They must also stay within the limits of
 * depth and size, which bounds what an interpreter does to enter any process. */
#include "compiler/front/analysis.h"
#include "compiler/front/capacity.h"

enum { MAX_ENTRY_DEPTH = 2 * MAX_PROCESS_DEPTH, MOST_NAMED = 12 };

/* The part of a process that can take its first event. */
typedef struct {
    bool may_be_done;
    int depth;
    size_t size;
} FirstStretch;

typedef struct DefinitionVisit {
    const Definition *definition;
    bool started, finished;
    FirstStretch entry;
    struct DefinitionVisit *next; /* on the present chain of calls */
} DefinitionVisit;

typedef struct {
    Diagnostics *diagnostics;
    DefinitionVisit *visits;
    bool failed, past_limit;
} RecursionSearch;

static FirstStretch enter(RecursionSearch *search, DefinitionVisit *visit, const Process *process, int depth);

static void report_cycle(RecursionSearch *search, const DefinitionVisit *first, const DefinitionVisit *last,
                         const Process *call) {
    Eb3Text cycle = {.arena = search->diagnostics->arena};
    size_t named = 0;
    for (const DefinitionVisit *visit = first; visit != last; visit = visit->next)
        if (named++ <= MOST_NAMED)
            eb3_addf(&cycle, "%s -> ", named > MOST_NAMED ? "..." : visit->definition->name);
    report_error(
        search->diagnostics, call->place,
        "unguarded recursion: '%s' can call itself before any action (%s%s -> %s); put an action before the call",
        first->definition->name, eb3_string(&cycle), last->definition->name, first->definition->name);
    search->failed = true;
}

static FirstStretch enter_definition(RecursionSearch *search, DefinitionVisit *visit, int depth) {
    if (!visit->started) {
        visit->started = true;
        visit->entry = enter(search, visit, visit->definition->body, depth);
        visit->finished = true;
    }
    return visit->entry;
}

static FirstStretch enter_parts(RecursionSearch *search, DefinitionVisit *visit, const Process *process,
                                int depth) {
    if (process->kind == PROCESS_CALL) {
        DefinitionVisit *callee = &search->visits[process->callee->index];
        if (callee->started && !callee->finished) report_cycle(search, callee, visit, process);
        visit->next = callee;
        return enter_definition(search, callee, depth);
    }
    if (!process->left) return (FirstStretch){.may_be_done = process->kind == PROCESS_LAMBDA};
    FirstStretch left = enter(search, visit, process->left, depth);
    left.may_be_done |= process->kind == PROCESS_STAR;
    if (!process->right || (process->kind == PROCESS_SEQUENCE && !left.may_be_done)) return left;
    FirstStretch right = enter(search, visit, process->right, depth);
    return (FirstStretch){process->kind == PROCESS_CHOICE ? left.may_be_done || right.may_be_done
                                                          : left.may_be_done && right.may_be_done,
                          left.depth > right.depth ? left.depth : right.depth, left.size + right.size};
}

static FirstStretch enter(RecursionSearch *search, DefinitionVisit *visit, const Process *process,
                          int depth) {
    if (search->past_limit) return (FirstStretch){0};
    FirstStretch entry =
        depth < MAX_ENTRY_DEPTH ? enter_parts(search, visit, process, depth + 1) : (FirstStretch){0};
    entry.depth++;
    entry.size++;
    if (search->past_limit || (depth + entry.depth <= MAX_ENTRY_DEPTH && entry.size <= MAX_PARTS))
        return entry;
    report_error(
        search->diagnostics, process->place,
        "the calls that '%s' makes before any action are too many: the limits are %d levels and %d parts",
        visit->definition->name, MAX_ENTRY_DEPTH, MAX_PARTS);
    search->failed = search->past_limit = true;
    return entry;
}

bool check_recursion(Diagnostics *diagnostics, const Model *model) {
    RecursionSearch search = {.diagnostics = diagnostics,
                              .visits =
                                  EB3_ARRAY(diagnostics->arena, DefinitionVisit, model->definition_count)};
    for (size_t i = 0; i < model->definition_count; i++) search.visits[i].definition = model->definitions[i];
    for (size_t i = 0; i < model->definition_count; i++) enter_definition(&search, &search.visits[i], 0);
    return !search.failed;
}
