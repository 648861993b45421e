#include "toolkit/rpm/rpm_file.hpp"

#include "tests/support/catch.hpp"
#include "tests/support/workplace.hpp"

namespace strata {

TEST_CASE("a changed byte in an RPM's header or payload is found, and so is a lost end") {
    const Workplace place;
    const fs::path sample = sample_rpms() / "tool-1.noarch.rpm";
    const std::string whole = read_file(sample);
    CHECK_FALSE(is_damaged_rpm(sample));
    for (const size_t place_of_byte : {whole.find("Text."), size_t{RpmFile(sample).header_end()}, whole.size() - 1}) {
        std::string changed = whole;
        changed.at(place_of_byte) ^= 1;
        write_file(place / "changed.rpm", changed);
        CHECK(is_damaged_rpm(place / "changed.rpm"));
    }
    write_file(place / "short.rpm", whole.substr(0, whole.size() - 10));
    CHECK(is_damaged_rpm(place / "short.rpm"));
}

}  // namespace strata
