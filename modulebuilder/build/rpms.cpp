#include "modulebuilder/build/rpms.hpp"

#include "toolkit/rpm/header.hpp"

namespace strata::modules {

std::unique_lock<std::mutex> lock_rpm_library() {
    static std::mutex library_mutex;
    return std::unique_lock(library_mutex);
}

BuiltRpm describe_rpm(const fs::path& file) {
    const auto lock = lock_rpm_library();
    const Package package = read_package(file);
    return {.name = package.name,
            .evr = package.version.find(':') == std::string::npos ? "0:" + package.version : package.version,
            .arch = package.arch,
            .license = package.license,
            .source_name = package.arch == "src" ? package.name : name_in_file_name(package.source_rpm),
            .file = file};
}

std::vector<fs::path> rpm_files_in(const fs::path& folder) {
    std::vector<fs::path> files;
    if (fs::is_directory(folder)) {
        std::ranges::copy_if(fs::recursive_directory_iterator(folder), std::back_inserter(files),
                             [](const fs::path& entry) { return entry.extension() == ".rpm"; });
    }
    std::ranges::sort(files);
    return files;
}

}  // namespace strata::modules
