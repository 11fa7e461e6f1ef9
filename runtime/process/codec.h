/* States and values as the text that cells store. This is part of the database format.
 *
 *   state   = "."                            finished
 *           | node                           at that node
 *           | node "(" state ")"             within a sequence or star, or under an open choice
 *           | node "(" state "," state ")"   both operands
 *           | "[" binding {"," binding} "]" state
 *   binding = slot "=" ("$" slot | value)
 *   value   = "N" | "T" | "F" | integer | "@" date | text | "#" integer text   (a member)
 *           | "D" letter integer | "S" integer    a decimal, "b" for scale 1; a timestamp, in seconds
 *   integer = letter digits | "-" digits     "a" for one digit, "b" for two: paths sort by number
 *   text    = in single quotes, which are doubled inside
 */
#ifndef EB3_CODEC_H
#define EB3_CODEC_H

#include "runtime/process/state.h"

enum { EB3_MAX_STATE_DEPTH = 4000 };

void eb3_encode_value(Eb3Text *text, Eb3Value value);
void eb3_encode_state(Eb3Text *text, const Eb3State *state);

/* Both move `*text` past what they read, and give false or NULL for text that no encoder wrote. */
bool eb3_decode_value(Eb3Arena *arena, const char **text, Eb3Value *value);
const Eb3State *eb3_decode_state(const Eb3Maker *maker, const char **text);

#endif
