// A library that is preloaded into `rpm --justdb`. rpm commits its SQLite database after each package, and writing the
// same pages again and again takes a third of its time. Nobody else reads this database before rpm has ended, so
// one commit does. An rpm with another database never calls these functions.
#include "toolkit/util/bare_libc.hpp"

// NOLINTBEGIN(readability-identifier-naming)
extern "C" int sqlite3_exec(void* database, const char* sql, void* callback, void* argument, char** error);
extern "C" int sqlite3_close(void* database);
// NOLINTEND(readability-identifier-naming)

namespace {

using strata::libc::hidden;

void* uncommitted = nullptr;

bool starts_with(const char* text, const char* start) {
    return ::strncmp(text, start, ::strlen(start)) == 0;
}

/// Strata then installs the packages plainly.
[[noreturn]] void give_up() {
    ::_exit(1);
}

void run(void* database, const char* sql) {
    if (hidden<sqlite3_exec>("sqlite3_exec")(database, sql, nullptr, nullptr, nullptr) != 0) {
        give_up();
    }
}

void commit() {
    if (uncommitted != nullptr) {
        run(uncommitted, "COMMIT");
        uncommitted = nullptr;
    }
}

__attribute__((destructor)) void at_exit() {
    if (uncommitted != nullptr) {
        give_up();
    }
}

}  // namespace

int sqlite3_exec(void* database, const char* sql, void* callback, void* argument, char** error) {
    if (starts_with(sql, "ROLLBACK")) {
        give_up();
    }
    if (!starts_with(sql, "SAVEPOINT ") && !starts_with(sql, "RELEASE ")) {
        commit();
        return hidden<sqlite3_exec>("sqlite3_exec")(database, sql, callback, argument, error);
    }
    if (uncommitted != database) {
        commit();
        // 64 MB of pages may wait.
        run(database, "PRAGMA cache_size = -65536; BEGIN");
        uncommitted = database;
    }
    return 0;
}

int sqlite3_close(void* database) {
    commit();
    return hidden<sqlite3_close>("sqlite3_close")(database);
}
