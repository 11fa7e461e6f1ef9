/* Each action becomes a function that turns C arguments into values, runs one event, and turns the
 * output back. Public names start with the system's name; docs/embedding.md gives the rules. */
#include "compiler/emit/api.h"

#include "compiler/emit/c_text.h"
#include "compiler/model/print.h"

#include <string.h>

static const char *public_name(const Api *api, const char *prefix, const char *name) {
    return c_identifier(api->identifiers, eb3_format(api->arena, "%s_%s", prefix, name));
}

static const Enumeration *find_enumeration(const Api *api, const Eb3Type *type) {
    return eb3_map_get(&api->enumerations_by_members, &type->members, sizeof type->members);
}

static void name_enumerations(Api *api, const char *prefix, const Type *used) {
    for (size_t i = 0; used && i < used->field_count; i++) {
        const Eb3Type *type = used->fields[i];
        if (type->kind != EB3_ENUM || find_enumeration(api, type)) continue;
        Enumeration *enumeration = EB3_NEW(api->arena, Enumeration);
        *enumeration = (Enumeration){type, public_name(api, prefix, type->name),
                                     EB3_ARRAY(api->arena, const char *, (size_t)type->high + 1)};
        for (int64_t member = 0; member <= type->high; member++)
            enumeration->members[member] = public_name(api, enumeration->name, type->members[member]);
        *eb3_map_slot(&api->enumerations_by_members, &type->members, sizeof type->members) = enumeration;
        EB3_PUSH(api->arena, api->enumerations, api->enumeration_count, enumeration);
    }
}

Api api_new(const Model *model, const char *name, Eb3Map *identifiers) {
    Eb3Arena *arena = identifiers->arena;
    Api api = {arena, model, identifiers, .enumerations_by_members = {.arena = arena}};
    api.system = public_name(&api, name, "system");
    api.open = public_name(&api, name, "open");
    api.actions = EB3_ARRAY(arena, ActionNames, model->action_count);
    for (size_t i = 0; i < model->action_count; i++)
        api.actions[i].function = public_name(&api, name, model->actions[i]->name);
    for (size_t i = 0; i < model->action_count; i++) {
        const Action *action = model->actions[i];
        ActionNames *names = &api.actions[i];
        for (size_t j = 0; j < action->parameter_count; j++)
            name_enumerations(&api, name, action->parameters[j]->type);
        name_enumerations(&api, name, action->output);
        names->reply = action->output ? public_name(&api, names->function, "Reply") : "Eb3Reply";
        if (action->output && action->output->shape == TYPE_SET && action->output->field_count > 1)
            names->item = public_name(&api, names->function, "Item");
    }
    api.include_guard = public_name(&api, "EB3_SYSTEM", eb3_format(arena, "%s_H", name));
    return api;
}

const char *action_signature(Eb3Arena *arena, const Action *action) {
    Eb3Text text = {.arena = arena};
    eb3_add(&text, action->name);
    for (size_t i = 0; i < action->parameter_count; i++) {
        eb3_addf(&text, "%s%s : ", i ? ", " : "(", action->parameters[i]->name);
        print_type(&text, action->parameters[i]->type);
    }
    eb3_add(&text, action->parameter_count ? ") : " : " : ");
    if (action->output) print_type(&text, action->output);
    if (!action->output) eb3_add(&text, "void");
    return eb3_string(&text);
}

/* Ready for a name to follow. */
static const char *c_type(const Api *api, const Eb3Type *type) {
    switch (type->kind) {
    case EB3_BOOL: return "bool ";
    case EB3_TEXT: return "const char *";
    case EB3_DATE: return "Eb3Date ";
    case EB3_ENUM: return eb3_format(api->arena, "%s ", find_enumeration(api, type)->name);
    default: return "int64_t ";
    }
}

static const char *c_pointer_type(const Api *api, const Eb3Type *type) {
    return type->kind == EB3_TEXT ? "const char *const *"
                                  : eb3_format(api->arena, "const %s*", c_type(api, type));
}

static bool passed_by_pointer(const Eb3Type *type) { return type->nullable && type->kind != EB3_TEXT; }

/* A tuple's fields are numbered from 1. */
static const char *field_number(const Api *api, const Type *output, size_t field) {
    return output->field_count > 1 ? eb3_format(api->arena, "%zu", field + 1) : "";
}

