#pragma once

#include <atomic>

#include "modulebuilder/build/pipeline.hpp"

namespace strata::modules {

struct ServiceSettings {
    const Config& config;
    fs::path state_dir;
    fs::path out_dir;
    PipelineSettings pipeline;
};

/// Answers requests, runs builds and publishes events until `stop` is set. Prints its address once it listens.
void serve(const ServiceSettings& settings, const std::atomic<bool>& stop);

}  // namespace strata::modules
