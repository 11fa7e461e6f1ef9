/* The class diagram: a box for each entity and association with its key in bold, one for the
 * system-wide values, and an arrow for each foreign key with its multiplicities. */
#include "compiler/diagram/diagram.h"

#include "compiler/diagram/dot.h"
#include "compiler/model/print.h"
#include "compiler/model/terms.h"

static void begin_box(Eb3Text *dot, const char *id, const char *kind, const char *name, const char *colour) {
    eb3_addf(dot,
             "  %s [label=<<table border=\"1\" cellborder=\"0\" cellspacing=\"0\" cellpadding=\"4\">\n"
             "    <tr><td bgcolor=\"%s\">%s<b>",
             id, colour, kind);
    dot_add_text(dot, name, 0);
    eb3_add(dot, "</b></td></tr>\n");
}

static void add_row(Eb3Text *dot, const char *name, const Type *type, bool is_key) {
    Eb3Text text = {.arena = dot->arena};
    eb3_addf(&text, "%s : ", name);
    print_type(&text, type);
    eb3_addf(dot, "    <tr><td align=\"left\">%s", is_key ? "<b>" : "");
    dot_add_text(dot, eb3_string(&text), 0);
    eb3_addf(dot, "%s</td></tr>\n", is_key ? "</b>" : "");
}

static void end_box(Eb3Text *dot) { eb3_add(dot, "  </table>>];\n"); }

/* As in UML, each end says how many rows of its class go with one row at the other. */
static void add_arrow(Eb3Text *arrows, const char *from, const Entity *to, const char *name,
                      const char *sources, const char *targets) {
    if (!to) return;
    eb3_addf(arrows, "  %s -> entity%zu [taillabel=\"%s\", headlabel=\"%s\", label=< ", from, to->index,
             sources, targets);
    dot_add_text(arrows, name, 0);
    eb3_add(arrows, " >];\n");
}

static void add_attribute(Eb3Text *dot, Eb3Text *arrows, const char *id, const Attribute *attribute) {
    const Type *type = attribute->type;
    add_row(dot, attribute->name, type, false);
    add_arrow(arrows, id, attribute->references, attribute->name, attribute->entity ? "0..*" : "",
              type->shape == TYPE_SET     ? "0..*"
              : type->fields[0]->nullable ? "0..1"
                                          : "1");
}

static void add_entity(Eb3Text *dot, Eb3Text *arrows, const Entity *entity) {
    const char *id = eb3_format(dot->arena, "entity%zu", entity->index);
    begin_box(dot, id, entity->is_association ? "«association»<br/>" : "", entity->name,
              entity->is_association ? "#fdf0d5" : "#dbe7f6");
    for (size_t i = 0; i < entity->column_count; i++) {
        const KeyColumn *column = &entity->columns[i];
        add_row(dot, column->name, make_type(dot->arena, TYPE_SCALAR, &column->type, 1), true);
        add_arrow(arrows, id, column->references, column->name, entity->column_count == 1 ? "0..1" : "0..*",
                  "1");
    }
    for (size_t i = 0; i < entity->composite_count; i++) {
        const CompositeReference *reference = &entity->composites[i];
        size_t width = reference->target->column_count;
        Eb3Text names = {.arena = dot->arena};
        for (size_t j = 0; j < width; j++)
            eb3_addf(&names, "%s%s", j ? ", " : "", entity->columns[reference->first + j].name);
        add_arrow(arrows, id, reference->target, names.bytes, width == entity->column_count ? "0..1" : "0..*",
                  "1");
    }
    for (size_t i = 0; i < entity->attribute_count; i++)
        add_attribute(dot, arrows, id, entity->attributes[i]);
    end_box(dot);
}

void draw_classes(Eb3Text *dot, const Model *model) {
    Eb3Text arrows = {.arena = dot->arena}, values = {.arena = dot->arena};
    dot_begin(dot, "BT");
    eb3_add(
        dot,
        "  graph [nodesep=0.6, ranksep=0.8];\n  node [shape=plain];\n  edge [labeldistance=2, labelfontcolor=\"#6b7686\"];\n");
    for (size_t i = 0; i < model->entity_count; i++) add_entity(dot, &arrows, model->entities[i]);
    for (size_t i = 0; i < model->attribute_count; i++)
        if (model->attributes[i]->role == ATTRIBUTE_SYSTEM_WIDE && !model->attributes[i]->is_counter)
            add_attribute(&values, &arrows, "system", model->attributes[i]);
    if (values.length) {
        begin_box(dot, "system", "", "system-wide", "#e4e7eb");
        eb3_add(dot, eb3_string(&values));
        end_box(dot);
    }
    eb3_addf(dot, "%s}\n", eb3_string(&arrows));
}
