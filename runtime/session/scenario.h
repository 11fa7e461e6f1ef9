/* The answer that a line of a trace expects, after `=>`. */
#ifndef EB3_SCENARIO_H
#define EB3_SCENARIO_H

#include "runtime/session/literal.h"
#include "runtime/session/public.h"
#include "runtime/system.h"

typedef struct {
    const char *written; /* all that follows the arrow; NULL when the line expects nothing */
    Eb3Verdict verdict;
    const char *text; /* the output, or part of the reason; NULL takes any */
} Eb3Expectation;

/* Takes the expectation, if there is one, off the end of a line. Gives what is wrong with it, or NULL. */
const char *eb3_cut_expectation(Eb3Scanner *line, Eb3Expectation *expected);
/* Lets an expected output be spelt in any way that reads as the same value. */
void eb3_type_expectation(Eb3Expectation *expected, const Eb3Action *action, Eb3Arena *arena);

/* Whether a line passes: its answer is as it expects, or it expects nothing and is accepted. `text` is
 * the output, the reason or NULL. A mismatch is printed on standard error; `file` is NULL at a prompt. */
bool eb3_judge(const Eb3Expectation *expected, Eb3Verdict verdict, const char *text, const char *file,
               size_t line);

#endif
