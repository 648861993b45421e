#include "pkgsolver/core/variant_set.hpp"

namespace strata::solver {

uint32_t VariantSet::size() const {
    int count = 0;
    for (uint32_t index = 0; index < length_; ++index) {
        count += std::popcount(words()[index]);
    }
    return static_cast<uint32_t>(count);
}

void VariantSet::widen(uint32_t begin, uint32_t end) {
    if (empty()) {
        first_ = begin;
    }
    begin = std::min(begin, first_);
    end = std::max(end, end_word());
    if (end - begin > 1 && end - begin != length_) {
        auto* wider = new uint64_t[end - begin]();
        std::copy_n(words(), length_, wider + (first_ - begin));
        if (length_ > 1) {
            delete[] storage_.many_words;
        }
        storage_.many_words = wider;
    }
    first_ = begin;
    length_ = end - begin;
}

void VariantSet::insert(VariantId begin, VariantId end) {
    if (begin >= end) {
        return;
    }
    const uint32_t last = (end - 1) / 64;
    widen(begin / 64, last + 1);
    constexpr uint64_t all = ~uint64_t{0};
    for (uint32_t index = begin / 64; index <= last; ++index) {
        const uint64_t from_begin = index == begin / 64 ? all << (begin % 64) : all;
        const uint64_t up_to_end = index == last ? all >> (63 - (end - 1) % 64) : all;
        words()[index - first_] |= from_begin & up_to_end;
    }
}

VariantSet& VariantSet::operator|=(const VariantSet& other) {
    if (!other.empty()) {
        widen(other.first_, other.end_word());
        for (uint32_t index = 0; index < other.length_; ++index) {
            words()[other.first_ + index - first_] |= other.words()[index];
        }
    }
    return *this;
}

template <typename WordAt>
VariantSet VariantSet::from_words(uint32_t begin, uint32_t end, const WordAt& word_at) {
    while (begin < end && word_at(begin) == 0) {
        ++begin;
    }
    while (begin < end && word_at(end - 1) == 0) {
        --end;
    }
    VariantSet set;
    if (begin < end) {
        set.widen(begin, end);
        for (uint32_t index = begin; index < end; ++index) {
            set.words()[index - begin] = word_at(index);
        }
    }
    return set;
}

VariantSet VariantSet::operator&(const VariantSet& other) const {
    return from_words(std::max(first_, other.first_), std::min(end_word(), other.end_word()),
                      [&](uint32_t index) { return word(index) & other.word(index); });
}

VariantSet VariantSet::operator-(const VariantSet& other) const {
    return from_words(first_, end_word(), [&](uint32_t index) { return word(index) & ~other.word(index); });
}

}  // namespace strata::solver
