#pragma once

#include "common/save_sets.hpp"
#include "mpmctl/log.hpp"

#include <thread>

namespace cesr::tools {

/// Saves all commands at once, at each interval if any has changed, and when it is destroyed. It
/// has a thread, since a slow disk must not hold up a restart.
class Autosave {
public:
    Autosave(const Target& target, std::string file, Duration interval);

private:
    void run(const std::stop_token& stop, Duration interval);
    void save();
    void keep_earlier_file(const SaveSet& now);

    const Target& target_;
    std::string file_;
    std::optional<SaveSet> saved_;
    Log trouble_;
    std::jthread thread_;
};

} // namespace cesr::tools
