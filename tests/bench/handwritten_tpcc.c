/* specs/tpcc.eb3 by hand. Money is kept in cents, and rates in ten-thousandths. Each transaction makes sure
 * of its rows before it changes one, so it needs no savepoint. It does not check the consistency conditions.
 */
#include "twin.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_LINES = 15, DISTRICTS = 10, NAME_SIZE = 64, LEAST_STOCK = 10, REFILL = 91, WHOLE = 10000 };

typedef long long Number;

const char schema[] =
    "CREATE TABLE IF NOT EXISTS warehouse(w INTEGER PRIMARY KEY, name TEXT NOT NULL, tax INTEGER NOT NULL,"
    " ytd INTEGER NOT NULL) STRICT;"
    "CREATE TABLE IF NOT EXISTS district(w INTEGER, d INTEGER, tax INTEGER NOT NULL, ytd INTEGER NOT NULL,"
    " next INTEGER NOT NULL, PRIMARY KEY (w, d)) STRICT, WITHOUT ROWID;"
    "CREATE TABLE IF NOT EXISTS customer(w INTEGER, d INTEGER, c INTEGER, first TEXT NOT NULL,"
    " last TEXT NOT NULL, credit TEXT NOT NULL, discount INTEGER NOT NULL, balance INTEGER NOT NULL,"
    " ytd INTEGER NOT NULL, payments INTEGER NOT NULL, deliveries INTEGER NOT NULL, PRIMARY KEY (w, d, c))"
    " STRICT, WITHOUT ROWID;"
    "CREATE TABLE IF NOT EXISTS history(w INTEGER, d INTEGER, c INTEGER, n INTEGER, paid_w INTEGER NOT NULL,"
    " paid_d INTEGER NOT NULL, amount INTEGER NOT NULL, at TEXT NOT NULL, PRIMARY KEY (w, d, c, n))"
    " STRICT, WITHOUT ROWID;"
    "CREATE TABLE IF NOT EXISTS item(i INTEGER PRIMARY KEY, name TEXT NOT NULL, price INTEGER NOT NULL) STRICT;"
    "CREATE TABLE IF NOT EXISTS stock(w INTEGER, i INTEGER, quantity INTEGER NOT NULL, ytd INTEGER NOT NULL,"
    " orders INTEGER NOT NULL, remote INTEGER NOT NULL, PRIMARY KEY (w, i)) STRICT, WITHOUT ROWID;"
    "CREATE TABLE IF NOT EXISTS orders(w INTEGER, d INTEGER, o INTEGER, c INTEGER NOT NULL,"
    " entered TEXT NOT NULL, carrier INTEGER, lines INTEGER NOT NULL, local INTEGER NOT NULL,"
    " PRIMARY KEY (w, d, o)) STRICT, WITHOUT ROWID;"
    "CREATE TABLE IF NOT EXISTS new_order(w INTEGER, d INTEGER, o INTEGER, PRIMARY KEY (w, d, o))"
    " STRICT, WITHOUT ROWID;"
    "CREATE TABLE IF NOT EXISTS line(w INTEGER, d INTEGER, o INTEGER, n INTEGER, i INTEGER NOT NULL,"
    " supplier INTEGER NOT NULL, quantity INTEGER NOT NULL, amount INTEGER NOT NULL, delivered TEXT,"
    " PRIMARY KEY (w, d, o, n)) STRICT, WITHOUT ROWID;"
    "CREATE INDEX IF NOT EXISTS named ON customer(w, d, last, first);"
    "CREATE INDEX IF NOT EXISTS placed ON orders(w, d, c, o);";

static char now[sizeof "2026-03-02T09:00:00Z"];

static bool set_clock(sqlite3_stmt *const *steps, const char *arguments) {
    (void)steps;
    memcpy(now, arguments, sizeof now - 1);
    return true;
}

/* Reads the next number of the line, as a count of units with so many decimals. */
static Number read_number(const char **text, int decimals) {
    char *end = NULL;
    Number number = strtoll(*text + strcspn(*text, "0123456789"), &end, 10);
    end += *end == '.';
    while (decimals--) number = 10 * number + (*end >= '0' && *end <= '9' ? *end++ - '0' : 0);
    *text = end;
    return number;
}

static Number last_number(const char *arguments, int decimals) {
    const char *last = strrchr(arguments, ',');
    return read_number(&last, decimals);
}

