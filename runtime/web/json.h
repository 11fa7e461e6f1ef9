/* Values as JSON. Whatever is given a NULL for lack of memory gives NULL in turn, as json_pack does, so
 * a document is complete or absent and is checked once. */
#ifndef EB3_JSON_H
#define EB3_JSON_H

#include "runtime/base/value.h"

#ifdef EB3_WITH_HTTP

#include <jansson.h>

/* These take both of their JSON arguments over, and give the first. */
json_t *eb3_json_append(json_t *array, json_t *item);
json_t *eb3_json_set(json_t *object, const char *name, json_t *value);

json_t *eb3_json_value(Eb3Value value); /* a scalar */
json_t *eb3_json_members(const Eb3Type *enumeration);

#endif
#endif
