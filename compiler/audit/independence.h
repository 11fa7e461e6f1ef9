/* What the text of two triggers of one event shows about their order. The impacts are theirs. */
#ifndef EB3C_INDEPENDENCE_H
#define EB3C_INDEPENDENCE_H

#include "compiler/audit/catalog/impact.h"

typedef struct {
    const Trigger *triggers[2];
    TriggerEvent event;
} TriggerPair;

/* Whether one may write a reference, and the other what it refers to, so that a check could fall between. */
bool crosses_foreign_key(const SqlCatalog *catalog, const Impact *const *impacts);
/* Whether, that aside, neither touches what the other does. */
bool are_independent(const SqlCatalog *catalog, const TriggerPair *pair, const Impact *const *impacts);

#endif
