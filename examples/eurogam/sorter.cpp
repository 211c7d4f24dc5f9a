// The sorter: counts the events' gamma rays in a spectrum, and counts no block twice.
//
// With --nodes, it keeps everything in the memory, where it may be killed at any moment. Only one
// such sorter may work at a time. Without that option it needs no memory, and prints the spectrum.
#include "blocks.hpp"

#include <cesr/cesr.hpp>

#include <array>
#include <iostream>
#include <string_view>

namespace {

/// The spectrum, with the list of the blocks that are in it. The two must change together.
struct Tally {
    static constexpr std::size_t bins = 1024;
    static constexpr std::uint32_t kev_in_bin = 2;
    static constexpr std::size_t size = 1 + bins + eurogam::most_blocks / 32;

    /// These are the number of blocks, the spectrum, and a bit for each block.
    std::array<std::int32_t, size> words{};

    [[nodiscard]] std::span<const std::int32_t> blocks() const { return std::span(words).first(1); }
    std::span<std::int32_t> spectrum() { return std::span(words).subspan(1, bins); }

    /// The mark of a repeat says only that a block may have come before. Its number says for sure.
    void add(const eurogam::Words& events) {
        std::int32_t& seen = words.at(1 + bins + events.front() / 32);
        const auto bit = static_cast<std::int32_t>(1U << events.front() % 32);
        if ((seen & bit) != 0) {
            return;
        }
        seen |= bit;
        ++words.front();
        for (std::size_t next = 1; next < events.size();) {
            for (std::uint32_t left = events[next++]; left > 0; --left) {
                if (const std::uint32_t bin = events.at(next++) / kev_in_bin; bin < bins) {
                    ++spectrum()[bin];
                }
            }
        }
    }
};

/// A program that is killed in a put may have written only some of the elements. So 'EG TALLY' has
/// room for two tallies, and its element 0 says which of them counts.
void add_in_memory(const cesr::Mpm& mpm, const eurogam::Words& events) {
    const cesr::Node tallies = mpm.node("EG TALLY");
    const auto start_of = [](std::int32_t half) {
        return 1 + half * static_cast<int>(Tally::size);
    };
    std::array<std::int32_t, 1> half{};
    Tally tally;
    tallies.get_memory(0, half);
    tallies.get_memory(start_of(half[0]), tally.words);
    tally.add(events);
    half[0] = 1 - half[0];
    tallies.put_memory(start_of(half[0]), tally.words);
    tallies.put_memory(0, half);
    // If we die before these are done, the block comes again, and they are done then.
    mpm.node("EG SPECTRUM").put_memory(0, tally.spectrum());
    mpm.node("EG BLOCKS").put_memory(1, tally.blocks());
}

template <typename Add>
void sort_blocks(Add add) {
    cesr::Worker worker;
    while (worker.obey()) {
        if (const auto block = worker.take()) {
            add(eurogam::decode(*block));
        }
    }
}

} // namespace

int main(int argc, char** argv) try {
    if (argc == 2 && std::string_view(argv[1]) == "--nodes") {
        const auto mpm = cesr::Mpm::open();
        sort_blocks([&](const eurogam::Words& events) { add_in_memory(mpm, events); });
    } else if (argc == 1) {
        Tally tally;
        sort_blocks([&](const eurogam::Words& events) { tally.add(events); });
        for (const std::int32_t count : tally.spectrum()) {
            std::cout << count << '\n';
        }
    } else {
        std::cerr << "usage: eurogam_sorter [--nodes]\n";
        return 2;
    }
} catch (const std::exception& error) {
    std::cerr << "eurogam_sorter: " << error.what() << '\n';
    return 1;
}
