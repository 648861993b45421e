#pragma once

#include <atomic>

#include "specreader/parse_worker.hpp"

namespace strata {

/// Collects requests, then parses them in as many roots as there are processors.
class ParsePool {
public:
    ParsePool(const ParseRoot& root, const fs::path& specs_dir);

    /// The spec's `folder` is one of the host here.
    void add(ParseRequest request);
    /// A `Parsed` as JSON for each request, in order.
    std::vector<std::string> run();

private:
    int work(std::atomic<size_t>& next, int command_memory, int answers) const;

    const ParseRoot& root_;
    fs::path specs_dir_;
    std::vector<Mount> mounts_;
    /// The texts wait in a file, since each spec forks, and a fork costs more the more memory there is.
    Descriptor requests_;
    std::vector<size_t> offsets_{0};
};

}  // namespace strata
