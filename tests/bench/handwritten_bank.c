/* specs/bank.eb3 by hand. The customer "bank" is there from the start, but has not joined. */
#include "twin.h"

const char schema[] =
    "CREATE TABLE IF NOT EXISTS customer(name TEXT PRIMARY KEY, sponsor TEXT, joined INTEGER NOT NULL)"
    " STRICT, WITHOUT ROWID;"
    "CREATE TABLE IF NOT EXISTS account(id INTEGER PRIMARY KEY, savings INTEGER NOT NULL,"
    " balance INTEGER NOT NULL, last_move TEXT, moves INTEGER NOT NULL) STRICT;"
    "CREATE TABLE IF NOT EXISTS owner(account INTEGER, customer TEXT, PRIMARY KEY (account, customer))"
    " STRICT, WITHOUT ROWID;"
    "CREATE TABLE IF NOT EXISTS total(id INTEGER PRIMARY KEY, deposited INTEGER NOT NULL) STRICT;"
    "CREATE INDEX IF NOT EXISTS sponsored ON customer(sponsor) WHERE sponsor IS NOT NULL;"
    "CREATE INDEX IF NOT EXISTS owned ON owner(customer);"
    "INSERT OR IGNORE INTO customer SELECT 'bank', NULL, 0 WHERE NOT EXISTS (SELECT 1 FROM total);"
    "INSERT OR IGNORE INTO total VALUES (1, 0);";

static bool swap(sqlite3_stmt *const *steps, const char *arguments) {
    sqlite3_stmt *read = steps[0], *write = steps[1];
    bind_arguments(read, arguments);
    if (!next_row(read)) return false;
    sqlite3_int64 found[4];
    for (int i = 0; i < 4; i++) found[i] = sqlite3_column_int64(read, i);
    sqlite3_reset(read);
    for (int i = 0; i < 4; i += 2) {
        sqlite3_bind_int64(write, 1, found[i]);
        sqlite3_bind_int64(write, 2, found[i + 1]);
        next_row(write);
    }
    return answer("ok");
}

/* The first statement finds a savings account that would be overdrawn. Only a rate below -100 can do that. */
static bool pay_interest(sqlite3_stmt *const *steps, const char *arguments) {
    bind_arguments(steps[0], arguments);
    bool overdraws = next_row(steps[0]);
    sqlite3_reset(steps[0]);
    bind_arguments(steps[1], arguments);
    if (!overdraws) next_row(steps[1]);
    return !overdraws && answer("ok");
}

const Action actions[] = {
    {.name = "Deposit",
     .sql = {"UPDATE account SET balance = balance + ?2, last_move = max(coalesce(last_move, ?3), ?3)"
             " WHERE id = ?1 AND (NOT savings OR balance + ?2 >= 0)",
             "UPDATE total SET deposited = deposited + ?2 WHERE id = 1",
             "SELECT balance FROM account WHERE id = ?1"}},
    {.name = "Move",
     .sql = {"UPDATE account SET balance = balance - iif(?1 = ?2, 0, ?3), moves = moves + 1"
             " WHERE id = ?1 AND (NOT savings OR ?1 = ?2 OR balance >= ?3) AND EXISTS (SELECT 1 FROM account"
             " WHERE id = ?2 AND (NOT savings OR ?1 = ?2 OR balance + ?3 >= 0))",
             "UPDATE account SET balance = balance + ?3 WHERE id = ?2 AND ?1 <> ?2"}},
    {.name = "Wealth",
     .sql = {"SELECT (SELECT coalesce(sum(balance), 0) FROM owner JOIN account ON id = account"
             " WHERE customer = ?1) FROM customer WHERE name = ?1 AND joined"}},
    {.name = "Open",
     .sql = {"INSERT OR IGNORE INTO account SELECT ?1, ?3 = 'savings', 0, NULL, 0 FROM customer"
             " WHERE name = ?2",
             "INSERT INTO owner VALUES (?1, ?2)"}},
    {.name = "Join",
     .sql = {"INSERT INTO customer SELECT ?1, ?2, 1"
             " WHERE ?2 IS NULL OR ?2 = ?1 OR EXISTS (SELECT 1 FROM customer WHERE name = ?2)"
             " ON CONFLICT DO UPDATE SET sponsor = ?2, joined = 1 WHERE NOT joined"}},
    {.name = "Share",
     .sql = {"INSERT OR REPLACE INTO owner SELECT id, name FROM account, customer"
             " WHERE id = ?1 AND name = ?2"}},
    {.name = "Swap",
     .sql = {"SELECT a.id, b.balance, b.id, a.balance FROM account a, account b WHERE a.id = ?1 AND b.id = ?2"
             " AND (NOT a.savings OR b.balance >= 0) AND (NOT b.savings OR a.balance >= 0)",
             "UPDATE account SET balance = ?2 WHERE id = ?1"},
     .handler = swap},
    {.name = "Close",
     .sql = {"DELETE FROM account WHERE id = ?1 AND balance = 0", "DELETE FROM owner WHERE account = ?1"}},
    {.name = "Leave",
     .sql = {"UPDATE customer SET joined = 0 WHERE name = ?1 AND joined AND NOT EXISTS (SELECT 1 FROM owner o"
             " WHERE customer = ?1 AND NOT EXISTS (SELECT 1 FROM owner WHERE account = o.account"
             " AND customer <> ?1))",
             "UPDATE customer SET sponsor = (SELECT nullif(sponsor, ?1) FROM customer WHERE name = ?1)"
             " WHERE sponsor = ?1",
             "DELETE FROM owner WHERE customer = ?1", "DELETE FROM customer WHERE name = ?1"}},
    {.name = "PayInterest",
     .sql = {"SELECT 1 FROM account WHERE ?1 < -100 AND savings AND balance + balance * ?1 / 100 < 0",
             "UPDATE account SET balance = balance + balance * ?1 / 100 WHERE savings"},
     .handler = pay_interest},
    {0},
};
