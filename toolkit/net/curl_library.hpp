#pragma once

#include <curl/curl.h>

namespace strata {

/// The functions of libcurl that we call.
struct CurlLibrary {
    decltype(&curl_easy_init) init = nullptr;
    decltype(&curl_easy_cleanup) cleanup = nullptr;
    decltype(&curl_easy_reset) reset = nullptr;
    decltype(&curl_easy_setopt) setopt = nullptr;
    decltype(&curl_easy_perform) perform = nullptr;
    decltype(&curl_easy_getinfo) getinfo = nullptr;
    decltype(&curl_easy_strerror) strerror = nullptr;
    decltype(&curl_easy_escape) escape = nullptr;
    decltype(&curl_easy_unescape) unescape = nullptr;
    decltype(&curl_free) free = nullptr;
    decltype(&curl_slist_append) list_append = nullptr;
    decltype(&curl_slist_free_all) list_free = nullptr;
    decltype(&curl_url) url = nullptr;
    decltype(&curl_url_set) url_set = nullptr;
    decltype(&curl_url_get) url_get = nullptr;
    decltype(&curl_url_cleanup) url_cleanup = nullptr;
};

/// Loads libcurl on first use. With its thirty libraries it would otherwise be the largest part of every tool's
/// start-up, and most runs ask no server.
const CurlLibrary& curl();

}  // namespace strata
