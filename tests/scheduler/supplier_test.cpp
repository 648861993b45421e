#include "scheduler/supplier.hpp"

#include <poll.h>
#include <sys/eventfd.h>

#include <future>

#include "tests/support/catch.hpp"

namespace strata {
namespace {

std::vector<std::string> ends_of(Supplier& supplier, size_t count) {
    std::vector<std::string> keys;
    pollfd watched{.fd = supplier.descriptor(), .events = POLLIN};
    while (keys.size() < count && ::poll(&watched, 1, 30'000) > 0) {
        std::ranges::copy(supplier.take_ended(), std::back_inserter(keys));
    }
    return keys;
}

}  // namespace

TEST_CASE("an errand is overtaken only after its head start") {
    const Descriptor interrupt(::eventfd(0, EFD_CLOEXEC));
    std::promise<void> answer;
    const auto wait_for_answer = [answered = answer.get_future().share()] {
        answered.wait_for(std::chrono::minutes(1));
    };
    SECTION("within it") {
        Supplier supplier(interrupt.get(), std::chrono::minutes(1));
        supplier.start("first", wait_for_answer);
        supplier.start("second", [] {});
        supplier.start("third", [&] { answer.set_value(); });
        CHECK(ends_of(supplier, 3) == std::vector<std::string>{"first", "second", "third"});
    }
    SECTION("past it") {
        Supplier supplier(interrupt.get(), std::chrono::milliseconds(1));
        supplier.start("slow", wait_for_answer);
        supplier.start("quick", [] {});
        CHECK(ends_of(supplier, 1) == std::vector<std::string>{"quick"});
        answer.set_value();
        CHECK(ends_of(supplier, 1) == std::vector<std::string>{"slow"});
    }
}

}  // namespace strata
