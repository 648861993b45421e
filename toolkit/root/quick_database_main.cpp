// A library that is preloaded into the rpm that composes a root, and halves the time of its SQLite database. rpm
// commits after each package, and for each file name compiles one and the same query and locks the database. Here a
// transaction lasts until another program could look, and the query is kept. An rpm with another database is left as it
// is.
#include "toolkit/util/bare_libc.hpp"

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
int sqlite3_clear_bindings(void* statement);
int sqlite3_close(void* database);
void* sqlite3_db_handle(void* statement);
int sqlite3_errcode(void* database);
int sqlite3_exec(void* database, const char* sql, void* callback, void* argument, char** error);
int sqlite3_finalize(void* statement);
int sqlite3_prepare_v2(void* database, const char* sql, int size, void** statement, const char** rest);
int sqlite3_reset(void* statement);
const char* sqlite3_sql(void* statement);

FILE* popen(const char* command, const char* mode);
int posix_spawn(int* process, const char* path, void* actions, void* attributes, char** words, char** environment);
int posix_spawnp(int* process, const char* file, void* actions, void* attributes, char** words, char** environment);
int system(const char* command);
}
// NOLINTEND(readability-identifier-naming)

namespace {

using strata::libc::hidden;

constexpr int sqlite_ok = 0;

void* uncommitted = nullptr;
/// The last look-up that rpm was done with.
void* kept_look_up = nullptr;

bool starts_with(const char* text, const char* start) {
    return text != nullptr && ::strncmp(text, start, ::strlen(start)) == 0;
}

bool is_look_up(const char* sql) {
    return starts_with(sql, "SELECT hnum, idx FROM ");
}

/// Strata then installs the packages plainly. A mere exit status could pass for that of a failed scriptlet.
void give_up() {
    ::raise(strata::libc::kill_signal);
}

void run(void* database, const char* sql) {
    if (hidden<sqlite3_exec>("sqlite3_exec")(database, sql, nullptr, nullptr, nullptr) != sqlite_ok) {
        give_up();
    }
}

void commit() {
    if (uncommitted != nullptr) {
        run(uncommitted, "COMMIT");
        uncommitted = nullptr;
    }
}

void begin(void* database) {
    if (uncommitted != database) {
        commit();
        // 64 MB of pages may wait.
        run(database, "PRAGMA cache_size = -65536; BEGIN");
        uncommitted = database;
    }
}

void keep_look_up(void* statement) {
    hidden<sqlite3_finalize>("sqlite3_finalize")(kept_look_up);
    kept_look_up = statement;
}

/// rpm learns of a failure from the database's last error, which only compiling would clear.
bool is_kept(void* database, const char* sql) {
    return kept_look_up != nullptr && hidden<sqlite3_db_handle>("sqlite3_db_handle")(kept_look_up) == database &&
           hidden<sqlite3_errcode>("sqlite3_errcode")(database) == sqlite_ok &&
           ::strcmp(hidden<sqlite3_sql>("sqlite3_sql")(kept_look_up), sql) == 0;
}

/// Scriptlets are to find nothing of this.
__attribute__((constructor)) void at_start() {
    ::unsetenv("LD_PRELOAD");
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
    if (starts_with(sql, "SAVEPOINT ") || starts_with(sql, "RELEASE ")) {
        begin(database);
        return sqlite_ok;
    }
    commit();
    return hidden<sqlite3_exec>("sqlite3_exec")(database, sql, callback, argument, error);
}

int sqlite3_prepare_v2(void* database, const char* sql, int size, void** statement, const char** rest) {
    if (size < 0 && rest == nullptr && is_look_up(sql)) {
        begin(database);
        if (is_kept(database, sql)) {
            *statement = kept_look_up;
            kept_look_up = nullptr;
            return sqlite_ok;
        }
    }
    return hidden<sqlite3_prepare_v2>("sqlite3_prepare_v2")(database, sql, size, statement, rest);
}

int sqlite3_finalize(void* statement) {
    if (!is_look_up(hidden<sqlite3_sql>("sqlite3_sql")(statement))) {
        return hidden<sqlite3_finalize>("sqlite3_finalize")(statement);
    }
    keep_look_up(statement);
    hidden<sqlite3_clear_bindings>("sqlite3_clear_bindings")(statement);
    return hidden<sqlite3_reset>("sqlite3_reset")(statement);
}

int sqlite3_close(void* database) {
    keep_look_up(nullptr);
    commit();
    return hidden<sqlite3_close>("sqlite3_close")(database);
}

// A scriptlet may ask rpm what is installed. These are the ways in which rpm and its Lua start a program.

int fork() {
    commit();
    return hidden<fork>("fork")();
}

FILE* popen(const char* command, const char* mode) {
    commit();
    return hidden<popen>("popen")(command, mode);
}

int posix_spawn(int* process, const char* path, void* actions, void* attributes, char** words, char** environment) {
    commit();
    return hidden<posix_spawn>("posix_spawn")(process, path, actions, attributes, words, environment);
}

int posix_spawnp(int* process, const char* file, void* actions, void* attributes, char** words, char** environment) {
    commit();
    return hidden<posix_spawnp>("posix_spawnp")(process, file, actions, attributes, words, environment);
}

int system(const char* command) {
    commit();
    return hidden<system>("system")(command);
}
