#include "compiler/system/system.h"
#include "runtime/process/analysis.h"

static void print_parameters(FILE *out, const Action *action, uint64_t positions, const char *between) {
    const char *separator = "";
    for (size_t i = 0; i < action->parameter_count; i++) {
        if (!(positions & eb3_bit(i))) continue;
        fprintf(out, "%s%s", separator, action->parameters[i]->name);
        separator = between;
    }
}

static void explain_quantifier(FILE *out, const Eb3Analysis *analysis, int n, const Action *action) {
    const Eb3Node *node = &analysis->nodes[n];
    const Eb3Facts *facts = &analysis->facts[n];
    const Eb3Supply *supply = eb3_supply(facts, (int)action->index);
    if (!supply) return;
    fprintf(out, "    %s %s : %s in %s (line %d): ",
            node->kind == EB3_CHOOSE ? "|"
            : facts->shared          ? "|[...]|"
                                     : "|||",
            node->variable, node->domain->name,
            analysis->system->process->definitions[facts->definition].name, node->line);
    if (eb3_has(facts->shared, supply->action)) {
        fputs("every instance takes part", out);
    } else if (!supply->lacks) {
        fprintf(out, "%s = ", node->variable);
        print_parameters(out, action, supply->positions, " or ");
    } else if (node->kind == EB3_CHOOSE) {
        fputs("the value chosen earlier, or left open", out);
    } else if (node->domain->finite && eb3_has(facts->first, supply->action)) {
        fputs("each value is tried", out);
    } else {
        fprintf(out, "looked up in eb3_wait by %s", action->name);
        uint64_t indexed = analysis->indexed[action->index];
        if (indexed) fputs(" and ", out);
        print_parameters(out, action, indexed, ", ");
    }
    fputc('\n', out);
}

void explain_process(FILE *out, const Compiled *compiled, const Action *action) {
    const Eb3Analysis *analysis = compiled->analysis;
    fputs("  Process instances\n", out);
    if (!eb3_has(analysis->facts[analysis->root].alphabet, (int)action->index)) {
        fprintf(out, "    main never offers %s\n", action->name);
        return;
    }
    if (compiled->system->process->derived) {
        fputs("    none is read: the attributes determine the process, so the precondition decides\n", out);
        return;
    }
    bool quantified = false;
    for (int n = 0; n < (int)analysis->node_count; n++) {
        quantified |= eb3_supply(&analysis->facts[n], (int)action->index) != NULL;
        explain_quantifier(out, analysis, n, action);
    }
    if (!quantified) fputs("    no quantifier encloses it, so its cells have fixed paths\n", out);
}
