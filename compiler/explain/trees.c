#include "compiler/explain/trees.h"

#include "compiler/model/print.h"
#include "compiler/model/terms.h"

#include <string.h>

static const Decision *decision_of(Eb3Arena *arena, Decision decision) {
    return eb3_copy(arena, &decision, sizeof decision);
}

static const Decision *result_tree(Eb3Arena *arena, const Term *result) {
    if (result->kind != TERM_IF)
        return decision_of(arena, (Decision){.result = result->kind == TERM_UNCHANGED ? NULL : result});
    return decision_of(arena, (Decision){result->operands[0], result_tree(arena, result->operands[1]),
                                         result_tree(arena, result->operands[2]), NULL});
}

typedef struct {
    Eb3Arena *arena;
    const Attribute *attribute;
    const Action *action;
} Naming;

/* The paper's star tells the action's parameter from a key of the same name. */
static const Term *parameter_term(const Naming *naming, size_t slot) {
    Variable *parameter = eb3_copy(naming->arena, naming->action->parameters[slot], sizeof *parameter);
    for (size_t i = 0; i < naming->attribute->key_count; i++)
        if (!strcmp(naming->attribute->keys[i]->name, parameter->name))
            parameter->name = eb3_format(naming->arena, "%s*", parameter->name);
    return make_variable(naming->arena, parameter);
}

static const Term *as_parameter(const Term *term, void *naming) {
    bool is_argument = term->kind == TERM_VARIABLE && term->variable->role == VARIABLE_ARGUMENT;
    return is_argument ? parameter_term(naming, term->variable->slot) : NULL;
}

/* NULL for a pattern that matches every event of the action. */
static const Term *pattern_test(const Naming *naming, const Pattern *pattern) {
    Eb3Arena *arena = naming->arena;
    const Term *test = NULL;
    for (size_t i = 0; pattern->action && i < naming->action->parameter_count; i++) {
        const Term *wanted = pattern->arguments[i];
        const Variable *variable = wanted && wanted->kind == TERM_VARIABLE ? wanted->variable : NULL;
        if (!wanted || (variable && variable->role == VARIABLE_ARGUMENT && variable->slot == i)) continue;
        const Term *given = parameter_term(naming, i);
        const Term *equal = variable ? make_test(arena, TERM_EQUAL, wanted, given)
                                     : make_test(arena, TERM_EQUAL, given, wanted);
        test = test ? make_test(arena, TERM_AND, test, equal) : equal;
    }
    return test;
}

const Decision *decision_tree(Eb3Arena *arena, const Affected *affected, const Action *action) {
    const Decision *tree = decision_of(arena, (Decision){0});
    for (size_t i = affected->clause_count; i--;) {
        const Clause *clause = affected->clauses[i];
        Naming naming = {arena, affected->attribute, action};
        const Term *test = pattern_test(&naming, &clause->pattern), *value = clause->result;
        /* Several clauses may each have their own names for the arguments. */
        if (affected->clause_count > 1) {
            test = term_rewrite(arena, test, as_parameter, &naming);
            value = term_rewrite(arena, value, as_parameter, &naming);
        }
        const Decision *result = result_tree(arena, value);
        tree = test ? decision_of(arena, (Decision){test, result, tree, NULL}) : result;
    }
    return tree;
}

static const char *tuple_text(Eb3Arena *arena, const char *const *fields, size_t count, bool bracketed) {
    Eb3Text text = {.arena = arena};
    for (size_t i = 0; i < count; i++) eb3_addf(&text, "%s%s", i ? ", " : "", fields[i]);
    return bracketed || count != 1 ? eb3_format(arena, "(%s)", eb3_string(&text)) : eb3_string(&text);
}

static const char **key_names(Eb3Arena *arena, const Attribute *attribute) {
    const char **names = EB3_ARRAY(arena, const char *, attribute->key_count);
    for (size_t i = 0; i < attribute->key_count; i++) names[i] = attribute->keys[i]->name;
    return names;
}

const char *attribute_heading(Eb3Arena *arena, const Attribute *attribute) {
    return eb3_format(arena, "%s%s", attribute->name,
                      tuple_text(arena, key_names(arena, attribute), attribute->key_count, true));
}

const char *decision_label(Eb3Arena *arena, const Decision *decision) {
    const Term *term = decision->test ? decision->test : decision->result;
    return term ? term_text(arena, term) : "unchanged";
}

static bool is_listed(const char *const *list, size_t count, const char *text) {
    for (size_t i = 0; i < count; i++)
        if (!strcmp(list[i], text)) return true;
    return false;
}

static void add_key(Eb3Arena *arena, KeySet *set, const char *key) {
    if (!is_listed(set->keys, set->key_count, key)) EB3_PUSH(arena, set->keys, set->key_count, key);
}

static void add_set(Eb3Arena *arena, KeySet *set, const char *keys) {
    if (!is_listed(set->sets, set->set_count, keys)) EB3_PUSH(arena, set->sets, set->set_count, keys);
}

static void add_elements(Eb3Arena *arena, KeySet *keys, const Term *set) {
    if (set->kind != TERM_SET) add_set(arena, keys, term_text(arena, set));
    for (size_t i = 0; set->kind == TERM_SET && i < set->operand_count; i++)
        add_key(arena, keys, term_text(arena, set->operands[i]));
}

