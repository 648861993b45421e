#pragma once

#include <ctime>

#include "scheduler/plan/ledger.hpp"
#include "toolkit/repos/sources.hpp"
#include "toolkit/root/macros.hpp"
#include "toolkit/state/records.hpp"

namespace strata {

/// Works out the keys of tasks. No local path and no time enters one.
class Keys {
public:
    Keys(const Settings& settings, const std::vector<Spec>& specs, const std::string& base_id, FileDigests& digests,
         Sources& sources);

    std::string key_of(const Task& task);
    Inputs inputs_of(const Task& task);
    /// A hash of the spec, its files and its own macros, as they were when first asked in this run.
    const std::string& digest_of(SpecId spec) { return own(spec).digest; }
    /// Of those whose digests were asked for, the ones where that can change while the spec's file and parse do not.
    std::vector<SpecId> specs_with_more_than_their_file() const;
    std::string spec_file_digest(SpecId spec);
    /// `Record::declared`
    std::string declared_digest(SpecId spec) const;
    /// SOURCE_DATE_EPOCH
    int64_t source_date(SpecId spec) const;
    /// What the key took a file of the spec's folder to be, if it was there.
    std::optional<std::string> file_digest(SpecId spec, const std::string& name);
    const std::string& common_macros() const { return macros_; }
    /// Whether %check runs inside this task, and decides it.
    bool is_gated(const Task& task) const;
    bool has_network(SpecId spec) const { return specs_[spec].is_named_in(settings_.networked_specs); }

private:
    struct Own {
        Inputs inputs;
        std::string digest;
    };

    const Own& own(SpecId id);
    Inputs inputs_beside_packages(const Task& task) const;
    Inputs inputs_of_root(const Task& task) const;
    std::string hash_of_root(const Task& task) const;

    const Settings& settings_;
    const std::vector<Spec>& specs_;
    FileDigests& digests_;
    Sources& sources_;
    std::string macros_;
    int64_t now_ = std::time(nullptr);
    Inputs common_;
    std::string common_digest_;
    std::vector<Own> own_;
};

/// What changed, as "file fix.patch changed, dependency zlib added".
struct Changes {
    Changes(const Inputs& before, const Inputs& after);

    std::string text() const;

    /// Of the spec, its files, the macros or the base.
    std::vector<std::string> own;
    std::vector<std::string> of_dependencies;
    /// The packages of the new root that differ.
    std::vector<std::string> dependency_names;
};

}  // namespace strata
