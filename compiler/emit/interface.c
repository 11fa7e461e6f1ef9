/* Names the C types and the function of each action, and prints the header. Public names start with the
 * system's name; docs/embedding.md gives the rules. */
#include "compiler/emit/interface.h"

#include "compiler/emit/c_text.h"
#include "runtime/browse/offered.h"

#include <string.h>

static const char *public_name(const CInterface *interface, const char *prefix, const char *name) {
    return c_identifier(interface->identifiers, eb3_format(interface->arena, "%s_%s", prefix, name));
}

static const Enumeration *find_enumeration(const CInterface *interface, const Eb3Type *type) {
    return eb3_map_get(&interface->enumerations_by_members, &type->members, sizeof type->members);
}

static void name_enumerations(CInterface *interface, const char *prefix, const Eb3Type *type) {
    if (!type) return;
    name_enumerations(interface, prefix, type->element);
    for (size_t i = 0; i < type->field_count; i++) name_enumerations(interface, prefix, type->fields[i].type);
    if (!type->members || find_enumeration(interface, type)) return;
    Enumeration *enumeration = EB3_NEW(interface->arena, Enumeration);
    *enumeration = (Enumeration){type, public_name(interface, prefix, type->name),
                                 EB3_ARRAY(interface->arena, const char *, (size_t)type->high + 1)};
    for (int64_t member = 0; member <= type->high; member++)
        enumeration->members[member] = public_name(interface, enumeration->name, type->members[member]);
    *eb3_map_slot(&interface->enumerations_by_members, &type->members, sizeof type->members) = enumeration;
    EB3_PUSH(interface->arena, interface->enumerations, interface->enumeration_count, enumeration);
}

static bool is_scalar(const Eb3Type *type) { return eb3_kind_info(type->kind)->is_scalar; }

static const char *member_name(const CInterface *interface, Eb3Map *taken, const char *wanted) {
    const char *name = NULL;
    do name = c_identifier(taken, wanted);
    while (c_is_taken(interface->identifiers,
                      name)); /* C++ lets no member hide a type that its structure uses */
    return name;
}

/* The structures inside are named after `prefix`. No part of a set or of a list argument can be null. */
static CStruct *new_struct(const CInterface *interface, const char *prefix, const char *suffix,
                           const Eb3Type *type, bool nulls) {
    Eb3Arena *arena = interface->arena;
    CStruct *made = EB3_NEW(arena, CStruct);
    bool is_reply = !strcmp(suffix, "Reply"), named = type->fields && type->fields[0].name;
    *made = (CStruct){public_name(interface, prefix, suffix), type, .has_null_flag = named && nulls,
                      EB3_ARRAY(arena, CMember, eb3_width(type)), eb3_width(type)};
    if (!is_reply) prefix = made->name;
    if (type->element) {
        nulls = type->kind == EB3_LIST;
        made->members->type = type->element;
        if (nulls || !is_scalar(type->element))
            made->members->inner = new_struct(interface, prefix, "Item", type->element, nulls);
        return made;
    }
    Eb3Map taken = {.arena = arena};
    if (made->has_null_flag) c_reserve(&taken, "is_null");
    if (is_reply) c_reserve(&taken, "verdict");
    if (is_reply) c_reserve(&taken, "text");
    for (size_t i = 0; i < made->member_count; i++) {
        const char *number = type->fields ? eb3_format(arena, "%zu", i + 1) : "";
        CMember *member = &made->members[i];
        member->type = eb3_column_type(type, i);
        member->name = named ? member_name(interface, &taken, type->fields[i].name)
                             : eb3_format(arena, "value%s", number);
        if (!is_scalar(member->type))
            member->inner = new_struct(interface, prefix, member->name, member->type, true);
        else if (nulls)
            member->null_flag =
                named ? member_name(interface, &taken, eb3_format(arena, "%s_is_null", type->fields[i].name))
                      : eb3_format(arena, "is_null%s", number);
    }
    return made;
}

