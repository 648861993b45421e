#include "modulebuilder/service/authentication.hpp"

#include "modulebuilder/net/http_client.hpp"
#include "modulebuilder/refusal.hpp"
#include "toolkit/net/url.hpp"
#include "toolkit/util/fields.hpp"
#include "toolkit/util/hash.hpp"
#include "toolkit/util/log.hpp"
#include "toolkit/util/text.hpp"

namespace strata::modules {
namespace {

struct TokenInfo {
    bool active = false;
    std::string scope;
    std::string username;

    static void fields(auto& self, auto&& field) {
        field("active", self.active);
        field("scope", self.scope);
        field("username", self.username);
    }
};

struct UserInfo {
    Strings groups;

    static void fields(auto& self, auto&& field) { field("groups", self.groups); }
};

Refusal unauthorized(const Error& error) {
    return {RefusalKind::unauthorized, error};
}

/// A provider's fault is not the client's, and its details are for the log alone.
template <typename Answer>
Answer ask_provider(const HttpRequest& request) {
    const HttpAnswer answer = HttpClient(HttpSettings()).send(request);
    std::string cause = answer.status == 0 ? answer.trouble : fmt::format("it answered {}", answer.status);
    try {
        if (answer.status == 200) {
            return from_json<Answer>(answer.body, "the answer");
        }
    } catch (const Error&) {
        cause = "its answer is not the JSON that OpenID Connect asks for";
    }
    log::error("the OpenID Connect provider at {}: {}", without_credentials(request.url), cause);
    throw Refusal(RefusalKind::busy, failure("The token cannot be verified now").next("Try again later."));
}

User introspect(const std::string& token, const Config& config) {
    const OidcClient& client = config.oidc_client.value();
    const auto info = ask_provider<TokenInfo>({.url = client.introspection_url,
                                               .body = url_encoded({{"token", token},
                                                                    {"token_type_hint", "access_token"},
                                                                    {"client_id", client.id},
                                                                    {"client_secret", client.secret}})});
    if (!info.active || info.username.empty()) {
        throw unauthorized(
            bad_input("{}", info.active ? "The token names no user" : "The token is invalid or has expired"));
    }
    for (const auto& scope : Strings{"openid", config.oidc_groups_scope, config.oidc_required_scope}) {
        if (!scope.empty() && !contains(split_words(info.scope), scope)) {
            throw unauthorized(bad_input("The token lacks the scope {}", scope));
        }
    }
    return {.name = info.username,
            .groups = ask_provider<UserInfo>({client.userinfo_url, {"Authorization: Bearer " + token}}).groups};
}

}  // namespace

User authenticate(const std::string& authorization, const Config& config) {
    if (config.no_auth) {
        return {.name = "anonymous"};
    }
    const Strings words = split_words(authorization);
    if (words.size() != 2 || to_lower(words[0]) != "bearer") {
        throw unauthorized(bad_input("The request needs the header 'Authorization: Bearer TOKEN'"));
    }
    // Hashes are compared, so the time that this takes tells nothing about a token.
    const auto user = std::ranges::find(config.users, hash_bytes(words[1]), &User::token_sha256);
    if (user != config.users.end()) {
        return *user;
    }
    if (!config.oidc_client) {
        throw unauthorized(bad_input("The token is not valid"));
    }
    return introspect(words[1], config);
}

}  // namespace strata::modules
