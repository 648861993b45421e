#pragma once

#include <chrono>
#include <map>

#include "scheduler/errands.hpp"
#include "toolkit/util/files.hpp"

namespace strata {

/// Gets what ready tasks lack while the dispatcher goes on, and wakes it when one has all.
class Supplier {
public:
    static constexpr size_t capacity = 8;

    /// `interrupt` wakes the dispatcher too. No errand is overtaken in its first `head_start`, so that quick answers
    /// keep the plan's order.
    explicit Supplier(int interrupt, std::chrono::milliseconds head_start = std::chrono::milliseconds(250));

    void start(const std::string& key, std::function<void()> errand);
    /// The keys whose errands have ended since the last call.
    std::vector<std::string> take_ended();
    /// Readable when there are any, or on an interrupt.
    int descriptor() const { return either_.get(); }

private:
    void end(size_t number, const std::string& key);

    std::chrono::milliseconds head_start_;
    Descriptor wake_up_;
    Descriptor either_;
    std::mutex mutex_;
    std::condition_variable one_ended_;
    size_t started_ = 0;
    /// By each unfinished errand's number, when it may be overtaken.
    std::map<size_t, std::chrono::steady_clock::time_point> pending_;
    std::vector<std::string> ended_;
    Errands errands_{Direction::download, capacity};
};

}  // namespace strata
