#pragma once

#include "scheduler/errands.hpp"
#include "toolkit/util/files.hpp"

namespace strata {

/// Gets what ready tasks lack while the dispatcher goes on, and wakes it when one has all.
class Supplier {
public:
    static constexpr size_t capacity = 8;

    /// `interrupt` wakes the dispatcher too.
    explicit Supplier(int interrupt);

    void start(const std::string& key, std::function<void()> errand);
    /// The keys whose errands have ended since the last call.
    std::vector<std::string> take_ended();
    /// Readable when there are any, or on an interrupt.
    int descriptor() const { return either_.get(); }

private:
    Descriptor wake_up_;
    Descriptor either_;
    std::mutex mutex_;
    std::vector<std::string> ended_;
    Errands errands_{capacity};
};

}  // namespace strata
