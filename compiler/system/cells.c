#include "compiler/system/cells.h"

#include "runtime/process/codec.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    Eb3Analysis old, new;
    const char *const *action_names;
    int *nodes;
} ShapeMatch;

typedef struct {
    int *items;
    size_t count;
} PartNodes;

static void find_parts(Eb3Arena *arena, const Eb3Analysis *analysis, int n, PartNodes *parts) {
    if (analysis->nodes[n].is_compiled) return;
    if (!eb3_is_fork(analysis, n)) {
        EB3_PUSH(arena, parts->items, parts->count, n);
        return;
    }
    find_parts(arena, analysis, n + 1, parts);
    find_parts(arena, analysis, analysis->nodes[n].right, parts);
}

/* A waiting cell is listed under a hash of the action's name and of the arguments in `indexed`. */
static bool is_same_action(const ShapeMatch *match, int old, int new) {
    const char *name = match->new.system->actions[new].name;
    bool is_listed = false;
    for (size_t n = 0; n < match->new.node_count; n++) is_listed |= eb3_has(match->new.facts[n].lacking, new);
    return !strcmp(match->action_names[old], name) &&
           !(is_listed && strcmp(match->old.system->actions[old].name, name) != 0) &&
           match->old.indexed[old] == match->new.indexed[new];
}

static bool has_same_arguments(const Eb3Node *old, const Eb3Node *new) {
    for (size_t i = 0; i < old->argument_count || i < new->argument_count; i++) {
        Eb3Argument a = i < old->argument_count ? old->arguments[i] : (Eb3Argument){0};
        Eb3Argument b = i < new->argument_count ? new->arguments[i] : (Eb3Argument){0};
        if (a.kind != b.kind || a.slot != b.slot) return false;
        if (a.kind == EB3_CONSTANT && eb3_value_compare(a.value, b.value)) return false;
    }
    return true;
}

/* A member is stored with its position, so an enumeration may only grow at its end. */
static bool has_same_values(const Eb3Type *old, const Eb3Type *new) {
    if (old->kind != new->kind || old->scale != new->scale || old->low < new->low || old->high > new->high)
        return false;
    for (int64_t i = 0; old->kind == EB3_ENUM && i <= old->high; i++)
        if (strcmp(old->members[i], new->members[i]) != 0) return false;
    return true;
}

static bool has_same_shape(const ShapeMatch *match, int a, int b) {
    const Eb3Node *old = &match->old.nodes[a], *new = &match->new.nodes[b];
    if (match->nodes[a] >= 0) return match->nodes[a] == b;
    match->nodes[a] = b;
    /* A cell keeps only the variables that will be read. */
    if (old->kind != new->kind || (match->new.facts[b].free & ~match->old.facts[a].free) ||
        !has_same_arguments(old, new) || old->shared_count != new->shared_count ||
        (old->domain && !has_same_values(old->domain, new->domain)))
        return false;
    switch (old->kind) {
    case EB3_LAMBDA: return true;
    case EB3_ACTION: return is_same_action(match, old->target, new->target);
    case EB3_CALL:
        return has_same_shape(match, eb3_callee_body(&match->old, a), eb3_callee_body(&match->new, b));
    case EB3_SEQUENCE:
    case EB3_CHOICE:
    case EB3_PARALLEL:
        return has_same_shape(match, a + 1, b + 1) && has_same_shape(match, old->right, new->right);
    case EB3_GUARD:
    case EB3_STAR:
    case EB3_CHOOSE:
    case EB3_INTERLEAVE: break;
    }
    return has_same_shape(match, a + 1, b + 1);
}

static const char *path_of(Eb3Arena *arena, const Eb3ProcessTable *table, int part) {
    int root = table->definitions[table->main].body;
    return part == root ? "/" : eb3_format(arena, "/%d:%d/", root, part);
}

