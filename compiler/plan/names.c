#include "compiler/plan/names.h"

#include <string.h>
#include <strings.h>

enum { PLAIN_NAME_SIZE = 48 };

const char *folded_name(Eb3Arena *arena, const char *name) {
    char *folded = eb3_copy_text(arena, name, strlen(name));
    for (char *at = folded; *at; at++)
        if (is_capital(*at)) *at = (char)(*at - 'A' + 'a');
    return folded;
}

int length_within(const char *name, size_t limit) {
    if (strlen(name) <= limit) return (int)strlen(name);
    while (((unsigned char)name[limit] & 0xc0U) == 0x80U) limit--;
    return (int)limit;
}

const char *plain_name(Eb3Arena *arena, const char *name) {
    char *plain = eb3_copy_text(arena, name, (size_t)length_within(name, PLAIN_NAME_SIZE));
    for (char *at = plain; *at; at++)
        if (!is_plain(*at) && (unsigned char)*at < 0x80U) *at = '_';
    return plain;
}

const char *reserved_prefix(const char *name) {
    static const char *const prefixes[] = {"eb3_", "sqlite_", "pg_", "json_each"};
    for (size_t i = 0; i < EB3_COUNT(prefixes); i++)
        if (!strncasecmp(name, prefixes[i], strlen(prefixes[i]))) return prefixes[i];
    return NULL;
}

bool is_system_column(const char *name) {
    static const char *const names[] = {"cmax", "cmin", "ctid", "tableoid", "xmax", "xmin"};
    for (size_t i = 0; i < EB3_COUNT(names); i++)
        if (!strcmp(name, names[i])) return true;
    return !strcasecmp(name, "true") || !strcasecmp(name, "false");
}