/* Binds `count` numbers, and the time if there is one parameter more, and runs the statement to its first
 * row. */
static bool run(sqlite3_stmt *step, int count, ...) {
    va_list numbers;
    va_start(numbers, count);
    sqlite3_reset(step);
    for (int i = 1; i <= count; i++) sqlite3_bind_int64(step, i, va_arg(numbers, Number));
    va_end(numbers);
    if (sqlite3_bind_parameter_count(step) > count)
        sqlite3_bind_text(step, count + 1, now, sizeof now - 1, SQLITE_STATIC);
    return next_row(step);
}

/* Keeps the first `count` columns of the row, if one was found, and ends the query. */
static bool fetch(sqlite3_stmt *step, bool found, Number *columns, int count) {
    for (int i = 0; found && i < count; i++) columns[i] = sqlite3_column_int64(step, i);
    sqlite3_reset(step);
    return found;
}

static const char *text_or_null(sqlite3_stmt *step, int column) {
    const char *text = (const char *)sqlite3_column_text(step, column);
    return text ? text : "null";
}

static void print_money(const char *before, Number cents) {
    printf("%s%s%lld.%02lld", before, cents < 0 ? "-" : "", llabs(cents) / 100, llabs(cents) % 100);
}

/* An INSERT whose last argument is a decimal. */
static bool add_row(sqlite3_stmt *step, const char *arguments, int decimals) {
    bind_arguments(step, arguments);
    sqlite3_bind_int64(step, sqlite3_bind_parameter_count(step), last_number(arguments, decimals));
    next_row(step);
    return sqlite3_changes(sqlite3_db_handle(step)) && answer("ok");
}

static bool add_with_rate(sqlite3_stmt *const *steps, const char *arguments) {
    return add_row(*steps, arguments, 4);
}
static bool add_with_price(sqlite3_stmt *const *steps, const char *arguments) {
    return add_row(*steps, arguments, 2);
}

typedef struct {
    Number item, supplier, quantity, price, left;
    char name[NAME_SIZE];
} Line;

/* Gives false when the item is not stocked. An earlier line may have drawn on the same stock. */
static bool draw_stock(sqlite3_stmt *find, Line *lines, Line *line) {
    if (!run(find, 2, line->supplier, line->item)) return false;
    line->price = sqlite3_column_int64(find, 0);
    line->left = sqlite3_column_int64(find, 1);
    snprintf(line->name, sizeof line->name, "%s", sqlite3_column_text(find, 2));
    sqlite3_reset(find);
    for (Line *other = lines; other < line; other++)
        if (other->item == line->item && other->supplier == line->supplier) line->left = other->left;
    line->left -= line->quantity;
    if (line->left < LEAST_STOCK) line->left += REFILL;
    for (Line *other = lines; other < line; other++)
        if (other->item == line->item && other->supplier == line->supplier) other->left = line->left;
    return true;
}

static bool new_order(sqlite3_stmt *const *steps, const char *text) {
    Number w = read_number(&text, 0), d = read_number(&text, 0), c = read_number(&text, 0);
    Number found[3] = {0}, count = 0, is_local = 1, worth = 0;
    Line lines[MAX_LINES];
    for (; strchr(text, '('); count++) {
        if (count == MAX_LINES) return false;
        Line *line = &lines[count];
        line->item = read_number(&text, 0);
        line->supplier = read_number(&text, 0);
        line->quantity = read_number(&text, 0);
        if (!draw_stock(steps[0], lines, line)) return false;
        is_local &= line->supplier == w;
        worth += line->quantity * line->price;
    }
    if (!count || !fetch(steps[1], run(steps[1], 3, w, d, c), found, 3)) return false;
    Number o = found[0], kept = WHOLE - found[1], taxed = WHOLE + found[2], unit = (Number)WHOLE * WHOLE;
    run(steps[2], 2, w, d);
    run(steps[3], 6, w, d, o, c, count, is_local);
    run(steps[4], 3, w, d, o);
    printf("ok (order: %lld", o);
    print_money(", total: ", (worth * kept * taxed + unit / 2) / unit);
    for (Number n = 0; n < count; n++) {
        const Line *line = &lines[n];
        Number amount = line->quantity * line->price;
        run(steps[5], 5, line->supplier, line->item, line->left, line->quantity,
            (Number)(line->supplier != w));
        run(steps[6], 8, w, d, o, n + 1, line->item, line->supplier, line->quantity, amount);
        printf("%s(name: \"%s\"", n ? ", " : ", lines: [", line->name);
        print_money(", amount: ", amount);
        printf(", onHand: %lld)", line->left);
    }
    return answer("])");
}

