// Stands in for the detectors: gives blocks of made-up hits, which depend only on a seed.
//
// Each reaction leaves a spinning nucleus, which slows down by sending out a cascade of gamma rays
// at evenly spaced energies. The room adds single gamma rays from potassium.
#include "blocks.hpp"

#include <cesr/worker.hpp>

#include <iostream>
#include <random>
#include <string>

namespace {

using eurogam::Words;

class Detectors {
public:
    explicit Detectors(std::uint32_t seed) : random_(seed) {}

    Words next_block(std::uint32_t number) {
        constexpr int events_in_block = 25;
        Words block{number};
        time_ = 0;
        for (int event = 0; event < events_in_block; ++event) {
            time_ += 1000 + below(20000);
            if (below(3) == 0) {
                detect(1461, block);
                continue;
            }
            // A cascade starts anywhere in the band, and about a third of its gamma rays are seen.
            for (std::uint32_t step = 6 + below(13); step > 0; --step) {
                if (below(3) == 0) {
                    detect(555 + 47 * step, block);
                }
            }
        }
        return block;
    }

private:
    /// The standard fixes the generator's numbers, but not those of its distributions.
    std::uint32_t below(std::uint32_t limit) {
        return static_cast<std::uint32_t>(random_() % limit);
    }

    void detect(std::uint32_t energy, Words& block) {
        eurogam::Hit hit{.detector = below(eurogam::detectors)};
        if (below(4) != 0) {
            energy = 40 + below(energy * 3 / 4); // It was scattered, and the shield may notice.
            hit.is_vetoed = below(5) < 3;
        }
        hit.pulse_height = energy * eurogam::gain(hit.detector) / 1000 - 12;
        for (int noise = 0; noise < 3; ++noise) {
            hit.pulse_height += below(9);
        }
        time_ += below(3);
        block.insert(block.end(), {time_, hit.word()});
    }

    std::mt19937 random_;
    std::uint32_t time_ = 0;
};

} // namespace

int main(int argc, char** argv) try {
    if (argc != 3 || std::stoul(argv[2]) > eurogam::most_blocks) {
        std::cerr << "usage: eurogam_source SEED BLOCKS, with at most " << eurogam::most_blocks
                  << " blocks\n";
        return 2;
    }
    Detectors detectors(static_cast<std::uint32_t>(std::stoul(argv[1])));
    const auto blocks = std::stoul(argv[2]);
    cesr::Worker worker;
    for (std::uint32_t number = 0; number < blocks && worker.obey(); ++number) {
        worker.give(eurogam::encode(detectors.next_block(number)));
    }
} catch (const std::exception& error) {
    std::cerr << "eurogam_source: " << error.what() << '\n';
    return 1;
}
