#pragma once

#include "specreader/parsed.hpp"
#include "specreader/parser/order.hpp"
#include "toolkit/config/settings.hpp"

namespace strata {

/// What holds for every parse in one kind of root.
struct ParseRoot {
    const Base* base = nullptr;
    std::vector<RootPackage> packages;
    std::string common_macros;
    ParseLimits limits;
};

/// Collects requests, then has specparser answer them on all processors.
class ParsePool {
public:
    /// `command_memory` is a file that pools of one root share.
    ParsePool(const ParseRoot& root, const Settings& settings, const Descriptor& command_memory);

    /// One mount is to serve all that lies in this folder. So it is for the trees from the start.
    void share(const fs::path& folder) { shared_.push_back(fs::canonical(folder)); }
    /// Its folder and files are the host's here.
    void add(ParseRequest request);
    /// An answer for each request, in order. `what` names the work in a line of progress.
    std::vector<Parsed> run(std::string_view what);

private:
    fs::path path_in_root(const fs::path& path);

    const ParseRoot& root_;
    const Settings& settings_;
    std::vector<fs::path> shared_;
    std::map<fs::path, size_t> mounts_;
    Descriptor requests_;
    ParseOrder order_;
};

}  // namespace strata
