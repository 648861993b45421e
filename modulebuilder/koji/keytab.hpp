#pragma once

#include "toolkit/util/files.hpp"

namespace strata::modules {

/// For its life, this thread authenticates with a ticket from a keytab. Other threads, child processes and the user's
/// own tickets are left alone.
class KeytabTicket {
public:
    KeytabTicket(const std::string& principal, const fs::path& keytab);
    KeytabTicket(const KeytabTicket&) = delete;
    KeytabTicket& operator=(const KeytabTicket&) = delete;
    ~KeytabTicket();

private:
    ScratchDir folder_;
};

}  // namespace strata::modules
