#include "compiler/explain/explain.h"

#include "compiler/diagram/dot.h"
#include "compiler/explain/cost.h"
#include "compiler/explain/trees.h"
#include "compiler/sql/scripts.h"

enum { LABEL_WIDTH = 40 };

static void add_tree(Eb3Text *text, const Decision *tree, int indent) {
    eb3_addf(text, "%s%s\n", decision_label(text->arena, tree), tree->test ? " ?" : "");
    if (!tree->test) return;
    eb3_addf(text, "%*syes: ", indent, "");
    add_tree(text, tree->yes, indent + 5);
    eb3_addf(text, "%*sno:  ", indent, "");
    add_tree(text, tree->no, indent + 5);
}

/* Att(a). The process state is not in it, since the section on the process tells of that. */
static AffectedList attributes_of(const Plan *plan, const Transaction *transaction) {
    AffectedList declared = {0};
    for (size_t i = 0; i < transaction->affected.count; i++)
        if (!plan->schema.table_of[transaction->affected.items[i].attribute->index]->is_state)
            EB3_PUSH(plan->arena, declared.items, declared.count, transaction->affected.items[i]);
    return declared;
}

/* T(a): the tables of Att(a), and the sets that go with a key that is added or removed. */
static const Table **tables_of(Eb3Arena *arena, const Plan *plan, const Transaction *transaction,
                               size_t *count) {
    const Table **tables = NULL;
    for (size_t i = 0; i < transaction->affected.count + transaction->step_count; i++) {
        const Table *table = NULL;
        if (i < transaction->affected.count) {
            table = plan->schema.table_of[transaction->affected.items[i].attribute->index];
        } else {
            const Statement *statement = transaction->steps[i - transaction->affected.count].statement;
            if (statement->kind == STATEMENT_SELECT) continue;
            table = (statement->target ? statement->target : statement->select->sources[0])->table;
        }
        size_t place = 0;
        while (place < *count && tables[place] != table) place++;
        if (place == *count && !table->is_state) EB3_PUSH(arena, tables, *count, table);
    }
    return tables;
}

static void add_key_sets(Eb3Text *text, const Plan *plan, const Transaction *transaction,
                         const Table *table) {
    Eb3Arena *arena = text->arena;
    KeySet deleted = {0}, changed = {0}, none = {0};
    for (size_t i = 0; i < transaction->affected.count; i++) {
        const Affected *affected = &transaction->affected.items[i];
        const Table *own = plan->schema.table_of[affected->attribute->index];
        bool owns = own == table->owner && affected->attribute->role == ATTRIBUTE_KEY;
        if (own == table || owns)
            add_tree_keys(arena, affected->attribute, decision_tree(arena, affected, transaction->action),
                          &deleted, &changed);
    }
    eb3_addf(text, "    K_Delete(%s) = %s\n", table->name, key_set_text(arena, &deleted, &none));
    eb3_addf(text, "    K_Change(%s) = %s\n", table->name, key_set_text(arena, &changed, &deleted));
}

static void add_analysis(Eb3Text *text, const Plan *plan, const Transaction *transaction) {
    Eb3Arena *arena = plan->arena;
    const Action *action = transaction->action;
    AffectedList affected = attributes_of(plan, transaction);
    size_t table_count = 0;
    const Table **tables = tables_of(arena, plan, transaction, &table_count);
    eb3_addf(text, "  Att(%s) = {", action->name);
    for (size_t i = 0; i < affected.count; i++)
        eb3_addf(text, "%s%s", i ? ", " : "", affected.items[i].attribute->name);
    eb3_addf(text, "}\n  T(%s) = {", action->name);
    for (size_t i = 0; i < table_count; i++) eb3_addf(text, "%s%s", i ? ", " : "", tables[i]->name);
    eb3_add(text, "}\n");
    for (size_t i = 0; i < affected.count; i++) {
        eb3_addf(text, "  Decision tree of %s\n    ", attribute_heading(arena, affected.items[i].attribute));
        add_tree(text, decision_tree(arena, &affected.items[i], action), 4);
    }
    if (table_count) eb3_add(text, "  Keys\n");
    for (size_t i = 0; i < table_count; i++) add_key_sets(text, plan, transaction, tables[i]);
}

void explain_action(FILE *out, const Plan *plan, const Action *action) {
    Eb3Arena *arena = plan->arena;
    const Transaction *transaction = &plan->transactions[action->index];
    Eb3Text text = {.arena = arena};
    eb3_addf(&text, "%s%s\n", action->is_query ? "query " : "", action_heading(arena, action));
    if (!action->is_query) add_analysis(&text, plan, transaction);
    eb3_add(&text, "  Statements\n");
    add_sqlite_steps(&text, transaction, 4);
    eb3_add(&text, "  Cost\n");
    add_cost(&text, plan, action);
    fputs(text.bytes, out);
}

static int add_dot_node(Eb3Text *dot, int *count, const char *label, const char *style) {
    eb3_addf(dot, "    n%d [%s, label=<", ++*count, style);
    dot_add_text(dot, label, LABEL_WIDTH);
    eb3_add(dot, ">];\n");
    return *count;
}

static int add_dot_tree(Eb3Text *dot, int *count, const Decision *tree) {
    const char *style = tree->test     ? "shape=box, style=rounded"
                        : tree->result ? "shape=box"
                                       : "shape=plaintext";
    int node = add_dot_node(dot, count, decision_label(dot->arena, tree), style);
    if (!tree->test) return node;
    int yes = add_dot_tree(dot, count, tree->yes), no = add_dot_tree(dot, count, tree->no);
    eb3_addf(dot, "    n%d -> n%d [label=\" yes\"];\n    n%d -> n%d [label=\" no\"];\n", node, yes, node, no);
    return node;
}

void explain_trees(FILE *out, const Plan *plan, const Action *action) {
    Eb3Text dot = {.arena = plan->arena};
    int count = 0;
    dot_begin(&dot, action ? "TB" : "LR");
    for (size_t i = 0; i < plan->model->action_count; i++) {
        const Transaction *transaction = &plan->transactions[i];
        AffectedList attributes = attributes_of(plan, transaction);
        for (size_t j = 0; (!action || action == transaction->action) && j < attributes.count; j++) {
            const Affected *affected = &attributes.items[j];
            const char *title = eb3_format(dot.arena, "%s: %s", transaction->action->name,
                                           attribute_heading(dot.arena, affected->attribute));
            int heading = add_dot_node(&dot, &count, title, "shape=underline");
            int root = add_dot_tree(&dot, &count, decision_tree(dot.arena, affected, transaction->action));
            eb3_addf(&dot, "    n%d -> n%d [arrowhead=none];\n", heading, root);
        }
    }
    fprintf(out, "%s}\n", dot.bytes);
}
