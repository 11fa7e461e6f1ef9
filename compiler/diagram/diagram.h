/* Pictures of a specification, as Graphviz DOT. */
#ifndef EB3C_DIAGRAM_H
#define EB3C_DIAGRAM_H

#include "compiler/model/model.h"

void draw_classes(Eb3Text *dot, const Model *model);
/* Gives false for a process that is too large to draw. */
bool draw_life_cycle(Eb3Text *dot, const Model *model, const Definition *definition);

#endif
