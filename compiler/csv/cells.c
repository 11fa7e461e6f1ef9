/* A number or a date is read by both conventions. If they give two values, the rest of the file must show
 * which is meant, or else the user. */
#include "compiler/csv/cells.h"

#include "compiler/plan/names.h"
#include "runtime/base/csv.h"
#include "runtime/session/argument.h"
#include "runtime/session/literal.h"

#include <string.h>
#include <strings.h>

enum { LONGEST_SCALAR = 200 };

const char *loose_name(Eb3Arena *arena, const char *name) {
    Eb3Text loose = {.arena = arena};
    for (; *name; name++) {
        if (!strncmp(name, "\u00A0", 2))
            name++;
        else if ((is_plain(*name) && *name != '_') || *name == '\'' || (unsigned char)*name >= 0x80)
            eb3_add_char(&loose, (char)(is_capital(*name) ? *name - 'A' + 'a' : *name));
    }
    return eb3_string(&loose);
}

const char *shown_cell(Eb3Arena *arena, CsvCell cell) {
    return eb3_show_word((Eb3Word){.text = cell.text, .length = cell.length}, arena);
}

static const char *trimmed(Eb3Arena *arena, CsvCell cell) {
    const char *start = cell.text + strspn(cell.text, " \t\r\n"), *end = cell.text + cell.length;
    while (end > start && strchr(" \t\r\n", end[-1])) end--;
    return *end ? eb3_copy_text(arena, start, (size_t)(end - start)) : start;
}

static bool is_among(const char *text, const char *words) {
    for (size_t length; *words; words += length + (words[length] == ' '))
        if ((length = strcspn(words, " ")) == strlen(text) && !strncasecmp(words, text, length)) return true;
    return false;
}

/* One cell by the two conventions. */
typedef struct {
    Spelt spelt[2];
    char plain[2][NUMBER_SIZE];
    int64_t second[2];
} Readings;

static Readings both_readings(const CellReader *reader, const char *text, const Eb3Type *type) {
    Readings readings = {0};
    for (int i = 0; i < 2; i++) {
        DateOrder order = reader->conventions->order == SERIAL_DAYS ? SERIAL_DAYS
                          : i                                       ? MONTH_FIRST
                                                                    : DAY_FIRST;
        readings.spelt[i] =
            eb3_kind_info(type->kind)->is_number
                ? spell_number(text, ".,"[i], readings.plain[i])
                : spell_time(text, order, reader->conventions->first_year, &readings.second[i]);
    }
    return readings;
}

void note_evidence(const CellReader *reader, CsvCell cell, const Eb3Type *type, Clues *evidence) {
    if (cell.length > LONGEST_SCALAR) return;
    Readings readings = both_readings(reader, trimmed(reader->arena, cell), type);
    evidence->first |= readings.spelt[0] == SPELT_WELL && readings.spelt[1] == SPELT_WRONG;
    evidence->second |= readings.spelt[1] == SPELT_WELL && readings.spelt[0] == SPELT_WRONG;
}

/* With nothing else to go by. Dates with dots have the day first wherever they are used. A file that does
 * not part its cells by semicolons has decimal points, unless that would make thousands of a fraction; one
 * that does has points between the thousands of a whole number. Gives the reading, or -1. */
static int customary_reading(const CellReader *reader, const char *text, const Eb3Type *type) {
    if (!eb3_kind_info(type->kind)->is_number) return text[strspn(text, "0123456789")] == '.' ? 0 : -1;
    if (!strchr(text, '.')) return reader->separator == ',' && type->scale < 3 ? 0 : -1;
    if (reader->separator == ';') return type->scale ? -1 : 1;
    return type->scale ? 0 : -1;
}

/* 0 or 1, or -1 when it cannot be told. */
static int choose_reading(const CellReader *reader, const char *text, const Eb3Type *type,
                          const Readings *readings) {
    const Conventions *said = reader->conventions;
    bool is_number = eb3_kind_info(type->kind)->is_number;
    if (is_number && said->mark) return said->mark == ',';
    if (!is_number && (said->order == DAY_FIRST || said->order == MONTH_FIRST))
        return said->order == MONTH_FIRST;
    if (readings->spelt[0] != SPELT_WELL || readings->spelt[1] != SPELT_WELL)
        return readings->spelt[0] == SPELT_WRONG;
    if (readings->second[0] == readings->second[1] && !strcmp(readings->plain[0], readings->plain[1]))
        return 0;
    Clues evidence = reader->evidence(reader->context);
    if (evidence.first != evidence.second) return evidence.second;
    return evidence.first ? -1 : customary_reading(reader, text, type);
}

static const char *wrong(const CellReader *reader, CsvCell cell, const Eb3Type *type, const char *advice) {
    return eb3_format(reader->arena, "must be %s, not %s%s", eb3_describe_values(type, reader->arena),
                      cell.length ? shown_cell(reader->arena, cell) : "empty", advice);
}

