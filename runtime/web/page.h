/* The files of the web page, which are built into the program. */
#ifndef EB3_PAGE_H
#define EB3_PAGE_H

typedef struct {
    const char *name, *media_type, *text;
} Eb3PageFile;

const Eb3PageFile *eb3_page_file(const char *name); /* or NULL */

#endif
