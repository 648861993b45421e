#include "scheduler/errands.hpp"

#include "toolkit/util/log.hpp"

namespace strata {

Errands::~Errands() {
    {
        const std::lock_guard lock(mutex_);
        is_ending_ = true;
        queue_.clear();
    }
    changed_.notify_all();
    const TransferBreak stop(direction_);
    std::ranges::for_each(threads_, &std::thread::join);
}

void Errands::add(std::function<void()> errand) {
    const std::lock_guard lock(mutex_);
    queue_.push_back(std::move(errand));
    if (threads_.size() < std::min(most_threads_, running_ + queue_.size())) {
        threads_.emplace_back([this] { work(); });
    }
    changed_.notify_all();
}

void Errands::wait(const std::function<bool()>& gives_up) {
    std::unique_lock lock(mutex_);
    while ((running_ > 0 || !queue_.empty()) && !gives_up()) {
        changed_.wait_for(lock, std::chrono::milliseconds(200));
    }
}

void Errands::work() {
    std::unique_lock lock(mutex_);
    for (;;) {
        changed_.wait(lock, [&] { return is_ending_ || !queue_.empty(); });
        if (is_ending_) {
            return;
        }
        const auto errand = std::move(queue_.front());
        queue_.pop_front();
        ++running_;
        lock.unlock();
        try {
            errand();
        } catch (const std::exception& problem) {
            log::debug("{}", problem.what());
        }
        lock.lock();
        --running_;
        changed_.notify_all();
    }
}

}  // namespace strata
