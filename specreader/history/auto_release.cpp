#include "specreader/history/auto_release.hpp"

#include <deque>

#include "specreader/history/changelog_entry.hpp"
#include "specreader/history/history.hpp"
#include "toolkit/util/fields.hpp"
#include "toolkit/util/hash.hpp"
#include "toolkit/util/log.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

/// In an old spec, this makes the release tell the options that it gave.
constexpr std::string_view telling_release =
    "autorelease(e:s:pb:n) told_%{?-p:0.}_%{?-b*}_%{?-e:.%{-e*}}%{?-s:.%{-s*}}";
/// Stands for the id of an object where the file is the uncommitted one.
constexpr std::string_view uncommitted = "uncommitted";

struct Remembered {
    std::string head;
    /// A hash of the files that parsing read. Empty without uncommitted changes.
    std::string changes;
    SpecEdits edits;

    static void fields(auto& self, auto&& field) {
        field("head", self.head);
        field("changes", self.changes);
        field("edits", self.edits);
    }
};

PastVersion past_version_in(const Parsed& parsed) {
    const std::string& version = parsed.spec.version;
    PastVersion past{version.substr(0, version.rfind('-'))};
    if (const auto told = split(version.substr(version.rfind('-') + 1), '_'); told.size() >= 4 && told[0] == "told") {
        past.prefix = told[1];
        past.base = parse_integer(told[2]).value_or(1);
        past.suffix = join({told.begin() + 3, told.end()}, "_");
    }
    return past;
}

/// A spec whose history must be gone through. Old versions are parsed in rounds, those of all specs together.
class Inquiry {
public:
    Inquiry(Variant& variant, PackagePaths paths, Checkout& checkout, Remembered answer, const ParseContext& context)
        : variant_(variant),
          paths_(std::move(paths)),
          checkout_(checkout),
          answer_(std::move(answer)),
          elsewhere_(ReadFiles(variant.question.path, variant.parsed, context.sources, context.digests,
                               Sources::Reach::this_machine)
                         .elsewhere) {
        std::vector<fs::path> files;
        for (const auto& entry : variant.parsed.digests) {
            const fs::path beside = (paths_.top / paths_.spec).parent_path() / fs::path(entry.first).filename();
            const fs::path file =
                elsewhere_.contains(entry.first) ? fs::weakly_canonical(elsewhere_[entry.first]) : beside;
            if (is_within(file, paths_.top) && file.native().find('\n') == std::string::npos) {
                names_.push_back(entry.first);
                files.push_back(file.lexically_relative(paths_.top));
            }
        }
        commits_ = commits_of(paths_, checkout.head(), files);
        wants_changelog_ = AutoMacros(read_text(variant.question.path, max_spec_size)).changelog;
    }

    bool is_tracked() const { return !commits_.empty() && !commits_[0].files[0].empty(); }

    /// Adds the next old specs to the pool. False if all is known.
    bool ask(ParsePool& pool, const fs::path& scratch) {
        const auto unknown = history().first_unknown();
        std::vector<Files> wanted;
        if (!answer_.changes.empty() && !versions_.contains(worktree_)) {
            wanted.push_back(worktree_);
        }
        for (size_t index = 0; unknown && index < commits_.size() && wanted.size() < stride_; ++index) {
            const Files& files = commits_[index].files;
            if (version_of(commits_[index]) == nullptr && std::ranges::count(wanted, files) == 0) {
                wanted.push_back(files);
            }
        }
        stride_ *= 4;
        std::vector<std::string> ids;
        std::ranges::for_each(wanted, [&](const Files& files) { std::ranges::copy(files, std::back_inserter(ids)); });
        std::erase_if(ids, [](const std::string& id) { return id.empty() || id == uncommitted; });
        sort_unique(ids);
        const auto contents = contents_of(paths_.top, ids);
        std::ranges::for_each(wanted, [&](const Files& files) { pool.add(request_for(files, contents, scratch)); });
        asked_ = std::move(wanted);
        return !asked_.empty();
    }

    void take(std::vector<Parsed>::const_iterator& answer) {
        for (const auto& files : asked_) {
            const Parsed& parsed = *answer++;
            if (!parsed.has_failed() || !needs_whole_text_.insert(files).second) {
                versions_[files] = parsed.has_failed() ? PastVersion() : past_version_in(parsed);
            }
        }
    }

    void finish(CachedParser& parser, const std::string& purpose) {
        const History past = history();
        SpecEdits& edits = answer_.edits = variant_.question.edits;
        edits.release = past.release();
        edits.changelog = past.changelog(
            [&](const std::string& id) { return decode_text(contents_of(paths_.top, {id}).at(id), paths_.changelog); });
        if (!answer_.changes.empty()) {
            const PastVersion& now = versions_.at(worktree_);
            edits.release = now.epoch_version == version_of(commits_[0])->epoch_version ? edits.release + 1 : 1;
            // It has the date of the last commit, since today's would rebuild the package each day.
            edits.changelog.insert(0, !wants_changelog_
                                          ? ""
                                          : changelog_entry(commits_[0].time, checkout_.user(),
                                                            now.with_release(edits.release), {"Uncommitted changes"}) +
                                                "\n\n");
        }
        if (!checkout_.is_shallow()) {
            parser.keep_note(purpose, variant_.question, to_json(answer_));
        }
        variant_.question.edits = edits;
    }

private:
    /// The ids of a spec and the files that it reads.
    using Files = std::vector<std::string>;

