/* `:dump` and `:trace`. Rows are printed as they arrive, so a database of any size fits in memory. */
#include "runtime/session/journal.h"

#include <errno.h>
#include <string.h>

typedef struct {
    FILE *out;
    Eb3Text line;
    const Eb3Attribute *attribute;
    Eb3Text open_set; /* what stands before the `{` of the set that is being printed */
    size_t elements;
} Dumper;

static bool emit(Dumper *printer) {
    fputs(eb3_string(&printer->line), printer->out);
    eb3_truncate(&printer->line, 0);
    return !ferror(printer->out);
}

static void add_name(Eb3Text *text, const Eb3Attribute *attribute, const Eb3Value *key) {
    eb3_add(text, attribute->name);
    if (attribute->key_count == 1) eb3_add_char(text, '(');
    if (attribute->key_count) eb3_add_tuple(text, key, attribute->key_count);
    if (attribute->key_count == 1) eb3_add_char(text, ')');
    eb3_add(text, " = ");
}

static void close_set(Dumper *printer) {
    if (printer->open_set.length) fputs("}\n", printer->out);
    eb3_truncate(&printer->open_set, 0);
    printer->elements = 0;
}

static void open_set(Dumper *printer, const Eb3Value *key) {
    Eb3Text *line = &printer->line;
    add_name(line, printer->attribute, key);
    if (strcmp(line->bytes, eb3_string(&printer->open_set)) != 0) {
        close_set(printer);
        eb3_add(&printer->open_set, line->bytes);
        eb3_add_char(line, '{');
        emit(printer);
    }
    eb3_truncate(line, 0);
}

static bool print_row(void *context, const Eb3Value *row) {
    Dumper *printer = context;
    const Eb3Attribute *attribute = printer->attribute;
    const Eb3Value *value = row + attribute->key_count;
    if (attribute->is_set) {
        open_set(printer, row);
        if (value->kind == EB3_NULL) return true;
        if (printer->elements++) eb3_add(&printer->line, ", ");
    } else {
        add_name(&printer->line, attribute, row);
    }
    eb3_add_tuple(&printer->line, value, attribute->rows.column_count - attribute->key_count);
    if (!attribute->is_set) eb3_add_char(&printer->line, '\n');
    return emit(printer);
}

static Eb3Status print_attributes(Eb3Session *session, Dumper *printer) {
    for (size_t i = 0; i < session->system->attribute_count; i++) {
        const Eb3Attribute *attribute = printer->attribute = &session->system->attributes[i];
        if (attribute->is_set && !attribute->key_count) open_set(printer, NULL);
        Eb3Status status =
            eb3_db_each(session->db, &attribute->rows, NULL, &session->scratch, print_row, printer);
        if (status != EB3_DONE) return eb3_without_retry(session, status);
        close_set(printer);
    }
    return EB3_DONE;
}

static Eb3Status print_journal(Eb3Session *session, Dumper *printer) {
    return eb3_print_trace(session, printer->out);
}

typedef struct {
    FILE *out;
    Eb3Status (*print)(Eb3Session *session, Dumper *printer);
} Printing;

static Eb3Status print_snapshot(Eb3Session *session, void *context) {
    const Printing *printing = context;
    Eb3Status status = eb3_db_take_snapshot(session->db);
    if (status != EB3_DONE) return status;
    Dumper printer = {printing->out, {.arena = session->result}, .open_set.arena = session->result};
    status = printing->print(session, &printer);
    if (status != EB3_DONE || !ferror(printing->out)) return status;
    return eb3_db_fail(session->db, EB3_REFUSED, "cannot write the output: %s", strerror(errno));
}

bool eb3_session_dump(Eb3Session *session, FILE *out) {
    if (session->view) return eb3_session_fail(session, "view %s offers no dump", session->view->name);
    eb3_turn_results(session);
    return eb3_persist_watched(session, false, print_snapshot, &(Printing){out, print_attributes});
}

bool eb3_session_trace(Eb3Session *session, FILE *out) {
    if (session->view) return eb3_session_fail(session, "view %s offers no journal", session->view->name);
    eb3_turn_results(session);
    return eb3_persist(session, print_snapshot, &(Printing){out, print_journal});
}
