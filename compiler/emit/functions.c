/* Each action becomes a function that turns C arguments into values, runs one event, and turns the
 * output back. */
#include "compiler/emit/c_text.h"
#include "compiler/emit/interface.h"

static const char *to_value(Initialisers *out, const Eb3Type *type, const char *held) {
    Eb3Arena *arena = out->arena;
    switch (type->kind) {
    case EB3_BOOL: return eb3_format(arena, "eb3_bool(%s)", held);
    case EB3_TEXT: return eb3_format(arena, "eb3_text(%s)", held);
    case EB3_DATE: return eb3_format(arena, "eb3_from_date(%s)", held);
    case EB3_TIMESTAMP: return eb3_format(arena, "eb3_timestamp(%s)", held);
    case EB3_DECIMAL: return eb3_format(arena, "eb3_from_decimal(%s, %s)", type_reference(out, type), held);
    case EB3_ENUM: return eb3_format(arena, "eb3_member(%s, %s)", type_reference(out, type), held);
    case EB3_INT: return eb3_format(arena, "eb3_int(%s)", held);
    case EB3_NULL:
    case EB3_LIST:
    case EB3_SET:
    case EB3_RECORD: break;
    }
    return "eb3_null()";
}

static const char *from_value(const CInterface *interface, const Eb3Type *type, const char *value) {
    Eb3Arena *arena = interface->arena;
    if (type->kind == EB3_BOOL) return eb3_format(arena, "%s.number != 0", value);
    if (type->kind == EB3_TEXT) return eb3_format(arena, "%s.text", value);
    if (type->kind == EB3_DATE) return eb3_format(arena, "eb3_to_date(%s)", value);
    if (type->kind == EB3_DECIMAL) return eb3_format(arena, "eb3_to_decimal(%s)", value);
    if (type->kind != EB3_ENUM) return eb3_format(arena, "%s.number", value);
    Eb3Text cast = {.arena = arena};
    eb3_addf(&cast, "(%s", c_scalar_type(interface, type));
    eb3_truncate(&cast, cast.length - 1);
    eb3_addf(&cast, ")%s.number", value);
    return eb3_string(&cast);
}

typedef struct {
    const CInterface *interface;
    Eb3Text *text;
    size_t loops; /* so far: each has names of its own */
} Filler;

/* `place` ends in `.` or `->`. */
static void add_filling(Filler *filler, const CStruct *filled, const char *place, const char *value,
                        int indent) {
    const CInterface *interface = filler->interface;
    Eb3Arena *arena = interface->arena;
    Eb3Text *text = filler->text;
    const CMember *member = filled->members;
    if (filled->type->element) {
        size_t n = ++filler->loops;
        const char *item = eb3_format(arena, "%s.items[i%zu]", value, n);
        eb3_addf(text, "%*s%s*items%zu = eb3_new_items(arena, %s, sizeof *items%zu);\n", indent, "",
                 c_member_type(interface, member), n, value, n);
        eb3_addf(text, "%*s%sitems = items%zu;\n", indent, "", place, n);
        eb3_addf(text, "%*s%scount = (size_t)%s.number;\n", indent, "", place, value);
        eb3_addf(text, "%*sfor (size_t i%zu = 0; i%zu < %scount; i%zu++) {\n", indent, "", n, n, place, n);
        if (member->inner)
            add_filling(filler, member->inner, eb3_format(arena, "items%zu[i%zu].", n, n), item,
                        indent + C_INDENT);
        else
            eb3_addf(text, "%*sitems%zu[i%zu] = %s;\n", indent + C_INDENT, "", n, n,
                     from_value(interface, member->type, item));
        eb3_addf(text, "%*s}\n", indent, "");
        return;
    }
    if (filled->has_null_flag)
        eb3_addf(text, "%*s%sis_null = %s.kind == EB3_NULL;\n", indent, "", place, value);
    for (size_t i = 0; i < filled->member_count; i++, member++) {
        const char *part = filled->type->fields ? eb3_format(arena, "eb3_part(%s, %zu)", value, i) : value;
        if (member->null_flag)
            eb3_addf(text, "%*s%s%s = %s.kind == EB3_NULL;\n", indent, "", place, member->null_flag, part);
        if (member->inner)
            add_filling(filler, member->inner, eb3_format(arena, "%s%s.", place, member->name), part, indent);
        else
            eb3_addf(text, "%*s%s%s = %s;\n", indent, "", place, member->name,
                     from_value(interface, member->type, part));
    }
}