static const char **name_parameters(const Api *api, const Action *action) {
    static const char *const locals[] = {"session", "arguments", "answer", "reply", "items", "row", "i"};
    Eb3Map taken = {.arena = api->arena};
    for (size_t i = 0; i < EB3_COUNT(locals); i++) c_reserve(&taken, locals[i]);
    const char **names = EB3_ARRAY(api->arena, const char *, action->parameter_count);
    for (size_t i = 0; i < action->parameter_count; i++) {
        do names[i] = c_identifier(&taken, action->parameters[i]->name);
        while (c_is_taken(api->identifiers, names[i]));
    }
    return names;
}

static void add_prototype(const Api *api, const Action *action, const char *const *parameters,
                          Eb3Text *text) {
    const ActionNames *names = &api->actions[action->index];
    size_t line = text->length;
    eb3_addf(text, "%s %s(Eb3Session *session", names->reply, names->function);
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Eb3Type *type = action->parameters[i]->type->fields[0];
        const char *start = passed_by_pointer(type) ? c_pointer_type(api, type) : c_type(api, type);
        bool fits = text->length - line + strlen(start) + strlen(parameters[i]) + sizeof ", ) {" <= C_WIDTH;
        if (!fits) line = text->length + 2;
        eb3_addf(text, ",%s%s%s", fits ? " " : "\n    ", start, parameters[i]);
    }
    eb3_add_char(text, ')');
}

static void add_open_prototype(const Api *api, Eb3Text *text) {
    eb3_addf(text, "Eb3Session *%s(const Eb3Options *options, char problem[EB3_PROBLEM_SIZE])", api->open);
}

static void add_reply_type(const Api *api, const Action *action, Eb3Text *text) {
    const ActionNames *names = &api->actions[action->index];
    const Type *output = action->output;
    if (names->item) {
        eb3_add(text, "typedef struct {\n");
        for (size_t i = 0; i < output->field_count; i++)
            eb3_addf(text, "    %svalue%zu;\n", c_type(api, output->fields[i]), i + 1);
        eb3_addf(text, "} %s;\n", names->item);
    }
    eb3_add(text, "typedef struct {\n    Eb3Verdict verdict;\n    const char *text;\n");
    if (output->shape == TYPE_SET) {
        eb3_addf(text, "    size_t count;\n    %sitems;\n",
                 names->item ? eb3_format(api->arena, "const %s *", names->item)
                             : c_pointer_type(api, output->fields[0]));
    }
    for (size_t i = 0; output->shape != TYPE_SET && i < output->field_count; i++) {
        const char *number = field_number(api, output, i);
        eb3_addf(text, "    bool is_null%s;\n    %svalue%s;\n", number, c_type(api, output->fields[i]),
                 number);
    }
    eb3_addf(text, "} %s;\n", names->reply);
}

void api_add_header(const Api *api, const char *runtime_folder, Eb3Text *text) {
    eb3_addf(
        text,
        "/* Each function runs one event and commits it. In its reply, `text` is the reason, or after EB3_OK the\n"
        " * output as a trace prints it. What a reply points to is valid until the next call on the session.\n"
        " * An argument that may be null is a pointer. One thread at a time may use a session. */\n"
        "#ifndef %s\n#define %s\n\n#include \"%sruntime/embed/embed.h\"\n\n"
        "#ifdef __cplusplus\nextern \"C\" {\n#endif\n\n"
        "extern const Eb3System %s;\n\n"
        "/* Opens the database, and creates it on first use; with NULL options it is in memory. On failure\n"
        " * gives NULL and says why. eb3_session_close ends the session. */\n",
        api->include_guard, api->include_guard, runtime_folder, api->system);
    add_open_prototype(api, text);
    eb3_add(text, ";\n\n");
    for (size_t i = 0; i < api->enumeration_count; i++) {
        const Enumeration *enumeration = api->enumerations[i];
        eb3_add(text, "typedef enum {");
        for (int64_t member = 0; member <= enumeration->type->high; member++)
            eb3_addf(text, "%s\n    %s", member ? "," : "", enumeration->members[member]);
        eb3_addf(text, "\n} %s;\n\n", enumeration->name);
    }
    for (size_t i = 0; i < api->model->action_count; i++) {
        const Action *action = api->model->actions[i];
        c_add_comment(text, action_signature(api->arena, action), 0);
        eb3_add_char(text, '\n');
        if (action->output) add_reply_type(api, action, text);
        add_prototype(api, action, name_parameters(api, action), text);
        eb3_add(text, ";\n\n");
    }
    eb3_add(text, "#ifdef __cplusplus\n}\n#endif\n\n#endif\n");
}

