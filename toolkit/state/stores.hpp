#pragma once

#include "toolkit/resolve/root_supply.hpp"
#include "toolkit/state/leftovers.hpp"

namespace strata {

/// An RPM of a spec that is there before this run builds it.
struct ExistingRpm {
    const Package* package = nullptr;
    fs::path file;
};

/// What earlier runs have left. Opening it takes no specs and starts no process, so any thread may do it.
struct Earlier {
    Earlier(const Settings& settings, BuildDir& folder);

    FileDigests digests;
    Records records;
    OutDir out_dir;
};

/// All that the stages after parsing keep open on disk.
class Stores {
    std::unique_ptr<Earlier> earlier_;

public:
    /// `earlier` is opened here unless it is given.
    Stores(const Settings& settings, BuildDir& folder, const std::vector<Spec>& specs, RootSupply::View view,
           std::unique_ptr<Earlier> earlier = nullptr);

    /// All that is not local, in the order of choice.
    OuterProviders providers() { return supply.providers(&leftovers.providers()); }

    /// The record of the spec's published RPMs, whatever has changed since, or null.
    const Record* last_record(const Spec& spec);
    /// Whether each file of a record is whole, in the cache or in OUT_DIR.
    bool is_usable(const Record& record) { return out_dir.holds(record.result) || records.is_intact(record); }
    fs::path file_of(const Record& record, const std::string& name);
    /// Its published binary RPMs, and those that were put into OUT_DIR otherwise.
    std::vector<ExistingRpm> existing_rpms(const Spec& spec);

    BuildDir& build_dir;
    FileDigests& digests;
    RootSupply supply;
    Records& records;
    OutDir& out_dir;
    Leftovers leftovers;

private:
    /// By file: those of publications whose records are gone.
    std::map<fs::path, Package> unrecorded_;
};

}  // namespace strata
