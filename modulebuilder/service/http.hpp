#pragma once

#include <atomic>
#include <mutex>

#include "modulebuilder/store/store.hpp"

namespace strata::modules {

/// Lends each request a database connection of its own.
class StorePool {
public:
    StorePool(fs::path folder, const Config& config) : folder_(std::move(folder)), config_(config) {}

    const Config& config() const { return config_; }
    void use(const std::function<void(Store&)>& work);

private:
    fs::path folder_;
    const Config& config_;
    std::mutex mutex_;
    std::vector<std::unique_ptr<Store>> idle_;
};

/// Carries the API over HTTP, within the limits on requests.
class HttpServer {
public:
    /// Binds the configured address.
    HttpServer(StorePool& stores, const std::atomic<bool>& stop);
    ~HttpServer();

    /// Of the latest version of the API.
    std::string url() const;
    /// Returns when `stop` is set.
    void run();

private:
    class Handler;
    std::unique_ptr<Handler> handler_;
};

}  // namespace strata::modules