static const char *to_value(Initialisers *out, const Eb3Type *type, const char *name) {
    static const char *const makers[] = {[EB3_INT] = "eb3_int(",
                                         [EB3_BOOL] = "eb3_bool(",
                                         [EB3_TEXT] = "eb3_text(",
                                         [EB3_DATE] = "eb3_from_date("};
    const char *maker = type->kind == EB3_ENUM
                            ? eb3_format(out->arena, "eb3_member(%s, ", type_reference(out, type))
                            : makers[type->kind];
    return passed_by_pointer(type) ? eb3_format(out->arena, "%s ? %s*%s) : eb3_null()", name, maker, name)
                                   : eb3_format(out->arena, "%s%s)", maker, name);
}

static const char *from_row(const Api *api, const Eb3Type *type, size_t field) {
    switch (type->kind) {
    case EB3_BOOL: return eb3_format(api->arena, "row[%zu].number != 0", field);
    case EB3_TEXT: return eb3_format(api->arena, "row[%zu].text", field);
    case EB3_DATE: return eb3_format(api->arena, "eb3_to_date(row[%zu])", field);
    case EB3_ENUM:
        return eb3_format(api->arena, "(%s)row[%zu].number", find_enumeration(api, type)->name, field);
    default: return eb3_format(api->arena, "row[%zu].number", field);
    }
}

/* An item is smaller than the row that it comes from, so the items overwrite the rows. No allocation
 * is needed, and so none can fail once the event is committed. */
static void add_set_output(const Api *api, const Action *action, Eb3Text *text) {
    const ActionNames *names = &api->actions[action->index];
    const Type *output = action->output;
    const char *item =
        names->item ? eb3_format(api->arena, "%s ", names->item) : c_type(api, output->fields[0]);
    eb3_addf(text,
             "    %s*items = (void *)answer.output.values;\n"
             "    for (size_t i = 0; i < answer.output.count; i++) {\n"
             "        Eb3Value row[%zu];\n"
             "        eb3_output_row(&answer, i, row, EB3_COUNT(row));\n",
             item, output->field_count);
    for (size_t i = 0; i < output->field_count; i++)
        eb3_addf(text, "        items[i]%s%s = %s;\n", names->item ? ".value" : "",
                 field_number(api, output, i), from_row(api, output->fields[i], i));
    eb3_addf(text, "    }\n    return (%s){answer.verdict, answer.text, answer.output.count, items};\n",
             names->reply);
}

static void add_row_output(const Api *api, const Action *action, Eb3Text *text) {
    const Type *output = action->output;
    eb3_addf(text,
             "    Eb3Value row[%zu];\n    eb3_output_row(&answer, 0, row, EB3_COUNT(row));\n"
             "    return (%s){\n        answer.verdict, answer.text,\n",
             output->field_count, api->actions[action->index].reply);
    for (size_t i = 0; i < output->field_count; i++)
        eb3_addf(text, "        row[%zu].kind == EB3_NULL, %s,\n", i, from_row(api, output->fields[i], i));
    eb3_add(text, "    };\n");
}

static void add_function(const Api *api, const Action *action, Initialisers *out) {
    Eb3Text *text = &out->body;
    const char **parameters = name_parameters(api, action);
    eb3_add_char(text, '\n');
    add_prototype(api, action, parameters, text);
    eb3_add(text, " {\n");
    if (action->parameter_count) {
        eb3_add(text, "    const Eb3Value arguments[] = {\n");
        for (size_t i = 0; i < action->parameter_count; i++)
            eb3_addf(text, "        %s,\n",
                     to_value(out, action->parameters[i]->type->fields[0], parameters[i]));
        eb3_add(text, "    };\n");
    }
    eb3_addf(text, "    Eb3Answer answer = eb3_call(session, &%s, %zu, %s);\n", api->system, action->index,
             action->parameter_count ? "arguments" : "NULL");
    if (!action->output)
        eb3_add(text, "    return (Eb3Reply){answer.verdict, answer.text};\n");
    else if (action->output->shape == TYPE_SET)
        add_set_output(api, action, text);
    else
        add_row_output(api, action, text);
    eb3_add(text, "}\n");
}

void api_add_functions(const Api *api, Initialisers *out) {
    add_open_prototype(api, &out->body);
    eb3_addf(&out->body,
             " {\n    return eb3_session_open(&%s, options ? options : &(Eb3Options){0}, problem);\n}\n",
             api->system);
    for (size_t i = 0; i < api->model->action_count; i++) add_function(api, api->model->actions[i], out);
}
