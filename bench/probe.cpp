// Times libcesr's calls for run.py, and prints the result.
//
//   probe CALL NODE COUNT     times vxgetn, vxputn, vmgetn, or the C++ get or get_physical, of the
//                             node's first COUNT elements
//   probe crowd NODE CLIENTS  counts the calls a second of each of CLIENTS processes
//   probe many c|c++ NODE...  times one call that reads all those nodes
//   probe beside NODE PROGRAM [ARGUMENT...]
//                             runs the program, and prints the µs of the longest call meanwhile
#include "children.hpp"
#include "timing.hpp"

#include <cesr/cesr.h>
#include <cesr/cesr.hpp>

#include <sys/wait.h>

#include <algorithm>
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

void time_many(bool is_c, std::span<const std::string> nodes) {
    const auto size = static_cast<std::size_t>(vnumbr_c(nodes.front().c_str()));
    const int last = static_cast<int>(size);
    std::vector<std::int32_t> commands(nodes.size() * size);
    std::iota(commands.begin(), commands.end(), 1);
    std::vector<std::int32_t> readings(commands.size());
    std::vector<cesr_node_get> c_gets;
    std::vector<cesr::NodeGet> gets;
    for (std::size_t index = 0; index < nodes.size(); ++index) {
        const char* node = nodes[index].c_str();
        require(vxputn_c(node, 1, last, &commands[index * size]));
        c_gets.push_back({node, 1, last, &readings[index * size], nullptr, CESR_OK});
        gets.push_back({.node = node, .readbacks = {&readings[index * size], size}});
    }
    const cesr::Mpm mpm = cesr::Mpm::open();
    bench::print_times([&] {
        if (is_c) {
            require(vxget_many_c(c_gets.data(), static_cast<int>(c_gets.size())));
        } else if (mpm.get_many(gets) != 0) {
            throw std::runtime_error("a node has failed");
        }
    });
    if (readings != commands) {
        throw std::runtime_error("the readings are not what was put");
    }
}

/// Puts and gets take turns. They pause a little, or they would take both cores from the program.
void time_beside(const char* node, char** command) {
    const int last = vnumbr_c(node);
    std::vector<std::int32_t> values(static_cast<std::size_t>(last), 1);
    bool puts = false;
    const auto call = [&] {
        std::this_thread::sleep_for(500us);
        puts = !puts;
        const auto start = bench::Clock::now();
        require(puts ? vxputn_c(node, 1, last, values.data())
                     : vxgetn_c(node, 1, last, values.data()));
        return bench::Microseconds(bench::Clock::now() - start).count();
    };
    call();
    call();
    if (bench::fork_child() == 0) {
        dup2(STDERR_FILENO, STDOUT_FILENO);
        execv(command[0], command);
        _exit(127);
    }
    double longest = 0;
    int status = 0;
    while (waitpid(-1, &status, WNOHANG) == 0) {
        longest = std::max(longest, call());
    }
    if (status != 0) {
        throw std::runtime_error("the program has failed");
    }
    // The first put and get after a load pay for it too.
    std::printf("%.1f\n", std::max({longest, call(), call()}));
}

} // namespace

int main(int argc, char** argv) try {
    const std::vector<std::string> words(argv + 1, argv + argc);
    if (words.at(0) == "crowd") {
        count_calls(words.at(1).c_str(), std::stoul(words.at(2)));
    } else if (words[0] == "many" && words.size() > 2) {
        time_many(words[1] == "c", std::span(words).subspan(2));
    } else if (words[0] == "beside" && words.size() > 2) {
        time_beside(argv[2], argv + 3);
    } else {
        time_a_call(words[0], words.at(1).c_str(), std::stoi(words.at(2)));
    }
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "probe: %s\n", error.what());
    return 1;
}
