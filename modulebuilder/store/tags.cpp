#include "modulebuilder/store/tags.hpp"

#include "toolkit/util/text.hpp"

namespace strata::modules {

Strings Tags::names() {
    return store_.column("SELECT name FROM tags ORDER BY name");
}

void Tags::require(const std::string& tag) {
    if (store_.column("SELECT name FROM tags WHERE name = ?", {tag}).empty()) {
        const auto guess = nearest(tag, names());
        throw bad_input("there is no tag '{}'", tag)
            .next(fmt::format("{}Make it with 'modulebuilder tag create {}'.",
                              guess ? "Did you mean " + *guess + "? " : "", tag));
    }
}

void Tags::create(const std::string& tag) {
    if (!is_plain_name(tag)) {
        throw bad_input("a tag cannot be named '{}'", tag).next("Use up to 100 letters, digits and the signs . _ + -");
    }
    store_.database().execute("INSERT OR IGNORE INTO tags VALUES (?)", {tag});
}

void Tags::destroy(const std::string& tag) {
    require(tag);
    if (const Strings heirs = store_.column("SELECT tag FROM tag_parents WHERE parent = ?", {tag}); !heirs.empty()) {
        throw bad_input("the tag '{}' is a parent of {}", tag, join(heirs, ", "))
            .next("Change that first, with 'modulebuilder tag inherit'.");
    }
    store_.database().execute("DELETE FROM tags WHERE name = ?", {tag});
}

Strings Tags::parents(const std::string& tag) {
    return store_.column("SELECT parent FROM tag_parents WHERE tag = ? ORDER BY priority", {tag});
}

void Tags::set_parents(const std::string& tag, const Strings& parents) {
    store_.database().transaction([&] {
        require(tag);
        store_.database().execute("DELETE FROM tag_parents WHERE tag = ?", {tag});
        int64_t priority = 0;
        for (const auto& parent : parents) {
            if (contains(lineage(parent), tag)) {
                throw bad_input("'{}' would inherit from itself through '{}'", tag, parent)
                    .next("Choose another parent.");
            }
            store_.database().execute("INSERT OR IGNORE INTO tag_parents VALUES (?, ?, ?)", {tag, parent, priority++});
        }
    });
}

Strings Tags::lineage(const std::string& tag) {
    require(tag);
    Strings found;
    for (Strings waiting{tag}; !waiting.empty();) {
        const std::string next = std::move(waiting.back());
        waiting.pop_back();
        if (!contains(found, next)) {
            found.push_back(next);
            const Strings above = parents(next);
            waiting.insert(waiting.end(), above.rbegin(), above.rend());
        }
    }
    return found;
}

void Tags::add(const std::string& tag, const ModuleBuild& build) {
    require(tag);
    if (build.state != ModuleState::ready) {
        throw bad_input("{} is in the state {}", build.nsvc.text(), name_of(build.state))
            .next("Only ready builds can be tagged.");
    }
    store_.database().execute("INSERT OR IGNORE INTO tagged_builds VALUES (?, ?)", {tag, build.id});
}

bool Tags::remove(const std::string& tag, const ModuleBuild& build) {
    require(tag);
    // The SQLite of EL 9 has no RETURNING.
    store_.database().execute("DELETE FROM tagged_builds WHERE tag = ? AND module_id = ?", {tag, build.id});
    return store_.column("SELECT changes()").at(0) != "0";
}

std::vector<ModuleBuild> Tags::builds(const std::string& tag) {
    require(tag);
    return store_.builds("id IN (SELECT module_id FROM tagged_builds WHERE tag = ?) ORDER BY name, stream, id", {tag});
}

}  // namespace strata::modules
