#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

namespace strata::solver {

/// A variant's place in its family: the newest version's come first.
using VariantId = uint32_t;

/// A bit set that stores only the words from its first member to its last. Most sets are one word, held in place,
/// even in a family of thousands.
class VariantSet {
public:
    class Iterator {
    public:
        Iterator(const VariantSet& set, VariantId id) : set_(&set), id_(id) {}
        VariantId operator*() const { return id_; }
        Iterator& operator++() {
            id_ = set_->first_from(id_ + 1);
            return *this;
        }
        bool operator==(const Iterator&) const = default;

    private:
        const VariantSet* set_;
        VariantId id_;
    };

    static constexpr VariantId none = UINT32_MAX;

    VariantSet() = default;
    VariantSet(const VariantSet& other) : first_(other.first_), length_(other.length_), storage_(other.storage_) {
        if (length_ > 1) {
            storage_.many_words = new uint64_t[length_];
            std::copy_n(other.words(), length_, storage_.many_words);
        }
    }
    VariantSet(VariantSet&& other) noexcept { swap(other); }
    VariantSet& operator=(VariantSet other) noexcept {
        swap(other);
        return *this;
    }
    ~VariantSet() {
        if (length_ > 1) {
            delete[] storage_.many_words;
        }
    }

    Iterator begin() const { return {*this, front()}; }
    Iterator end() const { return {*this, none}; }

    bool empty() const { return length_ == 0; }
    bool contains(VariantId id) const { return (word(id / 64) >> (id % 64) & 1) != 0; }
    uint32_t size() const;
    VariantId front() const { return first_from(first_ * 64); }
    VariantId back() const {
        return end_word() * 64 - 1 - static_cast<uint32_t>(std::countl_zero(words()[length_ - 1]));
    }

    /// The least member that is not below `id`, or `none`.
    VariantId first_from(VariantId id) const {
        for (uint32_t index = std::max(id / 64, first_); index < end_word(); ++index) {
            const uint64_t bits =
                words()[index - first_] & (index == id / 64 ? ~uint64_t{0} << (id % 64) : ~uint64_t{0});
            if (bits != 0) {
                return index * 64 + static_cast<uint32_t>(std::countr_zero(bits));
            }
        }
        return none;
    }

    bool intersects(const VariantSet& other) const {
        const uint32_t end = std::min(end_word(), other.end_word());
        for (uint32_t index = std::max(first_, other.first_); index < end; ++index) {
            if ((words()[index - first_] & other.words()[index - other.first_]) != 0) {
                return true;
            }
        }
        return false;
    }

    bool covers(const VariantSet& other) const {
        for (uint32_t index = 0; index < other.length_; ++index) {
            if ((other.words()[index] & ~word(other.first_ + index)) != 0) {
                return false;
            }
        }
        return true;
    }

    void insert(VariantId id) {
        if (id / 64 - first_ >= length_) {
            widen(id / 64, id / 64 + 1);
        }
        words()[id / 64 - first_] |= uint64_t{1} << (id % 64);
    }
    /// From `begin` up to but without `end`.
    void insert(VariantId begin, VariantId end);

    VariantSet& operator|=(const VariantSet& other);
    VariantSet operator&(const VariantSet& other) const;
    VariantSet operator-(const VariantSet& other) const;

private:
    /// A solve mostly waits for memory, and with a vector a set would take 40 bytes instead of 16.
    union Storage {
        uint64_t only_word = 0;
        uint64_t* many_words;
    };

    void swap(VariantSet& other) noexcept {
        std::swap(first_, other.first_);
        std::swap(length_, other.length_);
        std::swap(storage_, other.storage_);
    }
    uint32_t end_word() const { return first_ + length_; }
    const uint64_t* words() const { return length_ <= 1 ? &storage_.only_word : storage_.many_words; }
    uint64_t* words() { return length_ <= 1 ? &storage_.only_word : storage_.many_words; }
    uint64_t word(uint32_t index) const { return index - first_ < length_ ? words()[index - first_] : 0; }
    void widen(uint32_t begin, uint32_t end);
    template <typename WordAt>
    static VariantSet from_words(uint32_t begin, uint32_t end, const WordAt& word_at);

    /// The first and the last stored word are never zero.
    uint32_t first_ = 0;
    uint32_t length_ = 0;
    Storage storage_;
};

}  // namespace strata::solver
