#include "modulebuilder/store/import.hpp"

#include "modulebuilder/refusal.hpp"
#include "toolkit/util/text.hpp"

namespace strata::modules {
namespace {

void check_marking(const ModuleDocument& document, const Config& config) {
    const Nsvc nsvc = document.id();
    const std::string own = document.mbs().disttag_marking;
    const std::string marking = own.empty() && config.is_base_module(nsvc.name) ? nsvc.stream : own;
    if (!marking.empty() && (!is_plain_name(marking) || marking.find('-') != std::string::npos)) {
        throw bad_input(
            "'{}' of {} would become part of a dist tag, which cannot contain a dash or any other sign but "
            ". _ +",
            marking, nsvc.text())
            .next("Set xmd.mbs.disttag_marking to such a word.");
    }
}

}  // namespace

Imported import_module(Store& store, const ModuleDocument& document, const fs::path& rpm_dir) {
    check_marking(document, store.config());
    const std::string nsvc = document.id().text();
    Imported imported;
    store.database().transaction([&] {
        auto existing = store.find(document.id());
        if (!existing) {
            imported.id = store.create(
                {.state = ModuleState::ready, .owner = std::string(import_owner), .rpm_dir = rpm_dir}, document);
            return;
        }
        if (!existing->source_modulemd.empty()) {
            throw Refusal(
                RefusalKind::exists,
                bad_input("{} was built here, as build {}", nsvc, existing->id).next("Leave it out of the import."));
        }
        imported = {existing->id, {fmt::format("Updating existing module build {}.", nsvc)}};
        if (!rpm_dir.empty()) {
            existing->rpm_dir = rpm_dir;
            store.save(*existing);
        }
        store.set_document(existing->id, document);
    });
    imported.messages.push_back(fmt::format("Module {} imported", nsvc));
    return imported;
}

void import_defaults(Store& store, const std::string& name, const std::string& yaml) {
    store.database().execute("INSERT OR REPLACE INTO module_defaults VALUES (?, ?)", {name, yaml});
}

std::string imported_defaults(Store& store, const std::string& name) {
    return join(store.column("SELECT document FROM module_defaults WHERE ? IN ('', name) ORDER BY name", {name}), "");
}

}  // namespace strata::modules
