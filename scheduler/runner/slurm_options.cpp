#include "scheduler/runner/slurm_options.hpp"

#include <algorithm>
#include <utility>

#include "toolkit/util/text.hpp"

namespace strata {
namespace {

void check_sbatch_option(const std::string& word) {
    if (!word.starts_with("--") || word == "--") {
        throw bad_input("SLURM_OPTIONS cannot have '{}'", word).next("Write each option as --name or --name=value.");
    }
    constexpr std::array<std::pair<std::string_view, std::string_view>, 3> ours{
        {{"--partition", "Use SLURM_PARTITION."},
         {"--cpus-per-task --mem --mem-per-cpu --time", "Use SLURM_RESOURCES."},
         {"--array --chdir --clusters --error --job-name --nodes --ntasks --output --requeue --test-only --wait --wrap",
          "Remove it: Strata could not follow such a job."}}};
    const std::string name = word.substr(0, word.find('='));
    for (const auto& [names, remedy] : ours) {
        if (std::ranges::count(split_words(names), name) > 0) {
            throw bad_input("SLURM_OPTIONS cannot have {}", name).next(std::string(remedy));
        }
    }
}

}  // namespace

SlurmOptions::SlurmOptions(const Arguments& arguments)
    : partition(trim(arguments.text("slurm-partition"))),
      account(trim(arguments.text("slurm-account"))),
      resources(arguments.words("slurm-resources")),
      roots_dir(arguments.text("slurm-roots-dir")) {
    if (const char* of_sbatch = std::getenv("SBATCH_PARTITION"); partition.empty() && of_sbatch != nullptr) {
        partition = trim(of_sbatch);
    }
    constexpr std::string_view exclude = "--exclude=";
    for (const auto& word : split_quoted(arguments.text("slurm-options"), "SLURM_OPTIONS")) {
        check_sbatch_option(word);
        word.starts_with(exclude) ? excluded_nodes.push_back(word.substr(exclude.size())) : extra.push_back(word);
    }
    if (!roots_dir.is_absolute()) {
        throw bad_input("SLURM_ROOTS_DIR cannot be '{}'", roots_dir.string())
            .next("Give an absolute path that is on a local disk on every node.");
    }
}

}  // namespace strata
