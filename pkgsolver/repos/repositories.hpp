#pragma once

#include <functional>

#include "pkgsolver/core/catalog.hpp"
#include "pkgsolver/repos/definition.hpp"

namespace strata::solver {

class Repository {
public:
    /// The definition is valid only during the call.
    using Visitor = std::function<void(Version version, const Definition& definition, const std::string& file)>;

    virtual ~Repository() = default;
    /// Reads the versions of one family, in any order.
    virtual void visit(const std::string& name, const Visitor& visitor) = 0;
    virtual std::vector<std::string> names() = 0;
};

/// rez's layout: NAME/VERSION/package.py or package.yaml, or NAME/package.py for a package without a version.
std::unique_ptr<Repository> open_folder(const std::string& folder);
/// JSON Lines, one package version to a line. `file` names the text in messages.
std::unique_ptr<Repository> open_index(std::string text, const std::string& file);

/// A search path. Of equal versions, the one from the earliest repository counts.
class Repositories : public PackageSource {
public:
    /// A folder, or an index file.
    void add(const std::string& path);
    void add(std::string label, std::unique_ptr<Repository> repository);

    std::vector<Package> packages(const std::string& name, Catalog& catalog) override;
    std::vector<std::string> names() override;

    /// All packages as one index. Throws if one cannot be read.
    std::string index_text();

private:
    std::deque<std::pair<std::string, std::unique_ptr<Repository>>> repositories_;
};

}  // namespace strata::solver
