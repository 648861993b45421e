#include "toolkit/net/transfer.hpp"

#include <netinet/in.h>
#include <sys/socket.h>

#include "tests/support/catch.hpp"
#include "tests/support/workplace.hpp"

namespace strata {

TEST_CASE("a break ends only the transfers of its direction") {
    // Bound but not listening, so each attempt is refused.
    const Descriptor server(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
    sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    auto* generic = static_cast<sockaddr*>(static_cast<void*>(&address));
    REQUIRE(::bind(server.get(), generic, size) == 0);
    REQUIRE(::getsockname(server.get(), generic, &size) == 0);
    const std::string url = fmt::format("http://127.0.0.1:{}/file", ntohs(address.sin_port));

    const Workplace place;
    write_file(place / "file", "text");
    Access access;
    access.proxy = "";
    access.attempts = 1;
    const auto put = [&] { return Transfers().put(access, place / "file", url); };
    const auto get = [&] { return Transfers().get(access, {.location = url}, place / "copy"); };
    {
        const TransferBreak stop(Direction::download);
        CHECK_THROWS(get());
        CHECK(put().value_or(Trouble()).kind == Trouble::Kind::unreachable);
    }
    const TransferBreak stop(Direction::upload);
    CHECK_THROWS(put());
    CHECK(get().value_or(Trouble()).kind == Trouble::Kind::unreachable);
}

}  // namespace strata