    const PastVersion* version_of(const Commit& commit) const {
        static const PastVersion absent;
        const auto known = versions_.find(commit.files);
        return commit.files[0].empty() ? &absent : known != versions_.end() ? &known->second : nullptr;
    }

    History history() const {
        return {commits_, [this](const Commit& commit) { return version_of(commit); }, wants_changelog_};
    }

    ParseRequest request_for(const Files& files, const std::map<std::string, std::string>& contents,
                             const fs::path& scratch) const {
        const ParseQuestion& question = variant_.question;
        ParseRequest request{.file_name = paths_.spec.filename(),
                             .folder = fs::path(question.path).parent_path() / ".",
                             .files = elsewhere_,
                             .shows_files = true,
                             .macros = question.macros};
        request.macros.insert(request.macros.end(), {std::string(telling_release), "autochangelog %{nil}"});
        try {
            request.text = edited(
                files == worktree_ ? read_text(question.path) : decode_text(contents.at(files[0]), question.path),
                question.edits);
        } catch (const Error& error) {
            log::debug("in an old commit, {}", error.what());
        }
        // As for rpmautospec, a fault after the preamble does not hide the version.
        if (!needs_whole_text_.contains(files)) {
            request.text.resize(std::min(request.text.find("\n%prep\n"), request.text.size()));
        }
        for (size_t index = 1; index < files.size(); ++index) {
            if (!files[index].empty()) {
                write_file(request.files[names_[index - 1]] = scratch / files[index], contents.at(files[index]));
            }
        }
        return request;
    }

    Variant& variant_;
    PackagePaths paths_;
    Checkout& checkout_;
    Remembered answer_;
    std::map<std::string, fs::path> elsewhere_;
    /// Of the files beside the spec in `Commit::files`.
    std::vector<std::string> names_;
    std::vector<Commit> commits_;
    bool wants_changelog_ = false;
    const Files worktree_{std::string(uncommitted)};
    std::map<Files, PastVersion> versions_;
    std::set<Files> needs_whole_text_;
    std::vector<Files> asked_;
    size_t stride_ = 8;
};

void parse_old_versions(CachedParser& parser, std::deque<Inquiry>& inquiries) {
    const ScratchDir scratch(parser.context().build_dir.cache(), "history");
    for (bool has_asked = true; has_asked;) {
        ParsePool pool = parser.new_pool();
        pool.share(scratch.path());
        has_asked = false;
        for (auto& inquiry : inquiries) {
            has_asked = inquiry.ask(pool, scratch.path()) || has_asked;
        }
        const auto answers = pool.run("Parsing old commits for %autorelease");
        auto answer = answers.cbegin();
        std::ranges::for_each(inquiries, [&](Inquiry& inquiry) { inquiry.take(answer); });
    }
}

/// Without a history there is just the `changelog` file.
void release_first(Variant& variant) {
    const fs::path file = fs::path(variant.question.path).parent_path() / "changelog";
    variant.question.edits.release = 1;
    variant.question.edits.changelog = fs::is_regular_file(file) ? read_text(file, max_spec_size) : "";
}

}  // namespace

void find_auto_releases(CachedParser& parser, const std::string& purpose, const std::vector<Variant*>& variants) {
    std::map<fs::path, Checkout> checkouts;
    std::deque<Inquiry> inquiries;
    const auto look_up = [&](Variant& variant) {
        PackagePaths paths(variant.question.path);
        Checkout* checkout = paths.top.empty() ? nullptr : &checkouts.try_emplace(paths.top, paths.top).first->second;
        if (checkout == nullptr || checkout->head().empty()) {
            return release_first(variant);
        }
        const Remembered now{checkout->head(), checkout->has_uncommitted_changes(paths)
                                                   ? hash_bytes(to_json(variant.parsed.digests))
                                                   : ""};
        if (const auto note = parser.recall_note(purpose, variant.question)) {
            if (const auto before = from_json<Remembered>(*note, {});
                before.changes == now.changes && checkout->is_as_at(before.head, paths)) {
                variant.question.edits = before.edits;
                return;
            }
        }
        if (!inquiries.emplace_back(variant, std::move(paths), *checkout, now, parser.context()).is_tracked()) {
            inquiries.pop_back();
            release_first(variant);
        }
    };
    for (size_t index = 0; index < variants.size(); ++index) {
        log::show_progress("Reading git histories", index, variants.size());
        try {
            look_up(*variants[index]);
        } catch (const Error& error) {
            variants[index]->question.edits.release = 1;
            variants[index]->parsed.fail("its git history cannot be read for %autorelease: " + error.without_place());
        }
    }
    if (!inquiries.empty()) {
        parse_old_versions(parser, inquiries);
        parser.in_one_transaction(
            [&] { std::ranges::for_each(inquiries, [&](Inquiry& inquiry) { inquiry.finish(parser, purpose); }); });
    }
}

}  // namespace strata
