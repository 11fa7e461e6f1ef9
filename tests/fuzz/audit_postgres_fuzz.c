/* The audit's reader of PostgreSQL's SQL. */
#include "tests/support/audit_fuzzing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) { return read_and_run(data, size, true); }
