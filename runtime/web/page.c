/* The assembler copies each file in, so a generated program needs no tool besides the C compiler. */
#include "runtime/web/page.h"

#ifdef EB3_WITH_HTTP

#include <string.h>

/* clang-format off */
#define PAGE_FILES(FILE) \
    FILE(index, html, "text/html") \
    FILE(api, html, "text/html") \
    FILE(style, css, "text/css") \
    FILE(icon, svg, "image/svg+xml") \
    FILE(answers, js, "text/javascript") \
    FILE(api, js, "text/javascript") \
    FILE(control, js, "text/javascript") \
    FILE(criteria, js, "text/javascript") \
    FILE(desk, js, "text/javascript") \
    FILE(diagram, js, "text/javascript") \
    FILE(dom, js, "text/javascript") \
    FILE(fields, js, "text/javascript") \
    FILE(form, js, "text/javascript") \
    FILE(history, js, "text/javascript") \
    FILE(layout, js, "text/javascript") \
    FILE(main, js, "text/javascript") \
    FILE(marks, js, "text/javascript") \
    FILE(names, js, "text/javascript") \
    FILE(next, js, "text/javascript") \
    FILE(reference, js, "text/javascript") \
    FILE(table, js, "text/javascript") \
    FILE(tables, js, "text/javascript") \
    FILE(values, js, "text/javascript")

#ifdef __APPLE__
#define IN_CONSTANTS(text) ".const_data\n" text ".text\n"
#else
#define IN_CONSTANTS(text) ".pushsection .rodata\n" text ".popsection\n"
#endif

#define EMBED(stem, extension, type) \
    __asm__(IN_CONSTANTS(".globl eb3_page_" #stem "_" #extension "\n" \
                         "eb3_page_" #stem "_" #extension ": .incbin \"runtime/web/page/" #stem "." #extension "\"\n" \
                         ".byte 0\n")); \
    extern const char eb3_page_##stem##_##extension[] __asm__("eb3_page_" #stem "_" #extension) __attribute__((visibility("hidden")));
#define LIST(stem, extension, type) {#stem "." #extension, type "; charset=utf-8", eb3_page_##stem##_##extension},

PAGE_FILES(EMBED)
static const Eb3PageFile files[] = {PAGE_FILES(LIST) {0}};
/* clang-format on */

const Eb3PageFile *eb3_page_file(const char *name) {
    for (const Eb3PageFile *file = files; file->name; file++)
        if (strcmp(file->name, name) == 0) return file;
    return NULL;
}

#endif