static const char *read_spelling(const CellReader *reader, CsvCell cell, const char *text,
                                 const Eb3Type *type, Eb3Value *value) {
    Readings readings = both_readings(reader, text, type);
    bool is_number = eb3_kind_info(type->kind)->is_number;
    int chosen = choose_reading(reader, text, type, &readings);
    const char *shown =
        chosen < 0 || readings.spelt[chosen] != SPELT_WELL ? shown_cell(reader->arena, cell) : NULL;
    if (chosen < 0 && is_number)
        return eb3_format(reader->arena,
                          "is ambiguous: %s is %s with --decimal point, and %s with --decimal comma", shown,
                          readings.plain[0], readings.plain[1]);
    if (chosen < 0)
        return eb3_format(
            reader->arena,
            "is ambiguous: say whether %s has the day first, with --dates dmy, or the month, with --dates mdy",
            shown);
    switch (readings.spelt[chosen]) {
    case SPELT_ROUNDED:
        return eb3_format(reader->arena,
                          "may have lost digits in %s; save it from a column that shows them all", shown);
    case SPELT_SHORT_YEAR:
        return eb3_format(reader->arena,
                          "has no century in %s; --first-year 1950 would put such years in 1950 to 2049",
                          shown);
    case SPELT_WRONG: {
        bool is_serial = !is_number && spell_time(text, SERIAL_DAYS, 0, &readings.second[0]) == SPELT_WELL;
        return wrong(reader, cell, type,
                     is_serial ? "; --dates serial reads a spreadsheet's count of days" : "");
    }
    case SPELT_WELL: break;
    }
    int64_t second = readings.second[chosen];
    if (is_number &&
        !eb3_parse_plain(readings.plain[chosen], strlen(readings.plain[chosen]), type, reader->arena, value))
        return wrong(reader, cell, type, "");
    if (is_number) return NULL;
    int step = eb3_kind_info(type->kind)->seconds;
    *value = eb3_value_at(type, second / step);
    return second % step ? wrong(reader, cell, type, ", which has a time of day") : NULL;
}

static bool read_word(Eb3Arena *arena, const char *text, const Eb3Type *type, Eb3Value *value) {
    if (type->kind == EB3_BOOL) {
        *value = eb3_bool(is_among(text, "true t yes y 1 wahr vrai verdadero vero waar verdadeiro"));
        return value->number || is_among(text, "false f no n 0 falsch faux falso onwaar");
    }
    size_t matches = 0;
    const char *loose = loose_name(arena, text);
    for (int64_t i = 0; i <= type->high; i++)
        if (!strcmp(loose_name(arena, type->members[i]), loose) && !matches++) *value = eb3_value_at(type, i);
    return matches == 1;
}

static const char *read_text(CsvCell cell, const Eb3Type *type, Eb3Value *value) {
    _Static_assert(EB3_MAX_TEXT == 4 << 20, "the message states the limit");
    bool is_escaped = *cell.text == '\'' && eb3_needs_apostrophe(cell.text + 1);
    *value = eb3_text(!cell.length && type->nullable ? NULL : cell.text + is_escaped);
    return cell.length - is_escaped > EB3_MAX_TEXT ? "is longer than the limit of 4 MiB" : NULL;
}

/* The usual cell, which needs no choice. */
static bool is_plain_spelling(const CellReader *reader, const char *text, const Eb3Type *type) {
    const char *point = type->scale ? strchr(text, '.') : NULL;
    return !point || (reader->conventions->mark != ',' && strlen(point) != strlen(".000"));
}

const char *read_cell(const CellReader *reader, CsvCell cell, const Eb3Type *type, Eb3Value *value) {
    if (memchr(cell.text, '\0', cell.length)) return "holds U+0000, which no value may";
    if (type->kind == EB3_TEXT) return read_text(cell, type, value);
    if (!cell.length && type->nullable) {
        *value = (Eb3Value){.kind = EB3_NULL};
        return NULL;
    }
    const char *text = trimmed(reader->arena, cell), *problem = NULL;
    const Eb3KindInfo *kind = eb3_kind_info(type->kind);
    if (!is_plain_spelling(reader, text, type) ||
        !eb3_parse_plain(text, strlen(text), type, reader->arena, value)) {
        bool is_word = !kind->is_number && !kind->is_time,
             is_known = is_word && read_word(reader->arena, text, type, value);
        if (!is_known && (!*text || is_among(text, "null \\N NA N/A NaN None")))
            *value = (Eb3Value){.kind = EB3_NULL};
        else if (!is_known)
            problem = is_word || cell.length > LONGEST_SCALAR
                          ? wrong(reader, cell, type, "")
                          : read_spelling(reader, cell, text, type, value);
    }
    return problem || eb3_value_fits(*value, type) ? problem : wrong(reader, cell, type, "");
}