static const char *add_fill_function(const CInterface *interface, size_t action, Eb3Text *text) {
    const CStruct *reply = interface->actions[action].reply;
    const char *name =
        c_identifier(interface->identifiers,
                     eb3_format(interface->arena, "fill_%s", interface->described->actions[action].name));
    Filler filler = {interface, text, 0};
    eb3_addf(text,
             "\nstatic void %s(Eb3Arena *arena, Eb3Value value, void *filled) {\n    %s *reply = filled;\n",
             name, reply->name);
    add_filling(&filler, reply, "reply->", "value", C_INDENT);
    eb3_addf(text, "%s}\n", filler.loops ? "" : "    (void)arena;\n");
    return name;
}

static void add_list(Initialisers *out, const Eb3Type *type, const CStruct *item, CParameter names,
                     size_t slot) {
    size_t width = eb3_width(type->element);
    eb3_addf(&out->body,
             "    row = eb3_new_list(%s, %s, %s, &arguments[%zu]);\n"
             "    for (size_t i = 0; row && i < %s; i++, row += %zu) {\n",
             type_reference(out, type), names.name, names.count, slot, names.count, width);
    for (size_t i = 0; i < width; i++) {
        const char *held = eb3_format(out->arena, "%s[i]%s%s", names.name, item ? "." : "",
                                      item ? item->members[i].name : "");
        eb3_addf(&out->body, "        row[%zu] = %s;\n", i,
                 to_value(out, eb3_column_type(type->element, i), held));
    }
    eb3_add(&out->body, "    }\n");
}

static void add_arguments(const Eb3Action *action, const ActionNames *names, const CParameter *parameters,
                          Initialisers *out) {
    Eb3Text *text = &out->body;
    eb3_add(text, "    Eb3Value arguments[] = {\n");
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Eb3Type *type = action->parameters[i].type;
        const char *name = parameters[i].name;
        if (action->parameters[i].is_new)
            eb3_add(text, "        eb3_null(),\n");
        else if (is_passed_by_pointer(type))
            eb3_addf(text, "        %s ? %s : eb3_null(),\n", name,
                     to_value(out, type, eb3_format(out->arena, "*%s", name)));
        else
            eb3_addf(text, "        %s,\n", to_value(out, type, name));
    }
    eb3_add(text, "    };\n");
    for (size_t i = 0, lists = 0; i < action->parameter_count; i++) {
        if (!parameters[i].count) continue;
        if (!lists++) eb3_add(text, "    Eb3Value *row = NULL;\n");
        add_list(out, action->parameters[i].type, names->items[i], parameters[i], i);
    }
}

static void add_function(const CInterface *interface, size_t index, Initialisers *out) {
    const Eb3Action *action = &interface->described->actions[index];
    const ActionNames *names = &interface->actions[index];
    Eb3Text *text = &out->body;
    const char *fill = names->reply ? add_fill_function(interface, index, text) : NULL;
    const CParameter *parameters = name_parameters(interface, action);
    eb3_add_char(text, '\n');
    add_prototype(interface, index, parameters, text);
    eb3_add(text, " {\n");
    if (action->parameter_count) add_arguments(action, names, parameters, out);
    const char *call = eb3_format(interface->arena, "eb3_call(session, &%s, %zu, %s", interface->system,
                                  index, action->parameter_count ? "arguments" : "NULL");
    if (fill)
        eb3_addf(text,
                 "    %s reply = {0};\n    Eb3Reply answer = %s, %s, &reply);\n"
                 "    reply.verdict = answer.verdict;\n    reply.text = answer.text;\n    return reply;\n}\n",
                 names->reply->name, call, fill);
    else
        eb3_addf(text, "    return %s, NULL, NULL);\n}\n", call);
}

void interface_add_functions(const CInterface *interface, Initialisers *out) {
    add_open_prototype(interface, &out->body);
    eb3_addf(&out->body,
             " {\n    return eb3_session_open(&%s, options ? options : &(Eb3Options){0}, problem);\n}\n",
             interface->system);
    for (size_t i = 0; i < interface->action_count; i++) add_function(interface, i, out);
}
