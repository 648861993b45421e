#include "specreader/parse_pool.hpp"

#include <unistd.h>

#include <algorithm>

#include "toolkit/parse/foreign_helper.hpp"
#include "toolkit/root/layers.hpp"
#include "toolkit/root/macros.hpp"
#include "toolkit/util/fields.hpp"
#include "toolkit/util/log.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

fs::path path_for_others(const Descriptor& file) {
    return "/proc" / fs::read_symlink("/proc/self") / "fd" / std::to_string(file.get());
}

}  // namespace

ParsePool::ParsePool(const ParseRoot& root, const Settings& settings, const Descriptor& command_memory)
    : root_(root),
      settings_(settings),
      requests_(memory_file()),
      order_{.base = root.base->facts(),
             .target_arch = settings.target_arch,
             .seconds_per_spec = root.limits.time.count(),
             .memory_per_spec = root.limits.memory,
             .requests = path_for_others(requests_),
             .offsets = {0},
             .command_memory = path_for_others(command_memory)} {
    for (const auto& tree : settings.trees) {
        share(tree.root);
    }
}

/// What lies outside the shared folders, as through a link, gets a mount of its own.
fs::path ParsePool::path_in_root(const fs::path& path) {
    const fs::path real = fs::canonical(path);
    const auto shared = std::ranges::find_if(shared_, [&](const fs::path& folder) { return is_within(real, folder); });
    const fs::path& source = shared != shared_.end() ? *shared : real;
    const auto [mount, is_new] = mounts_.try_emplace(source, mounts_.size());
    if (is_new) {
        order_.mounts.push_back(source);
    }
    const fs::path target = ParseOrder::mounted_at(mount->second);
    return real == source ? target : target / real.lexically_relative(source);
}

void ParsePool::add(ParseRequest request) {
    request.folder = path_in_root(request.folder);
    for (auto& file : request.files) {
        file.second = path_in_root(file.second);
    }
    const std::string json = to_json(request);
    write_all(requests_.get(), json);
    order_.offsets.push_back(order_.offsets.back() + json.size());
}

std::vector<Parsed> ParsePool::run(std::string_view what) {
    std::vector<Parsed> results(order_.offsets.size() - 1);
    if (results.empty()) {
        return results;
    }
    const RootLayout layout = layout_with(*root_.base, root_.packages);
    const Descriptor counter = memory_file(std::string(sizeof(size_t), '\0'));
    order_.roots_dir = layout.roots_dir;
    order_.lowers = layout.lowers;
    order_.common_macros = vendor_macro(*root_.base, layout, settings_.rpm_vendor) + root_.common_macros;
    order_.foreign_helper = foreign_helper_for(*root_.base);
    order_.counter = path_for_others(counter);
    const Descriptor order = memory_file(to_json(order_));
    const Descriptor output = memory_file();
    const Descriptor errors = memory_file();
    Child parser({{sibling_tool("specparser"), "--order", path_for_others(order)}}, output.get(), errors.get());
    while (!is_readable_before(parser.end_descriptor(),
                               std::chrono::steady_clock::now() + std::chrono::milliseconds(400))) {
        if (size_t begun = 0; ::pread(counter.get(), &begun, sizeof begun, 0) == sizeof begun) {
            log::show_progress(what, std::min(begun, results.size()), results.size());
        }
    }
    if (const int status = parser.wait(); status != 0) {
        throw Error(
            status == static_cast<int>(ExitStatus::bad_input) ? ExitStatus::bad_input : ExitStatus::machine_lacks,
            fmt::format("{} (specparser, status {})", replace_all(std::string(trim(read_back(errors))), "error: ", ""),
                        status));
    }
    const std::string answers = read_back(output);
    for (std::string_view rest = answers; !rest.empty();) {
        const std::string_view line = rest.substr(0, rest.find('\n'));
        const size_t blank = line.find(' ');
        results.at(std::stoul(std::string(line.substr(0, blank)))) = from_json<Parsed>(line.substr(blank + 1), {});
        rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    }
    return results;
}

}  // namespace strata
