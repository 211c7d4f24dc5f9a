// An event builder: groups the hits of a raw block by their times, and calibrates them.
#include "blocks.hpp"

#include <cesr/worker.hpp>

#include <iostream>

namespace {

using eurogam::Words;

/// Hits belong to one event if they come within this many nanoseconds of its first.
constexpr std::uint32_t window = 100;

Words build_events(const Words& raw) {
    Words events{raw.front()};
    for (std::size_t next = 1; next + 1 < raw.size();) {
        Words energies;
        for (const std::uint32_t start = raw[next];
             next + 1 < raw.size() && raw[next] - start < window; next += 2) {
            if (const auto hit = eurogam::Hit::from(raw[next + 1]); !hit.is_vetoed) {
                energies.push_back(hit.pulse_height * 1000 / eurogam::gain(hit.detector));
            }
        }
        // A gamma ray that comes alone is most likely from the room.
        if (energies.size() >= 2) {
            events.push_back(static_cast<std::uint32_t>(energies.size()));
            events.insert(events.end(), energies.begin(), energies.end());
        }
    }
    return events;
}

} // namespace

int main() try {
    cesr::Worker worker;
    while (worker.obey()) {
        if (const auto block = worker.take()) {
            worker.give(eurogam::encode(build_events(eurogam::decode(*block))));
        }
    }
} catch (const std::exception& error) {
    std::cerr << "eurogam_builder: " << error.what() << '\n';
    return 1;
}