static void name_types(CInterface *interface, const char *prefix, const Eb3Action *action,
                       ActionNames *names) {
    names->items = EB3_ARRAY(interface->arena, const CStruct *, action->parameter_count);
    for (size_t i = 0; i < action->parameter_count; i++)
        name_enumerations(interface, prefix, action->parameters[i].type);
    name_enumerations(interface, prefix, action->result);
    if (action->result) names->reply = new_struct(interface, names->function, "Reply", action->result, true);
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Eb3Parameter *parameter = &action->parameters[i];
        if (parameter->type->element && parameter->type->element->fields)
            names->items[i] = new_struct(interface, names->function,
                                         eb3_format(interface->arena, "%s_Argument", parameter->name),
                                         parameter->type->element, false);
    }
}

CInterface interface_new(const Eb3System *system, const char *name, Eb3Map *identifiers) {
    Eb3Arena *arena = identifiers->arena;
    CInterface interface = {arena, system, identifiers,
                            .action_count = system->action_count + system->query_count,
                            .enumerations_by_members = {.arena = arena}};
    interface.system = public_name(&interface, name, "system");
    interface.open = public_name(&interface, name, "open");
    interface.actions = EB3_ARRAY(arena, ActionNames, interface.action_count);
    for (size_t i = 0; i < interface.action_count; i++)
        interface.actions[i].function = public_name(&interface, name, system->actions[i].name);
    for (size_t i = 0; i < interface.action_count; i++)
        name_types(&interface, name, &system->actions[i], &interface.actions[i]);
    interface.include_guard = public_name(&interface, "EB3_SYSTEM", eb3_format(arena, "%s_H", name));
    return interface;
}

const char *action_signature(Eb3Arena *arena, const Eb3Action *action) {
    return eb3_format(arena, "%s%s : %s", action->is_query ? "query " : "", eb3_signature(action, arena),
                      action->result ? eb3_type_text(action->result, arena) : "void");
}

const char *c_scalar_type(const CInterface *interface, const Eb3Type *type) {
    switch (type->kind) {
    case EB3_BOOL: return "bool ";
    case EB3_TEXT: return "const char *";
    case EB3_DATE: return "Eb3Date ";
    case EB3_TIMESTAMP: return "Eb3Timestamp ";
    case EB3_DECIMAL: return "Eb3Decimal ";
    case EB3_ENUM: return eb3_format(interface->arena, "%s ", find_enumeration(interface, type)->name);
    case EB3_INT:
    case EB3_NULL:
    case EB3_LIST:
    case EB3_SET:
    case EB3_RECORD: break;
    }
    return "int64_t ";
}

const char *c_member_type(const CInterface *interface, const CMember *member) {
    return member->inner ? eb3_format(interface->arena, "%s ", member->inner->name)
                         : c_scalar_type(interface, member->type);
}

static const char *pointer_to(const CInterface *interface, const CMember *item) {
    return !item->inner && item->type->kind == EB3_TEXT
               ? "const char *const *"
               : eb3_format(interface->arena, "const %s*", c_member_type(interface, item));
}

bool is_passed_by_pointer(const Eb3Type *type) { return type->nullable && type->kind != EB3_TEXT; }

CParameter *name_parameters(const CInterface *interface, const Eb3Action *action) {
    static const char *const locals[] = {"session", "arguments", "answer", "reply", "items", "row", "i"};
    Eb3Map taken = {.arena = interface->arena};
    for (size_t i = 0; i < EB3_COUNT(locals); i++) c_reserve(&taken, locals[i]);
    CParameter *names = EB3_ARRAY(interface->arena, CParameter, action->parameter_count);
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Eb3Parameter *parameter = &action->parameters[i];
        names[i].name = member_name(interface, &taken, parameter->name);
        if (parameter->type->element)
            names[i].count =
                member_name(interface, &taken, eb3_format(interface->arena, "%s_count", parameter->name));
    }
    return names;
}

