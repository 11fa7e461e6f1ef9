/* Questions about one way. */
#ifndef EB3C_MOVES_H
#define EB3C_MOVES_H

#include "compiler/lower/machine.h"

Way way_copy(Eb3Arena *arena, Way way); /* that way_substitute may change */
Terms way_tests(Eb3Arena *arena, const Way *way);
/* The proviso that says where an instance rests, or NULL. A thread whose fork is being entered has none. */
const Proviso *way_origin(Eb3Arena *arena, const Way *way, const Thread *thread, Terms indexes);
/* The operands that stand for the location's chosen variables. */
Terms chosen_among(const Location *location, Terms operands);
bool move_changes_nothing(Eb3Arena *arena, const Way *way, const Move *move);
bool moves_equal(const Move *a, const Move *b);
/* Whether `inner` runs within `outer`, at any depth. */
bool thread_is_within(const Thread *inner, const Thread *outer);

#endif
