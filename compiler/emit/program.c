/* Lays out NAME.c for a reader: the types, each action's transaction under the clauses that it comes
 * from, the guards, the process nodes under their definitions, the tables, and then the functions. */
#include "compiler/emit/program.h"

#include "compiler/emit/c_text.h"
#include "compiler/emit/interface.h"
#include "compiler/model/print.h"
#include "runtime/process/table.h"

#include <string.h>

static void add_comment(Initialisers *out, const char *comment) {
    c_add_comment(&out->body, comment, 0);
    eb3_add_char(&out->body, '\n');
}

static void add_heading(Initialisers *out, const char *title) {
    eb3_addf(&out->body, "/* ---- %s ---- */\n\n", title);
}

static void quote_clause(Eb3Text *text, const char *owner, const Clause *clause) {
    eb3_addf(text, "\n  line %d, %s:  ", clause->pattern.place.line, owner);
    print_pattern(text, &clause->pattern);
    eb3_add(text, " : ");
    print_term(text, clause->result);
}

/* By action: its signature, the clauses that name it, and its rules. */
static Eb3Text *quote_actions(Eb3Arena *arena, const Model *model, const Eb3System *system) {
    Eb3Text *quotes = EB3_ARRAY(arena, Eb3Text, system->action_count + system->query_count);
    for (size_t i = 0; i < system->action_count + system->query_count; i++) {
        quotes[i].arena = arena;
        eb3_add(&quotes[i], action_signature(arena, &system->actions[i]));
    }
    for (size_t i = 0; i < model->attribute_count; i++) {
        const Attribute *attribute = model->attributes[i];
        for (size_t j = 0; j < attribute->clause_count; j++) {
            const Action *action = attribute->clauses[j].pattern.action;
            if (action) quote_clause(&quotes[action->index], attribute->name, &attribute->clauses[j]);
        }
    }
    for (size_t i = 0; i < model->action_count; i++)
        for (size_t j = 0; j < model->actions[i]->rule_count; j++)
            quote_clause(&quotes[i], "rule", &model->actions[i]->rules[j]);
    return quotes;
}

static void define_actions(Initialisers *out, const Model *model, const Eb3System *system) {
    const Eb3Text *quotes = quote_actions(out->arena, model, system);
    add_heading(out, "Actions");
    for (size_t i = 0; i < system->action_count + system->query_count; i++) {
        const Eb3Action *action = &system->actions[i];
        add_comment(out, eb3_string(&quotes[i]));
        define_object(out, eb3_format(out->arena, "transaction_%s", action->name), &transaction_shape,
                      action->transaction);
        define_object(out, eb3_format(out->arena, "output_%s", action->name), &output_shape, action->output);
    }
    define_array(out, "actions", &action_shape, system->actions, system->action_count + system->query_count);
}

static size_t end_of_process(const Process *process) {
    size_t end = 0;
    for (; process; process = process->right) {
        size_t left = end_of_process(process->left);
        if (left > end) end = left;
        if (process->place.end > end) end = process->place.end;
    }
    return end;
}

static const char *quote_definition(Eb3Arena *arena, const Model *model, const Definition *definition) {
    size_t start = definition->place.start, end = end_of_process(definition->body);
    if (end < definition->place.end) end = definition->place.end;
    end += strspn(model->source + end, " )");
    return eb3_copy_text(arena, model->source + start, end - start);
}

static const char *describe_node(const Eb3System *system, const Eb3Node *node) {
    if (node->kind == EB3_ACTION) return system->actions[node->target].name;
    return node->kind == EB3_CALL ? system->process->definitions[node->target].name : NULL;
}

static void comment_nodes(Initialisers *out, const Model *model, const Eb3System *system) {
    const Eb3ProcessTable *table = system->process;
    for (size_t i = 0; i < table->node_count; i++)
        comment_element(out, &node_shape, &table->nodes[i], describe_node(system, &table->nodes[i]));
    Eb3Map by_name = {.arena = out->arena};
    for (size_t i = 0; i < model->definition_count; i++) {
        const Definition *definition = model->definitions[i];
        *eb3_map_slot(&by_name, definition->name, strlen(definition->name)) = (void *)definition;
    }
    for (size_t i = 0; i < table->definition_count; i++) {
        const Eb3Definition *entry = &table->definitions[i];
        const Definition *definition = eb3_map_get(&by_name, entry->name, strlen(entry->name));
        if (definition)
            comment_element(out, &node_shape, &table->nodes[entry->body],
                            quote_definition(out->arena, model, definition));
    }
}

static void define_process(Initialisers *out, const Model *model, const Eb3System *system) {
    const Eb3ProcessTable *table = system->process;
    add_heading(out, "Processes");
    for (size_t i = 0; i < table->node_count; i++)
        define_object(out, eb3_format(out->arena, "guard_%zu", i), &guard_shape, table->nodes[i].guard);
    comment_nodes(out, model, system);
    add_comment(out, "The only or left operand of a node is the node after it.");
    define_array(out, "nodes", &node_shape, table->nodes, table->node_count);
    define_object(out, "process", &process_shape, table);
}

static void define_system(Initialisers *out, const CInterface *interface, const Eb3System *system) {
    add_heading(out, "Tables, as they are browsed and dumped");
    define_array(out, "tables", &table_shape, system->tables, system->table_count);
    define_array(out, "attributes", &attribute_shape, system->attributes, system->attribute_count);
    add_heading(out, "The system");
    eb3_addf(&out->body, "const Eb3System %s = ", interface->system);
    add_initialiser(out, &system_shape, system);
}

ProgramText program_text(Eb3Arena *arena, const Compiled *compiled, const char *name,
                         const char *runtime_folder) {
    Eb3Map identifiers = {.arena = arena};
    CInterface interface = interface_new(compiled->system, name, &identifiers);
    Initialisers out = initialisers_new(&identifiers);
    define_actions(&out, compiled->model, compiled->system);
    define_process(&out, compiled->model, compiled->system);
    define_system(&out, &interface, compiled->system);
    add_heading(&out, "The functions of the header");
    interface_add_functions(&interface, &out);
    Eb3Text header = {.arena = arena};
    interface_add_header(&interface, runtime_folder, &header);
    return (ProgramText){
        .header = eb3_string(&header),
        .source =
            eb3_format(arena,
                       "#include \"%s.h\"\n\n#include \"runtime/embed/call.h\"\n"
                       "#include \"runtime/process/table.h\"\n#include \"runtime/session/transaction.h\"\n\n"
                       "/* ---- Types ---- */\n\n%s\n%s",
                       name, eb3_string(&out.types), eb3_string(&out.body)),
        .main = eb3_format(arena,
                           "#include \"%s.h\"\n\n#include \"runtime/program/main.h\"\n\n"
                           "int main(int argc, char **argv) { return eb3_main(&%s, argc, argv); }\n",
                           name, interface.system),
    };
}