/* For a key's new set. Gives false if it does not start from the old one. */
static bool add_differences(Eb3Arena *arena, const Attribute *key, const Term *set, KeySet *deleted,
                            KeySet *changed) {
    if (set->kind == TERM_UNCHANGED || (set->kind == TERM_ATTRIBUTE && set->attribute == key)) return true;
    for (size_t side = 0; side < (set->kind == TERM_UNION ? 2U : set->kind == TERM_DIFFERENCE); side++)
        if (add_differences(arena, key, set->operands[side], deleted, changed)) {
            add_elements(arena, set->kind == TERM_UNION ? changed : deleted, set->operands[1 - side]);
            return true;
        }
    return false;
}

/* The tests that hold on the way to a leaf, and those that do not. */
typedef struct BranchPath {
    const Term *test;
    bool holds;
    const struct BranchPath *before;
} BranchPath;

typedef struct {
    Eb3Arena *arena;
    const char **fields; /* of the key: a value where the path fixes one */
    size_t fixed;
    Eb3Text conditions;
} LeafKeys;

static bool is_key_variable(const Term *term, void *unused) {
    (void)unused;
    return term->kind == TERM_VARIABLE && term->variable->role == VARIABLE_KEY;
}

/* In a set of keys, the action's parameter needs no star. */
static const char *without_star(Eb3Arena *arena, const char *value) {
    size_t length = strlen(value);
    return value[length - 1] == '*' ? eb3_copy_text(arena, value, length - 1) : value;
}

static bool fixes_key(LeafKeys *leaf, const Term *test) {
    for (size_t side = 0; test->kind == TERM_EQUAL && side < 2; side++) {
        const Term *key = test->operands[side], *value = test->operands[1 - side];
        if (!is_key_variable(key, NULL) || leaf->fields[key->variable->slot] ||
            term_any(value, is_key_variable, NULL))
            continue;
        leaf->fields[key->variable->slot] = term_text(leaf->arena, value);
        leaf->fixed++;
        return true;
    }
    return false;
}

static void add_test(LeafKeys *leaf, const Term *test, bool holds) {
    if (holds && test->kind == TERM_AND) {
        for (size_t i = 0; i < test->operand_count; i++) add_test(leaf, test->operands[i], true);
        return;
    }
    if (!term_any(test, is_key_variable, NULL) || (holds && fixes_key(leaf, test))) return;
    bool loose = test->kind == TERM_OR || test->kind == TERM_IMPLIES || test->generator_count;
    eb3_addf(&leaf->conditions, " and %s%s%s",
             !holds  ? "not ("
             : loose ? "("
                     : "",
             term_text(leaf->arena, test), !holds || loose ? ")" : "");
}

static void add_path(LeafKeys *leaf, const BranchPath *path) {
    if (!path) return;
    add_path(leaf, path->before);
    add_test(leaf, path->test, path->holds);
}

static void add_leaf_keys(Eb3Arena *arena, const Attribute *attribute, const BranchPath *path,
                          KeySet *changed) {
    size_t width = attribute->key_count;
    LeafKeys leaf = {arena, EB3_ARRAY(arena, const char *, width), 0, {.arena = arena}};
    add_path(&leaf, path);
    if (leaf.fixed == width) {
        for (size_t i = 0; i < width; i++) leaf.fields[i] = without_star(arena, leaf.fields[i]);
        add_key(arena, changed, tuple_text(arena, leaf.fields, width, false));
        return;
    }
    const char **names = key_names(arena, attribute), *key = tuple_text(arena, names, width, false);
    Eb3Text where = {.arena = arena};
    for (size_t i = 0; i < width; i++)
        if (leaf.fields[i]) eb3_addf(&where, " and %s = %s", names[i], leaf.fields[i]);
    eb3_add(&where, eb3_string(&leaf.conditions));
    const char *all = eb3_format(arena, "%s()", attribute->entity->key->name);
    add_set(arena, changed,
            where.length
                ? eb3_format(arena, "{%s for %s in %s where%s}", key, key, all, where.bytes + strlen(" and"))
                : all);
}

static void add_keys_below(Eb3Arena *arena, const Attribute *attribute, const Decision *tree,
                           const BranchPath *path, KeySet *deleted, KeySet *changed) {
    if (tree->test) {
        add_keys_below(arena, attribute, tree->yes, &(BranchPath){tree->test, true, path}, deleted, changed);
        add_keys_below(arena, attribute, tree->no, &(BranchPath){tree->test, false, path}, deleted, changed);
    } else if (tree->result && attribute->role != ATTRIBUTE_KEY) {
        add_leaf_keys(arena, attribute, path, changed);
    } else if (tree->result && !add_differences(arena, attribute, tree->result, deleted, changed)) {
        add_set(arena, deleted,
                eb3_format(arena, "(%s() - (%s))", attribute->name, term_text(arena, tree->result)));
        add_elements(arena, changed, tree->result);
    }
}

void add_tree_keys(Eb3Arena *arena, const Attribute *attribute, const Decision *tree, KeySet *deleted,
                   KeySet *changed) {
    add_keys_below(arena, attribute, tree, NULL, deleted, changed);
}

const char *key_set_text(Eb3Arena *arena, const KeySet *set, const KeySet *except) {
    Eb3Text text = {.arena = arena};
    for (size_t i = 0; i < set->key_count; i++)
        if (!is_listed(except->keys, except->key_count, set->keys[i]))
            eb3_addf(&text, "%s%s", text.length ? ", " : "{", set->keys[i]);
    if (text.length) eb3_add_char(&text, '}');
    for (size_t i = 0; i < set->set_count; i++)
        eb3_addf(&text, "%s%s", text.length ? " \\/ " : "", set->sets[i]);
    return text.length ? text.bytes : "{}";
}