static int node_of_part(const Eb3Node *nodes, int n, const Process *process, const Process *part) {
    if (process == part) return n;
    if (process->kind != PROCESS_PARALLEL) return -1;
    int found = node_of_part(nodes, n + 1, process->left, part);
    return found >= 0 ? found : node_of_part(nodes, nodes[n].right, process->right, part);
}

const char *path_of_part(Eb3Arena *arena, const Eb3ProcessTable *table, const Process *main,
                         const Process *part) {
    return path_of(arena, table,
                   node_of_part(table->nodes, table->definitions[table->main].body, main, part));
}

CellMap map_cells(Eb3Arena *arena, const Eb3System *old, const Eb3System *new,
                  const char *const *action_names) {
    ShapeMatch match = {.action_names = action_names};
    PartNodes before = {0}, after = {0};
    eb3_analyse(arena, old, &match.old);
    eb3_analyse(arena, new, &match.new);
    find_parts(arena, &match.old, match.old.root, &before);
    find_parts(arena, &match.new, match.new.root, &after);
    CellMap map = {.is_identity = match.old.node_count == match.new.node_count || !before.count};
    for (size_t i = 0; i < before.count; i++)
        for (size_t j = 0; j < after.count; j++) {
            match.nodes =
                memset(EB3_ARRAY(arena, int, match.old.node_count), -1, match.old.node_count * sizeof(int));
            if (after.items[j] < 0 || !has_same_shape(&match, before.items[i], after.items[j])) continue;
            CarriedPart part = {path_of(arena, old->process, before.items[i]),
                                path_of(arena, new->process, after.items[j]), match.nodes};
            EB3_PUSH(arena, map.parts, map.part_count, part);
            map.is_identity &= !strcmp(part.old, part.new);
            for (int n = 0; n < (int)match.old.node_count; n++)
                map.is_identity &= match.nodes[n] < 0 || match.nodes[n] == n;
            after.items[j] = -1;
            break;
        }
    map.is_identity &= map.part_count == before.count;
    return map;
}

const CarriedPart *carried_part(const CellMap *map, const char *path) {
    for (size_t i = 0; i < map->part_count; i++)
        if (!strncmp(path, map->parts[i].old, strlen(map->parts[i].old))) return &map->parts[i];
    return NULL;
}

static bool add_node(Eb3Text *text, const CarriedPart *part, const Eb3System *old, const char **rest) {
    char *end = NULL;
    unsigned long n = strtoul(*rest, &end, 10);
    if (end == *rest || n >= old->process->node_count || part->nodes[n] < 0) return false;
    eb3_add_number(text, part->nodes[n]);
    *rest = end;
    return true;
}

static bool add_stored_value(Eb3Text *text, const char **rest) {
    const char *start = *rest;
    Eb3Value value;
    if (!eb3_decode_value(text->arena, rest, &value)) return false;
    eb3_add_bytes(text, start, (size_t)(*rest - start));
    return true;
}

const char *carried_path(Eb3Arena *arena, const CarriedPart *part, const Eb3System *old, const char *path) {
    Eb3Text text = {.arena = arena};
    eb3_add(&text, part->new);
    for (const char *rest = path + strlen(part->old); *rest;) {
        bool is_value = rest[-1] == ':' && !isdigit((unsigned char)*rest);
        if (!(is_value ? add_stored_value(&text, &rest) : add_node(&text, part, old, &rest)) || !*rest)
            return NULL;
        eb3_add_char(&text, *rest++);
    }
    return text.bytes;
}

const char *carried_state(Eb3Arena *arena, const CarriedPart *part, const Eb3System *old, const char *state) {
    Eb3Text text = {.arena = arena};
    for (bool in_frame = false; *state;) {
        if (!in_frame && isdigit((unsigned char)*state)) {
            if (!add_node(&text, part, old, &state)) return NULL;
            continue;
        }
        char mark = *state++;
        eb3_add_char(&text, mark);
        if (mark == '[' || mark == ']') in_frame = mark == '[';
        if (mark == '=' && *state != '$' && !add_stored_value(&text, &state)) return NULL;
    }
    return eb3_string(&text);
}
