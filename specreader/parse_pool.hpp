#pragma once

#include "specreader/parsed.hpp"
#include "specreader/parser/order.hpp"

namespace strata {

/// What holds for every parse in one kind of root.
struct ParseRoot {
    const Base* base = nullptr;
    std::vector<RootPackage> packages;
    std::string common_macros;
    std::string target_arch;
    ParseLimits limits;
};

/// Collects requests, then has specparser answer them on all processors.
class ParsePool {
public:
    /// `command_memory` is a file that pools of one root share.
    ParsePool(const ParseRoot& root, const fs::path& specs_dir, const Descriptor& command_memory);

    /// The spec's `folder` is one of the host here.
    void add(ParseRequest request);
    /// A `Parsed` as JSON for each request, in order.
    std::vector<std::string> run();

private:
    const ParseRoot& root_;
    fs::path specs_dir_;
    Descriptor requests_;
    ParseOrder order_;
};

}  // namespace strata
