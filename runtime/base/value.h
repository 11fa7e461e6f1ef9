/* Values and their types, as events, answers and process state hold them, and the one table of kinds. */
#ifndef EB3_VALUE_H
#define EB3_VALUE_H

#include "runtime/base/calendar.h"
#include "runtime/base/decimal.h"

enum {
    EB3_MAX_KEY_TEXT = 512, /* bytes; a PostgreSQL index entry must hold several */
    EB3_MAX_ITEMS = 10000   /* of a list argument */
};

/* Databases and programs hold these numbers, so a new kind goes last. */
typedef enum {
    EB3_NULL,
    EB3_INT,
    EB3_BOOL,
    EB3_TEXT,
    EB3_DATE,
    EB3_ENUM,
    EB3_DECIMAL,
    EB3_TIMESTAMP,
    EB3_LIST,   /* a list argument or a listing */
    EB3_SET,    /* in an answer; its items ascend */
    EB3_RECORD, /* a record or a tuple: in an answer, or as an item of a list argument */
} Eb3Kind;

typedef struct Eb3Value Eb3Value;
struct Eb3Value {
    Eb3Kind kind;
    int scale; /* of a decimal, from 1; otherwise 0 */
    /* An integer, 0 or 1, days or seconds since 1970-01-01, a member's position, a decimal's count of
     * units, or the number of `items`. */
    int64_t number;
    union {
        const char *text;      /* UTF-8 without U+0000, or a member's name */
        const Eb3Value *items; /* of a list or a set, or a record's fields */
    };
};

typedef struct Eb3Type Eb3Type;

typedef struct {
    const char *name; /* NULL in a tuple */
    const Eb3Type *type;
    bool is_key; /* in a list parameter: see Eb3Parameter.is_key */
} Eb3Field;

/* The element of LIST(INT) is INT, and that of LIST(n : INT) is a record of one field. */
struct Eb3Type {
    Eb3Kind kind;
    const char *name; /* as the specification calls it */
    bool nullable;
    bool finite;                /* BOOL, an enumeration or a range */
    int64_t low, high;          /* bounds of `number`, for every scalar but text */
    const char *const *members; /* of an enumeration: high + 1 names */
    int scale;                  /* of a decimal, from 1; otherwise 0 */
    const Eb3Type *element;     /* of a list or a set */
    const Eb3Field *fields;     /* of a record */
    size_t field_count;
};

/* A row of the table of kinds. */
typedef struct {
    const char *name;        /* in a specification, or NULL if it has none */
    const char *word;        /* for the page and for fingerprints, so it never changes */
    const char *form;        /* for messages: "a date such as 2026-01-31" */
    const char *json_type;   /* as answers have it; JSON Schema's name */
    const char *json_format; /* JSON Schema's, or NULL */
    const char *sqlite_type, *postgres_type;
    bool is_scalar;
    bool is_number;    /* INT and DECIMAL */
    bool is_time;      /* DATE and TIMESTAMP: an integer may be added, and two subtracted */
    int seconds;       /* in one step of a time's `number` */
    int64_t low, high; /* bounds of `number`; a computed value outside them is an overflow */
} Eb3KindInfo;

const Eb3KindInfo *eb3_kind_info(Eb3Kind kind);

static inline Eb3Value eb3_int(int64_t number) { return (Eb3Value){.kind = EB3_INT, .number = number}; }
static inline Eb3Value eb3_bool(bool truth) { return (Eb3Value){.kind = EB3_BOOL, .number = truth}; }
static inline Eb3Value eb3_date(int64_t day) { return (Eb3Value){.kind = EB3_DATE, .number = day}; }
static inline Eb3Value eb3_text(const char *text) {
    return (Eb3Value){.kind = text ? EB3_TEXT : EB3_NULL, .text = text};
}
static inline Eb3Value eb3_timestamp(int64_t second) {
    return (Eb3Value){.kind = EB3_TIMESTAMP, .number = second};
}
/* With scale 0, an integer. */
static inline Eb3Value eb3_decimal(int64_t units, int scale) {
    return (Eb3Value){.kind = scale ? EB3_DECIMAL : EB3_INT, .scale = scale, .number = units};
}
/* A list, a set or a record. It does not copy the items. */
static inline Eb3Value eb3_compound(Eb3Kind kind, const Eb3Value *items, size_t count) {
    return (Eb3Value){.kind = kind, .number = (int64_t)count, .items = items};
}

/* An item of a list or a set as a row of columns: a record's fields, or else the item alone. */
static inline size_t eb3_width(const Eb3Type *item) {
    return item->kind == EB3_RECORD ? item->field_count : 1;
}
static inline const Eb3Type *eb3_column_type(const Eb3Type *item, size_t column) {
    return item->kind == EB3_RECORD ? item->fields[column].type : item;
}
static inline const Eb3Value *eb3_columns(const Eb3Value *item) {
    return item->kind == EB3_RECORD ? item->items : item;
}

/* The value of `type`, a scalar but not text, that has this number. */
Eb3Value eb3_value_at(const Eb3Type *type, int64_t number);
/* Kind, scale, bounds and nulls, of every item too. The length of a list is not checked. */
bool eb3_value_fits(Eb3Value value, const Eb3Type *type);
/* The order in which sets print. Null is first and equals itself. Numbers go by value, whatever their
 * scales, and compound values item by item. */
int eb3_value_compare(Eb3Value a, Eb3Value b);
/* With its own copy of every text and item. */
Eb3Value eb3_value_copy(Eb3Arena *arena, Eb3Value value);

/* Reads a scalar of the type's kind and scale, as eb3_add_plain prints it or in any other form that an
 * argument may have. It reads no null, and checks no bounds but the kind's. The arena is for text. */
bool eb3_parse_plain(const char *text, size_t length, const Eb3Type *type, Eb3Arena *arena, Eb3Value *value);
/* As `concat` joins it: text without quotes or escapes. */
void eb3_add_plain(Eb3Text *text, Eb3Value value);
/* As a trace writes an argument: `[("tea", 2)]`. A record of one field has no brackets. */
void eb3_add_value(Eb3Text *text, Eb3Value value);
/* `a` for one value, `(a, b)` for several. */
void eb3_add_tuple(Eb3Text *text, const Eb3Value *values, size_t count);
/* As an answer prints, with its fields' names: `[(item: "tea", quantity: 2)]`. A null list is `[]`. */
void eb3_add_answer(Eb3Text *text, Eb3Value value, const Eb3Type *type);
/* The same in JSON: a record is an object, a tuple an array, and a decimal a string. */
void eb3_add_json_answer(Eb3Text *text, Eb3Value value, const Eb3Type *type);

#endif
