#pragma once

#include "modulebuilder/store/store.hpp"

namespace strata::modules {

std::string event_topic(const Config& config);

/// Sends the stored events to an AMQP broker in order. An event counts as sent only once the broker has confirmed it,
/// so it may arrive twice but is never lost.
class Publisher {
public:
    /// Checks the broker's URL, without connecting.
    explicit Publisher(const Config& config);

    /// Throws if the broker cannot be reached or refuses; the next call tries again.
    void publish_waiting(Store& store) const;

private:
    const Config& config_;
};

}  // namespace strata::modules
