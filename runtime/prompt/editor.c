/* libedit's own interface, which needs no globals. Tab completes as far as all candidates agree, and
 * lists them when it can add nothing. The history is a file for each system. */
#include "runtime/prompt/editor.h"

#ifdef EB3_WITH_EDITLINE

#include "runtime/prompt/complete.h"
#include "runtime/prompt/grid.h"

#include <errno.h>
#include <histedit.h>
#include <langinfo.h>
#include <locale.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <wchar.h>

enum { HISTORY_LINES = 1000, USUAL_COLUMNS = 80, CTRL_C = 3, CTRL_Z = 26 };

struct Eb3Editor {
    EditLine *line;
    History *history;
    Eb3Session *session;
    char *prompt;
    const char *history_path; /* or NULL */
    bool dropped;             /* Ctrl-C ended the line */
    Eb3Arena scratch;
};

static Eb3Editor *editor_of(EditLine *line) {
    void *editor = NULL;
    el_get(line, EL_CLIENTDATA, &editor);
    return editor;
}

static char *prompt_of(EditLine *line) { return editor_of(line)->prompt; }

static bool continues_character(char byte) { return ((unsigned char)byte & 0xC0) == 0x80; }

static size_t common_length(const Eb3Completions *found) {
    const char *first = found->items[0].word;
    size_t length = strlen(first);
    for (size_t i = 1; i < found->count; i++)
        while (strncmp(first, found->items[i].word, length) != 0) length--;
    while (length && continues_character(first[length])) length--;
    return length;
}

static void list(Eb3Editor *editor, const Eb3Completions *found) {
    int columns = USUAL_COLUMNS;
    el_get(editor->line, EL_GETTC, "co", &columns, NULL);
    size_t widest = 0;
    Eb3Grid grid = {.arena = &editor->scratch};
    for (size_t i = 0; i < found->count; i++) {
        size_t width = eb3_display_width(found->items[i].word);
        if (width > widest) widest = width;
        eb3_grid_add(&grid, found->items[i].word, false);
    }
    if (found->cut) eb3_grid_add(&grid, "...", false);
    grid.width = (size_t)columns > widest + 2 ? (size_t)columns / (widest + 2) : 1;
    (void)fputc('\n', stdout);
    if (found->hint) (void)printf("%s\n", found->hint);
    eb3_grid_print(&grid, stdout);
}

static unsigned char complete_word(Eb3Editor *editor) {
    Eb3Arena *scratch = &editor->scratch;
    const LineInfo *info = el_line(editor->line);
    const char *typed = eb3_copy_text(scratch, info->buffer, (size_t)(info->cursor - info->buffer));
    bool at_end = info->cursor == info->lastchar;
    Eb3Completions found = eb3_complete(editor->session, typed, scratch);
    const char *word = typed + found.start, *longer = "";
    if (found.count && !found.cut)
        longer = eb3_copy_text(scratch, found.items[0].word, common_length(&found));
    if (found.count == 1 && at_end) longer = eb3_format(scratch, "%s%s", longer, found.items[0].suffix);
    if (strlen(longer) >= strlen(word) && strcmp(longer, word) != 0) {
        int characters = 0;
        for (; *word; word++) characters += !continues_character(*word);
        el_deletestr(editor->line, characters);
        return el_insertstr(editor->line, longer) == 0 ? CC_REFRESH : CC_ERROR;
    }
    if (!found.count && !found.hint) return CC_ERROR;
    list(editor, &found);
    return CC_REDISPLAY;
}

static unsigned char complete(EditLine *line, wint_t key) {
    (void)key;
    Eb3Editor *editor = editor_of(line);
    jmp_buf escape;
    eb3_arena_reset(&editor->scratch);
    editor->scratch.escape = &escape;
    if (setjmp(escape)) return CC_ERROR;
    return complete_word(editor);
}

/* Ctrl-C drops the line. Ctrl-Z and Ctrl-\ do what the terminal's driver would. */
static unsigned char signal_key(EditLine *line, wint_t key) {
    editor_of(line)->dropped = key == CTRL_C;
    if (key == CTRL_C) return CC_EOF;
    el_set(line, EL_PREP_TERM, 0);
    kill(0, key == CTRL_Z ? SIGTSTP : SIGQUIT);
    el_set(line, EL_PREP_TERM, 1);
    return CC_REDISPLAY;
}

