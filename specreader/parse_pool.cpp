#include "specreader/parse_pool.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <list>

#include "toolkit/base/fields.hpp"
#include "toolkit/base/text.hpp"
#include "toolkit/sandbox/layers.hpp"

namespace strata {

ParsePool::ParsePool(const ParseRoot& root, const fs::path& specs_dir)
    : root_(root), specs_dir_(fs::canonical(specs_dir)), requests_(memory_file()) {}

void ParsePool::add(ParseRequest request) {
    // One mount serves all folders of the tree; one that lies outside it, as through a link, gets its own.
    const fs::path folder = fs::canonical(request.folder);
    const bool is_in_tree = !folder.lexically_relative(specs_dir_).string().starts_with("..");
    const fs::path source = is_in_tree ? specs_dir_ : folder;
    auto mount = std::ranges::find(mounts_, source, &Mount::source);
    if (mount == mounts_.end()) {
        mount = mounts_.insert(mount, {source, fmt::format("/run/specs/{}", mounts_.size())});
    }
    request.folder = mount->target / folder.lexically_relative(source);
    const std::string json = to_json(request);
    write_all(requests_.get(), json);
    offsets_.push_back(offsets_.back() + json.size());
}

int ParsePool::work(std::atomic<size_t>& next, int command_memory, int answers) const {
    ParseWorker worker(root_, command_memory);
    // What specs print is of no use here, and nobody may be reading the pipe.
    const Descriptor nowhere = open_file("/dev/null", O_WRONLY);
    ::dup2(nowhere.get(), STDOUT_FILENO);
    ::dup2(nowhere.get(), STDERR_FILENO);
    for (size_t index = 0; (index = next++) + 1 < offsets_.size();) {
        std::string json(offsets_[index + 1] - offsets_[index], '\0');
        if (::pread(requests_.get(), json.data(), json.size(), static_cast<off_t>(offsets_[index])) !=
            std::ssize(json)) {
            return 1;
        }
        write_all(answers, fmt::format("{} {}\n", index, worker.parse(from_json<ParseRequest>(json, {}))));
    }
    return 0;
}

std::vector<std::string> ParsePool::run() {
    std::vector<std::string> results(offsets_.size() - 1);
    if (results.empty()) {
        return results;
    }
    RootLayout layout = layout_with(*root_.base, root_.packages);
    layout.mounts = mounts_;
    const auto unmap = [](std::atomic<size_t>* counter) { ::munmap(counter, sizeof *counter); };
    void* shared =
        ::mmap(nullptr, sizeof(std::atomic<size_t>), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED) {
        throw system_error("share memory");
    }
    const std::unique_ptr<std::atomic<size_t>, decltype(unmap)> next(new (shared) std::atomic<size_t>(0), unmap);
    const Descriptor command_memory = memory_file();
    ::fcntl(command_memory.get(), F_SETFL, O_APPEND);
    std::list<Descriptor> answers;
    std::list<Sandbox> workers;
    while (workers.size() < std::min<size_t>(processor_count(), results.size())) {
        const int answer_file = answers.emplace_back(memory_file()).get();
        workers.emplace_back(layout, [&] { return work(*next, command_memory.get(), answer_file); });
    }
    for (auto& worker : workers) {
        std::string output;
        if (const int status = worker.finish([&](std::string_view text) { output += text; }).status; status != 0) {
            throw bad_input("parsing stopped with status {}: {}", status, trim(output))
                .next("Check EXTRA_MACROS_FILES, RPM_VENDOR and TARGET_ARCH.");
        }
    }
    for (const auto& file : answers) {
        for (const auto& line : split_lines(read_back(file))) {
            results.at(std::stoul(line)) = line.substr(line.find(' ') + 1);
        }
    }
    return results;
}

}  // namespace strata
