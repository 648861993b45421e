#pragma once

#include <set>
#include <string>

// librpm has no callbacks for the files it reads and the shell commands it runs, so this program defines popen and
// fopen itself. They act as libc's own until `start_hooks` is called.
namespace strata {

/// What a parse took from the spec's folder.
struct FolderReads {
    std::set<std::string> included;
    std::set<std::string> consulted;
    bool whole_folder = false;
    /// Some shell command may have left files behind.
    bool had_side_effects = false;
};

/// `memory` is a file, shared by all parsing processes, of the commands that were run and their output.
void start_hooks(int memory);
const FolderReads& folder_reads();

/// Whether a command gives the same output whichever spec runs it, and changes nothing.
bool is_pure_command(std::string_view command);

}  // namespace strata
