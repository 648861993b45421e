#pragma once

#include <functional>

#include "pkgsolver/core/solve.hpp"

namespace strata::solver {

/// Tells a solve step by step, in the words of rez's verbose output. It serves one solve.
class Trace {
public:
    using Sink = std::function<void(std::string_view line)>;

    /// Verbosity 1 and 2 give a line for each phase, and 3 every step.
    Trace(size_t verbosity, Sink sink) : detailed_(verbosity >= 3), sink_(std::move(sink)) {}

    void start(const std::vector<Requirement>& request, const MergedList& merged, const Phase& phase);
    void begin_phase(uint64_t number, uint64_t fails);
    void end_phase(std::string_view outcome);
    void finish(const Solve& solve);

    void pushed();
    void backtracked();
    void split(const Scope& scope, const Split& split);
    void new_phase();

    void note_unextracted(const Scope& scope);
    void extracted(const std::vector<Claim>& claims);
    void merged(const std::vector<Requirement>& requirements);
    /// `before` is null for an ADD, and `after` when nothing is left.
    void applied(const Requirement& requirement, const Scope* before, const Scope* after);
    void reduced(const Claim& claim, const Scope& other, const VariantSet& removed);

private:
    std::string text_of(const Scope& scope) const;
    std::string phase_text(const Scope* replaced = nullptr, const std::string& replacement = {}) const;
    void push(const std::string& scopes);
    void pop();
    void banner(const std::string& text);
    void section(std::string_view heading);

    bool detailed_;
    Sink sink_;
    const Phase* phase_ = nullptr;
    std::string_view section_;
    /// The scopes that were made since their last extraction.
    std::vector<const Scope*> unextracted_;
    std::vector<std::string> stack_;
    std::vector<uint64_t> pushes_by_depth_;
    uint64_t extractions_ = 0;
    uint64_t intersections_ = 0;
    uint64_t reductions_ = 0;
};

}  // namespace strata::solver