void add_prototype(const CInterface *interface, size_t action, const CParameter *parameters, Eb3Text *text) {
    const ActionNames *names = &interface->actions[action];
    const Eb3Action *described = &interface->described->actions[action];
    size_t line = text->length;
    eb3_addf(text, "%s %s(Eb3Session *session", names->reply ? names->reply->name : "Eb3Reply",
             names->function);
    for (size_t i = 0; i < described->parameter_count; i++) {
        if (described->parameters[i].is_new) continue;
        const Eb3Type *type = described->parameters[i].type;
        CMember item = {type->element ? type->element : type, .inner = names->items[i]};
        const char *start = type->element || is_passed_by_pointer(type) ? pointer_to(interface, &item)
                                                                        : c_scalar_type(interface, type);
        const char *whole =
            eb3_format(interface->arena, "%s%s%s%s", start, parameters[i].name,
                       type->element ? ", size_t " : "", type->element ? parameters[i].count : "");
        bool fits = text->length - line + strlen(whole) + sizeof ", ) {" <= C_WIDTH;
        if (!fits) line = text->length + 2;
        eb3_addf(text, ",%s%s", fits ? " " : "\n    ", whole);
    }
    eb3_add_char(text, ')');
}

void add_open_prototype(const CInterface *interface, Eb3Text *text) {
    eb3_addf(text, "Eb3Session *%s(const Eb3Options *options, char problem[EB3_PROBLEM_SIZE])",
             interface->open);
}

static void add_struct(const CInterface *interface, const CStruct *declared, const char *first_members,
                       Eb3Text *text) {
    if (!declared) return;
    for (size_t i = 0; i < declared->member_count; i++)
        add_struct(interface, declared->members[i].inner, "", text);
    eb3_addf(text, "typedef struct {\n%s%s", first_members,
             declared->has_null_flag ? "    bool is_null;\n" : "");
    for (const CMember *member = declared->members; member < declared->members + declared->member_count;
         member++) {
        if (member->null_flag) eb3_addf(text, "    bool %s;\n", member->null_flag);
        if (member->name)
            eb3_addf(text, "    %s%s;\n", c_member_type(interface, member), member->name);
        else
            eb3_addf(text, "    size_t count;\n    %sitems;\n", pointer_to(interface, member));
    }
    eb3_addf(text, "} %s;\n", declared->name);
}

static void add_declaration(const CInterface *interface, size_t index, Eb3Text *text) {
    const Eb3Action *action = &interface->described->actions[index];
    Eb3Text comment = {.arena = interface->arena};
    eb3_add(&comment, action_signature(interface->arena, action));
    if (action->description) eb3_addf(&comment, "\n%s", action->description);
    for (const Eb3Parameter *parameter = action->parameters;
         parameter < action->parameters + action->parameter_count; parameter++)
        if (parameter->description) eb3_addf(&comment, "\n  %s: %s", parameter->name, parameter->description);
    c_add_comment(text, eb3_string(&comment), 0);
    eb3_add_char(text, '\n');
    for (size_t i = 0; i < action->parameter_count; i++)
        add_struct(interface, interface->actions[index].items[i], "", text);
    add_struct(interface, interface->actions[index].reply, "    Eb3Verdict verdict;\n    const char *text;\n",
               text);
    add_prototype(interface, index, name_parameters(interface, action), text);
    eb3_add(text, ";\n\n");
}

void interface_add_header(const CInterface *interface, const char *runtime_folder, Eb3Text *text) {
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
        interface->include_guard, interface->include_guard, runtime_folder, interface->system);
    add_open_prototype(interface, text);
    eb3_add(text, ";\n\n");
    for (size_t i = 0; i < interface->enumeration_count; i++) {
        const Enumeration *enumeration = interface->enumerations[i];
        eb3_add(text, "typedef enum {");
        for (int64_t member = 0; member <= enumeration->type->high; member++)
            eb3_addf(text, "%s\n    %s", member ? "," : "", enumeration->members[member]);
        eb3_addf(text, "\n} %s;\n\n", enumeration->name);
    }
    for (size_t i = 0; i < interface->action_count; i++) add_declaration(interface, i, text);
    eb3_add(text, "#ifdef __cplusplus\n}\n#endif\n\n#endif\n");
}
