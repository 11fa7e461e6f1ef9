/* Checks that a model keeps the promises of model.h, on which every later phase relies. */
#ifndef EB3C_TESTS_MODEL_AUDIT_H
#define EB3C_TESTS_MODEL_AUDIT_H

#include "compiler/model/model.h"

/* The first broken promise, or NULL. */
const char *audit_model(const Model *model);

#endif
