// Times the transfer of a simulated instrument's largest structure, which has 327,680 words.
//
//   structure_probe get|put|memcpy
#include "timing.hpp"

#include <cesr/cesr.hpp>

#include <cstring>
#include <string>

int main(int argc, char** argv) try {
    constexpr int tag = 6;
    const std::string call = argc == 2 ? argv[1] : "";
    const cesr::Node node = cesr::Mpm::open().node("CBPM PKT ALL");
    std::vector<std::int32_t> sent(node.structure_size(0, tag));
    std::iota(sent.begin(), sent.end(), 1);
    std::vector<std::int32_t> received(sent.size());
    if (call == "get") {
        node.put_structure(0, tag, sent);
        bench::print_times([&] { node.get_structure(0, tag, received); });
    } else if (call == "put") {
        bench::print_times([&] {
            ++sent.back();
            node.put_structure(0, tag, sent);
        });
        node.get_structure(0, tag, received);
    } else if (call == "memcpy") {
        bench::print_times([&] {
            ++sent.back();
            std::memcpy(received.data(), sent.data(), sent.size() * sizeof sent.front());
        });
    } else {
        throw std::invalid_argument("usage: structure_probe get|put|memcpy");
    }
    if (received != sent) {
        throw std::runtime_error("the words are not what was sent");
    }
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "structure_probe: %s\n", error.what());
    return 1;
}