static bool payment(sqlite3_stmt *const *steps, const char *text) {
    Number here = read_number(&text, 0), district = read_number(&text, 0), w = read_number(&text, 0),
           d = read_number(&text, 0), c = read_number(&text, 0), amount = read_number(&text, 2),
           found[3] = {0};
    if (amount < 100 || amount > 500000 || !fetch(steps[0], run(steps[0], 3, w, d, c), found, 3))
        return false;
    run(steps[1], 3, here, district, amount);
    if (!sqlite3_changes(sqlite3_db_handle(steps[1]))) return false;
    run(steps[2], 2, here, amount);
    run(steps[3], 4, w, d, c, amount);
    run(steps[4], 7, w, d, c, found[1] + 1, here, district, amount);
    print_money("ok (balance: ", found[0] - amount);
    return answer(found[2] ? ", credit: good)" : ", credit: bad)");
}

static bool delivery(sqlite3_stmt *const *steps, const char *text) {
    Number w = read_number(&text, 0), carrier = read_number(&text, 0), districts[DISTRICTS],
           oldest[DISTRICTS];
    int count = 0;
    if (!fetch(steps[0], run(steps[0], 1, w), NULL, 0)) return false;
    for (bool more = run(steps[1], 1, w); more; more = next_row(steps[1])) {
        districts[count] = sqlite3_column_int64(steps[1], 0);
        oldest[count++] = sqlite3_column_int64(steps[1], 1);
    }
    fputs("ok [", stdout);
    for (int i = 0; i < count; i++) {
        printf("%s(district: %lld, order: ", i ? ", " : "", districts[i]);
        if (!oldest[i]) {
            fputs("null)", stdout);
            continue;
        }
        printf("%lld)", oldest[i]);
        run(steps[2], 4, w, districts[i], oldest[i], carrier);
        for (int step = 3; step < 6; step++) run(steps[step], 3, w, districts[i], oldest[i]);
    }
    return answer("]");
}

static bool order_status(sqlite3_stmt *const *steps, const char *text) {
    Number w = read_number(&text, 0), d = read_number(&text, 0), c = read_number(&text, 0), balance = 0;
    if (fetch(steps[0], run(steps[0], 3, w, d, c), &balance, 1))
        print_money("ok (balance: ", balance);
    else
        fputs("ok (balance: null", stdout);
    if (!run(steps[1], 3, w, d, c)) return answer(", latest: [])");
    Number o = sqlite3_column_int64(steps[1], 0);
    printf(", latest: [(order: %lld, entered: %s, carrier: %s, lines: [", o, text_or_null(steps[1], 1),
           text_or_null(steps[1], 2));
    sqlite3_reset(steps[1]);
    sqlite3_stmt *line = steps[2];
    for (bool more = run(line, 3, w, d, o), first = true; more; more = next_row(line), first = false) {
        printf("%s(item: %lld, supplier: %lld, quantity: %lld", first ? "" : ", ",
               sqlite3_column_int64(line, 0), sqlite3_column_int64(line, 1), sqlite3_column_int64(line, 2));
        print_money(", amount: ", sqlite3_column_int64(line, 3));
        printf(", delivered: %s)", text_or_null(line, 4));
    }
    return answer("])])");
}

static bool customers_named(sqlite3_stmt *const *steps, const char *arguments) {
    bind_arguments(*steps, arguments);
    fputs("ok [", stdout);
    for (bool first = true; next_row(*steps); first = false)
        printf("%s(customer: %lld, firstName: \"%s\")", first ? "" : ", ", sqlite3_column_int64(*steps, 0),
               sqlite3_column_text(*steps, 1));
    return answer("]");
}

