#pragma once

#include "modulebuilder/koji/hub.hpp"

namespace strata::modules {

/// An RPM file, as Koji tells one from another.
struct KojiRpm {
    std::string name;
    std::string version;
    std::string release;
    std::string arch;
    std::optional<int64_t> epoch;
    /// Of the header and the payload. Signing leaves it as it is.
    std::string sigmd5;
    /// The name, version and release of its SRPM.
    std::string build;
    fs::path file;
    /// The last eight digits of the id of the key that signed it. Empty if none has.
    std::string sigkey;

    static KojiRpm read(const fs::path& file);
    std::string nvra() const { return name + "-" + version + "-" + release + "." + arch; }
};

/// Of one of the hub's rows.
std::string nvra_of(const RpcValue& rpm);
/// That of the hub's own RPM of this name, if it has one.
std::optional<std::string> sigmd5_on(Hub& hub, const std::string& nvra);

void require_tag(Hub& hub, const std::string& tag);
/// Comes before an import, which cannot be taken back.
void require_unblocked(Hub& hub, const std::string& build, const Strings& tags);
bool is_tagged(Hub& hub, const std::string& build, const std::string& tag);
/// Adds the package to the tag's list if need be. False if the build was in the tag already.
bool tag_build(Hub& hub, const std::string& build, const std::string& tag);

/// The RPMs that come from one SRPM, which Koji calls a build.
struct RpmBuild {
    std::string nvr;
    /// The SRPM comes first.
    std::vector<KojiRpm> rpms;

    /// Those that the hub lacks. Throws if the build cannot be imported as it is.
    std::vector<KojiRpm> missing_on(Hub& hub) const;
    /// Returns how many RPMs the hub lacked. It gets none if any stands in conflict.
    size_t import_into(Hub& hub) const;
    /// Whether the hub, which has the RPMs, lacks the signature of one.
    bool has_new_signatures_for(Hub& hub) const;
    /// False if it had them all.
    bool add_signatures_to(Hub& hub) const;
};

/// In the order of their first RPMs.
std::vector<RpmBuild> builds_of(const std::vector<KojiRpm>& rpms);

}  // namespace strata::modules
