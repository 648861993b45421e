#pragma once

#include "scheduler/ledger/run_memory.hpp"

namespace strata {

/// Records what jobs made, and puts what the plan accepts into OUT_DIR.
class Publisher {
public:
    Publisher(Books books, RunMemory& memory);

    /// Takes in a job's result, moving its output folder away.
    void record(const Task& task, const Verdict& verdict, const JobResult& result, const fs::path& output);
    /// The verdict's reason becomes more exact if an earlier build had to be put back.
    void publish(SpecId id, const Record& record, Verdict& verdict);

private:
    Books books_;
    RunMemory& memory_;
};

}  // namespace strata
