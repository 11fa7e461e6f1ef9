/* The arguments after a URL's `?`. */
#include "runtime/web/request.h"

#ifdef EB3_WITH_HTTP

#include "runtime/browse/rows.h"
#include "runtime/session/argument.h"

#include <ctype.h>
#include <string.h>

enum { MOST_ARGUMENTS = 400 };

static enum MHD_Result keep_argument(void *context, enum MHD_ValueKind kind, const char *name,
                                     const char *value) {
    (void)kind;
    Eb3Request *request = context;
    if (*name) request->arguments[request->argument_count++] = (Eb3UrlArgument){name, value ? value : ""};
    return MHD_YES;
}

bool eb3_read_url_arguments(Eb3Request *request, const char *const *known) {
    int count = MHD_get_connection_values(request->connection, MHD_GET_ARGUMENT_KIND, NULL, NULL);
    if (count > MOST_ARGUMENTS) {
        eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "a URL has at most %d query parameters", MOST_ARGUMENTS);
        return false;
    }
    request->arguments = EB3_ARRAY(&request->arena, Eb3UrlArgument, (size_t)count);
    MHD_get_connection_values(request->connection, MHD_GET_ARGUMENT_KIND, keep_argument, request);
    for (size_t i = 0; i < request->argument_count && !request->status; i++) {
        Eb3Suggestion suggestion = {.written = request->arguments[i].name};
        const char *const *name = known;
        for (; *name && strcmp(*name, suggestion.written) != 0; name++) eb3_consider(&suggestion, *name);
        if (!*name)
            eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "%s",
                       eb3_unknown("query parameter", &suggestion, &request->arena));
        else if (!eb3_is_utf8(request->arguments[i].value))
            eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "%s must be UTF-8 without U+0000", *name);
    }
    return !request->status;
}

const char *eb3_url_argument(const Eb3Request *request, const char *name, size_t index) {
    for (size_t i = 0; i < request->argument_count; i++)
        if (strcmp(request->arguments[i].name, name) == 0 && index-- == 0) return request->arguments[i].value;
    return NULL;
}

bool eb3_url_value(const char *text, const Eb3Type *type, Eb3Arena *arena, Eb3Value *value) {
    *value = (Eb3Value){.kind = EB3_NULL};
    if (type->kind != EB3_TEXT && (!*text || !strcmp(text, "null"))) return true;
    const char *space = eb3_kind_info(type->kind)->is_time ? strrchr(text, ' ') : NULL;
    if (space) /* in a URL the `+` of an offset reads as a space */
        text = eb3_format(arena, "%.*s+%s", (int)(space - text), text, space + 1);
    return eb3_parse_plain_value(text, type, arena, value);
}

const char *eb3_url_text(const char *start, const char *name, Eb3Arena *arena) {
    Eb3Text text = {.arena = arena};
    eb3_add(&text, start);
    for (const unsigned char *at = (const unsigned char *)name; *at; at++)
        eb3_addf(&text, *at < 0x80 && (isalnum(*at) || *at == '_' || *at == '.') ? "%c" : "%%%02X", *at);
    return eb3_string(&text);
}

#endif