/* These are read as keys, because libedit misses a signal that comes between two of its reads. */
static void bind_signal_keys(EditLine *line) {
    static const char *const keys[] = {"^C", "^Z", "\\034"};
    el_set(line, EL_SETTY, "-d", "-isig", NULL);
    el_wset(line, EL_ADDFN, L"signal-key", L"Drop the line, suspend or quit", signal_key);
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        el_set(line, EL_BIND, keys[i], "signal-key", NULL);
        el_set(line, EL_BIND, "-a", keys[i], "signal-key", NULL); /* vi's command mode */
    }
}

/* Events are UTF-8 whatever the locale, and libedit drops what its locale cannot read. */
static void choose_locale(void) {
    if (!setlocale(LC_CTYPE, "") || strcmp(nl_langinfo(CODESET), "UTF-8") != 0)
        (void)setlocale(LC_CTYPE, "C.UTF-8");
}

/* A view has a history of its own, since the lines typed outside it hold values. */
static const char *history_path(const Eb3Session *session, Eb3Arena *arena) {
    const Eb3View *view = eb3_session_view(session);
    const char *chosen = getenv("EB3_HISTORY"), *home = getenv("HOME");
    if (chosen) return *chosen ? chosen : NULL;
    if (!home || !*home) return NULL;
    return eb3_format(arena, "%s/.eb3c_history_%s%s%s", home, eb3_session_system(session)->name,
                      view ? "." : "", view ? view->name : "");
}

static void configure(Eb3Editor *editor) {
    HistEvent event;
    history(editor->history, &event, H_SETSIZE, HISTORY_LINES);
    history(editor->history, &event, H_SETUNIQUE, 1);
    if (editor->history_path) history(editor->history, &event, H_LOAD, editor->history_path);
    EditLine *line = editor->line;
    el_set(line, EL_CLIENTDATA, editor);
    el_set(line, EL_PROMPT, prompt_of);
    el_set(line, EL_EDITOR, "emacs");
    el_set(line, EL_SIGNAL, 1);
    el_set(line, EL_HIST, history, editor->history);
    el_set(line, EL_BIND, "^R", "em-inc-search-prev", NULL);
    el_set(line, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    el_set(line, EL_BIND, "\\e[3~", "ed-delete-next-char", NULL);
    el_source(line, NULL);
    /* The narrow call would leak its copies of the two strings. */
    el_wset(line, EL_ADDFN, L"complete", L"Complete the word before the cursor", complete);
    el_set(line, EL_BIND, "^I", "complete", NULL);
    bind_signal_keys(line);
}

Eb3Editor *eb3_editor_open(Eb3Session *session, const char *prompt, Eb3Arena *arena) {
    Eb3Editor *editor = EB3_NEW(arena, Eb3Editor);
    editor->session = session;
    editor->prompt = eb3_copy_text(arena, prompt, strlen(prompt));
    editor->history_path = history_path(session, arena);
    choose_locale();
    editor->history = history_init();
    editor->line = editor->history ? el_init("eb3c", stdin, stdout, stderr) : NULL;
    if (editor->line)
        configure(editor);
    else
        eb3_editor_close(editor);
    return editor->line ? editor : NULL;
}

void eb3_editor_close(Eb3Editor *editor) {
    if (editor->line) el_end(editor->line);
    if (editor->history) history_end(editor->history);
    eb3_arena_free(&editor->scratch);
}

const char *eb3_editor_read(Eb3Editor *editor) {
    int count = 0;
    errno = 0;
    editor->dropped = false;
    const char *line = el_gets(editor->line, &count);
    if (!line && count == 0) errno = editor->dropped ? EINTR : 0;
    if (!line || !line[strspn(line, " \t\r\n")]) return line;
    HistEvent event;
    history(editor->history, &event, H_ENTER, line);
    if (editor->history_path) history(editor->history, &event, H_SAVE, editor->history_path);
    return line;
}

#else

Eb3Editor *eb3_editor_open(Eb3Session *session, const char *prompt, Eb3Arena *arena) {
    (void)session, (void)prompt, (void)arena;
    return NULL;
}

void eb3_editor_close(Eb3Editor *editor) { (void)editor; }

const char *eb3_editor_read(Eb3Editor *editor) {
    (void)editor;
    return NULL;
}

#endif
