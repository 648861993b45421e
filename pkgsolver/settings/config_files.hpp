#pragma once

#include "pkgsolver/evaluate/evaluator.hpp"

namespace strata::solver {

/// Lays the files of REZ_CONFIG_FILE, and then ~/.rezconfig, over `settings`, whose keys are all that is read.
/// Returns the keys that some file sets. Without an evaluator, what a file computes stays a computed value.
std::vector<std::string> apply_config_files(Value& settings, Evaluator* evaluator);

/// The contents of the file that a `DelayLoad` names, or any other value as it is.
Value loaded(const Value& value);

}  // namespace strata::solver
