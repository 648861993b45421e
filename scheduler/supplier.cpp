#include "scheduler/supplier.hpp"

#include <sys/epoll.h>
#include <sys/eventfd.h>

#include "toolkit/util/log.hpp"

namespace strata {

Supplier::Supplier(int interrupt)
    : wake_up_(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)), either_(::epoll_create1(EPOLL_CLOEXEC)) {
    for (const int watched : {interrupt, wake_up_.get()}) {
        if (epoll_event event{.events = EPOLLIN}; ::epoll_ctl(either_.get(), EPOLL_CTL_ADD, watched, &event) != 0) {
            throw system_error("watch for downloads");
        }
    }
}

void Supplier::start(const std::string& key, std::function<void()> errand) {
    errands_.add([this, key, errand = std::move(errand)] {
        try {
            errand();
        } catch (const std::exception& problem) {
            log::debug("{}", problem.what());
        }
        const std::lock_guard lock(mutex_);
        ended_.push_back(key);
        ::eventfd_write(wake_up_.get(), 1);
    });
}

std::vector<std::string> Supplier::take_ended() {
    const std::lock_guard lock(mutex_);
    eventfd_t count = 0;
    ::eventfd_read(wake_up_.get(), &count);
    return std::exchange(ended_, {});
}

}  // namespace strata