const Action actions[] = {
    {.name = "NewOrder",
     .sql = {"SELECT price, quantity, name FROM stock JOIN item USING (i) WHERE w = ?1 AND i = ?2",
             "SELECT next, discount, warehouse.tax + district.tax FROM customer JOIN district USING (w, d)"
             " JOIN warehouse USING (w) WHERE w = ?1 AND d = ?2 AND c = ?3",
             "UPDATE district SET next = next + 1 WHERE w = ?1 AND d = ?2",
             "INSERT INTO orders VALUES (?1, ?2, ?3, ?4, ?7, NULL, ?5, ?6)",
             "INSERT INTO new_order VALUES (?1, ?2, ?3)",
             "UPDATE stock SET quantity = ?3, ytd = ytd + ?4, orders = orders + 1, remote = remote + ?5"
             " WHERE w = ?1 AND i = ?2",
             "INSERT INTO line VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, NULL)"},
     .handler = new_order},
    {.name = "Payment",
     .sql = {"SELECT balance, payments, credit = 'good' FROM customer WHERE w = ?1 AND d = ?2 AND c = ?3",
             "UPDATE district SET ytd = ytd + ?3 WHERE w = ?1 AND d = ?2",
             "UPDATE warehouse SET ytd = ytd + ?2 WHERE w = ?1",
             ("UPDATE customer SET balance = balance - ?4, ytd = ytd + ?4, payments = payments + 1"
              " WHERE w = ?1 AND d = ?2 AND c = ?3"),
             "INSERT INTO history VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)"},
     .handler = payment},
    {.name = "CustomersNamed",
     .sql = {"SELECT c, first FROM customer WHERE w = ?1 AND d = ?2 AND last = ?3 ORDER BY first, c"},
     .handler = customers_named},
    {.name = "Delivery",
     .sql = {"SELECT 1 FROM warehouse WHERE w = ?1",
             "SELECT d, (SELECT min(o) FROM new_order WHERE w = ?1 AND d = district.d) FROM district"
             " WHERE w = ?1 ORDER BY d",
             "UPDATE orders SET carrier = ?4 WHERE w = ?1 AND d = ?2 AND o = ?3",
             "DELETE FROM new_order WHERE w = ?1 AND d = ?2 AND o = ?3",
             "UPDATE line SET delivered = ?4 WHERE w = ?1 AND d = ?2 AND o = ?3",
             "UPDATE customer SET deliveries = deliveries + 1,"
             " balance = balance + (SELECT sum(amount) FROM line WHERE w = ?1 AND d = ?2 AND o = ?3)"
             " WHERE w = ?1 AND d = ?2 AND c = (SELECT c FROM orders WHERE w = ?1 AND d = ?2 AND o = ?3)"},
     .handler = delivery},
    {.name = "OrderStatus",
     .sql = {"SELECT balance FROM customer WHERE w = ?1 AND d = ?2 AND c = ?3",
             "SELECT o, entered, carrier FROM orders INDEXED BY placed WHERE w = ?1 AND d = ?2 AND c = ?3"
             " ORDER BY o DESC LIMIT 1",
             "SELECT i, supplier, quantity, amount, delivered FROM line WHERE w = ?1 AND d = ?2 AND o = ?3"
             " ORDER BY n"},
     .handler = order_status},
    {.name = "StockLevel",
     .sql = {"SELECT count(DISTINCT i) FROM line CROSS JOIN stock USING (w, i) WHERE w = ?1 AND d = ?2"
             " AND o >= (SELECT next - 20 FROM district WHERE w = ?1 AND d = ?2) AND stock.quantity < ?3"}},
    {.name = "AddWarehouse",
     .sql = {"INSERT OR IGNORE INTO warehouse SELECT ?1, ?2, ?3, 0 WHERE ?3 <= 2000"},
     .handler = add_with_rate},
    {.name = "AddDistrict",
     .sql =
         {"INSERT OR IGNORE INTO district SELECT w, ?2, ?3, 0, 1 FROM warehouse WHERE w = ?1 AND ?3 <= 2000"},
     .handler = add_with_rate},
    {.name = "AddCustomer",
     .sql = {"INSERT OR IGNORE INTO customer SELECT w, d, ?3, ?4, ?5, ?6, ?7, 0, 0, 0, 0 FROM district"
             " WHERE w = ?1 AND d = ?2 AND ?7 <= 5000"},
     .handler = add_with_rate},
    {.name = "AddItem",
     .sql = {"INSERT OR IGNORE INTO item SELECT ?1, ?2, ?3 WHERE ?3 BETWEEN 100 AND 10000"},
     .handler = add_with_price},
    {.name = "AddStock",
     .sql = {"INSERT OR IGNORE INTO stock SELECT w, i, ?3, 0, 0, 0 FROM warehouse, item"
             " WHERE w = ?1 AND i = ?2"}},
    {.name = ":now", .handler = set_clock},
    {0},
};
