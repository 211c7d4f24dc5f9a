// Times libcesr's calls for run.py, and prints the result.
//
//   probe CALL NODE COUNT     times vxgetn, vxputn, vmgetn, or the C++ get or get_physical, of the
//                             node's first COUNT elements
//   probe crowd NODE CLIENTS  counts the calls a second of each of CLIENTS processes
#include "children.hpp"
#include "timing.hpp"

#include <cesr/cesr.h>
#include <cesr/cesr.hpp>

#include <sys/wait.h>

#include <numeric>
#include <stdexcept>
#include <string>
#include <thread>

namespace {

using namespace std::chrono_literals;
using bench::SharedWord;

void require(int status) {
    if (status != CESR_OK) {
        throw std::runtime_error(mpm_error_c());
    }
}

void time_a_call(const std::string& call, const char* node, int count) {
    // Two sets of commands take turns, so that every put changes every word.
    std::vector<std::int32_t> commands(static_cast<std::size_t>(count) + 1);
    std::iota(commands.begin(), commands.end(), -40);
    std::vector<std::int32_t> readings(static_cast<std::size_t>(count));
    require(vxputn_c(node, 1, count, commands.data()));
    require(vxgetn_c(node, 1, count, readings.data()));
    std::size_t turn = 0;
    if (call == "vxputn") {
        bench::print_times([&] { require(vxputn_c(node, 1, count, &commands[turn ^= 1])); });
        require(vxgetn_c(node, 1, count, readings.data()));
    } else if (call == "vxgetn") {
        bench::print_times([&] { require(vxgetn_c(node, 1, count, readings.data())); });
    } else if (call == "get" || call == "get_physical") {
        const cesr::Node handle = cesr::Mpm::open().node(node);
        const bool call_physical = call == "get_physical";
        std::vector<double> physical(readings.size());
        bench::print_times(
            [&] { call_physical ? handle.get_physical(1, physical) : handle.get(1, readings); });
    } else {
        bench::print_times([&] { require(vmgetn_c(node, 1, count, readings.data())); });
    }
    if (!std::equal(readings.begin(), readings.end(), &commands[turn])) {
        throw std::runtime_error("the readings are not what was put");
    }
}

void count_calls(const char* node, std::size_t clients) {
    const auto calls = bench::share_words(clients);
    std::vector<std::int32_t> readings(static_cast<std::size_t>(vnumbr_c(node)));
    for (std::size_t client = 0; client < clients; ++client) {
        if (bench::fork_child() == 0) {
            for (;; ++calls[client].value) {
                require(vxgetn_c(node, 1, static_cast<int>(readings.size()), readings.data()));
            }
        }
    }
    const auto require_all_alive = [] {
        if (waitpid(-1, nullptr, WNOHANG) != 0) {
            throw std::runtime_error("a client has failed");
        }
    };
    while (std::any_of(calls.begin(), calls.end(),
                       [](const SharedWord& word) { return word.value == 0; })) {
        std::this_thread::sleep_for(10ms);
        require_all_alive();
    }
    const auto count_now = [&] {
        std::vector<std::uint32_t> counts(clients);
        std::transform(calls.begin(), calls.end(), counts.begin(),
                       [](const SharedWord& word) { return word.value.load(); });
        return std::pair(bench::Clock::now(), counts);
    };
    std::this_thread::sleep_for(200ms);
    const auto [start, before] = count_now();
    std::this_thread::sleep_for(500ms);
    const auto [end, after] = count_now();
    require_all_alive();
    for (std::size_t client = 0; client < clients; ++client) {
        std::printf("%.1f ", (after[client] - before[client]) /
                                 std::chrono::duration<double>(end - start).count());
    }
}

} // namespace

int main(int argc, char** argv) try {
    const std::vector<std::string> words(argv + 1, argv + argc);
    if (words.at(0) == "crowd") {
        count_calls(words.at(1).c_str(), std::stoul(words.at(2)));
    } else {
        time_a_call(words[0], words.at(1).c_str(), std::stoi(words.at(2)));
    }
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "probe: %s\n", error.what());
    return 1;
}
