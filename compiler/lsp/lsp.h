/* A server of the Language Server Protocol, for editors. */
#ifndef EB3C_LSP_H
#define EB3C_LSP_H

#include "compiler/model/model.h"

#include <stdio.h>

/* The passes after the front end, which print their diagnostics as `check` does. */
typedef void LaterChecks(Eb3Arena *arena, const Model *model, FILE *diagnostics);

/* Serves until the editor says `exit` or closes the input, and gives the exit status. The server needs
 * jansson, so it exists only with EB3_WITH_HTTP. */
int serve_editor(Eb3Arena *arena, int input, FILE *output, LaterChecks *later_checks, const char *version);

#endif
