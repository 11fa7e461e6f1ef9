/* The parts of main: the operands of the parallel operators at its top, or else its whole body. Each is
 * either compiled or interpreted. An event must be taken by both kinds, so a choice between two parts is
 * never a choice between the kinds. */
#ifndef EB3C_PARTS_H
#define EB3C_PARTS_H

#include "compiler/lower/lowering.h"

typedef struct {
    Eb3Arena *arena;
    const Model *model;
    bool is_whole; /* main calls itself, so its operands do not stay in place */
    InterpretedPart *interpreted;
    size_t interpreted_count;
    bool *actions; /* those that the interpreted parts have */
    Eb3Map alphabets;
} MainParts;

MainParts parts_new(Eb3Arena *arena, const Model *model);
/* Leaves the obstacle's part to the interpreter, with its rivals. Gives false if it had been already. */
bool parts_interpret(MainParts *parts, Machine *machine, Obstacle obstacle);
const Process **parts_interpreted(const MainParts *parts);

#endif
