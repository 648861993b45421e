#pragma once

#include "toolkit/protocol/job.hpp"

namespace strata {

/// Runs a job and leaves its result in `job.output`, also when the build fails.
ExitStatus run_job(const Job& job);

/// Gives the user a shell in the job's root, with the tree that its last failed build left if there is one.
ExitStatus open_shell(const Job& job);

/// Leaves the layers of the job's packages, for a build to come.
ExitStatus prepare_root(const Job& job);

}  // namespace strata
