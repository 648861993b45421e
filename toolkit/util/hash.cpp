#include "toolkit/util/hash.hpp"

// The first call of OpenSSL's newer functions sets up all its providers, which costs each tool 2 ms.
#define OPENSSL_SUPPRESS_DEPRECATED

#include <fcntl.h>
#include <openssl/evp.h>
#include <openssl/sha.h>
#include <unistd.h>

#include <array>
#include <cerrno>

#include "toolkit/util/files.hpp"

namespace strata {

Hasher::Hasher(HashKind kind) {
    if (kind == HashKind::sha256) {
        sha256_ = {new SHA256_CTX, [](SHA256_CTX* state) { delete state; }};
        SHA256_Init(sha256_.get());
        return;
    }
    context_ = {EVP_MD_CTX_new(), EVP_MD_CTX_free};
    constexpr std::array names{"MD5", "SHA1", "SHA224", "SHA256", "SHA384", "SHA512"};
    // Looking an algorithm up costs more than hashing a key does.
    thread_local std::array<EVP_MD*, names.size()> algorithms{};
    EVP_MD*& algorithm = algorithms.at(static_cast<size_t>(kind));
    if (algorithm == nullptr) {
        algorithm = EVP_MD_fetch(nullptr, names.at(static_cast<size_t>(kind)), nullptr);
    }
    if (algorithm == nullptr || EVP_DigestInit_ex(context_.get(), algorithm, nullptr) != 1) {
        throw machine_lacks("OpenSSL refuses a hash algorithm").next("Check the system's crypto policy.");
    }
}

Hasher& Hasher::bytes(std::string_view data) {
    sha256_ ? SHA256_Update(sha256_.get(), data.data(), data.size())
            : EVP_DigestUpdate(context_.get(), data.data(), data.size());
    return *this;
}

Hasher& Hasher::field(std::string_view data) {
    return bytes(std::to_string(data.size()) + ':').bytes(data);
}

std::string Hasher::hex() {
    std::array<unsigned char, EVP_MAX_MD_SIZE> digest{};
    unsigned length = SHA256_DIGEST_LENGTH;
    sha256_ ? SHA256_Final(digest.data(), sha256_.get()) : EVP_DigestFinal_ex(context_.get(), digest.data(), &length);
    constexpr std::string_view digits = "0123456789abcdef";
    std::string text;
    text.reserve(size_t{2} * length);
    for (unsigned index = 0; index < length; ++index) {
        text += digits[digest[index] >> 4U];
        text += digits[digest[index] & 15U];
    }
    return text;
}

std::string hash_bytes(std::string_view data, HashKind kind) {
    return Hasher(kind).bytes(data).hex();
}

std::string hash_file(const fs::path& file, HashKind kind) {
    const Descriptor input = open_file(file, O_RDONLY);
    Hasher hasher(kind);
    std::array<char, 1 << 16> block;
    while (const ssize_t count = ::read(input.get(), block.data(), block.size())) {
        if (count > 0) {
            hasher.bytes({block.data(), static_cast<size_t>(count)});
        } else if (errno != EINTR) {
            throw system_error("read", file);
        }
    }
    return hasher.hex();
}

}  // namespace strata
