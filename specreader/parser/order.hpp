#pragma once

#include "toolkit/root/base.hpp"

namespace strata {

/// What specreader asks of specparser, which prints "<index> <Parsed as JSON>" for each request.
struct ParseOrder {
    fs::path roots_dir;
    std::vector<fs::path> lowers;
    /// Folders and files of the host. Number n is seen at `mounted_at(n)`.
    std::vector<fs::path> mounts;
    BaseFacts base;
    std::string common_macros;
    std::string target_arch;
    int64_t seconds_per_spec = 0;
    uint64_t memory_per_spec = 0;
    /// The ParseRequests as JSON, each from one offset to the next.
    fs::path requests;
    std::vector<size_t> offsets;
    /// The shell commands that were run in this root so far, and their output.
    fs::path command_memory;
    /// Holds the number of the next request, as a size_t.
    fs::path counter;
    /// Empty for a base of this machine's architecture.
    fs::path foreign_helper;

    static fs::path mounted_at(size_t mount) { return fmt::format("/run/specs/{}", mount); }

    static void fields(auto& self, auto&& field) {
        field("roots_dir", self.roots_dir);
        field("lowers", self.lowers);
        field("mounts", self.mounts);
        field("base", self.base);
        field("common_macros", self.common_macros);
        field("target_arch", self.target_arch);
        field("seconds_per_spec", self.seconds_per_spec);
        field("memory_per_spec", self.memory_per_spec);
        field("requests", self.requests);
        field("offsets", self.offsets);
        field("command_memory", self.command_memory);
        field("counter", self.counter);
        field("foreign_helper", self.foreign_helper);
    }
};

}  // namespace strata
