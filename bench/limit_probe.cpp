// Times a word's round trip to other processes, which is the limit for any call through shared
// memory.
//
//   limit_probe spin|futex CPU...   has a server on each CPU, and waits for them all to answer
#include "children.hpp"
#include "timing.hpp"

#include <linux/futex.h>
#include <sys/syscall.h>

#include <string>

namespace {

template <bool Sleeps>
void send(bench::SharedWord& word, std::uint32_t number) {
    word.value.store(number, std::memory_order_release);
    if constexpr (Sleeps) {
        syscall(SYS_futex, &word.value, FUTEX_WAKE, 1, nullptr, nullptr, 0);
    }
}

template <bool Sleeps>
void await(bench::SharedWord& word, std::uint32_t number) {
    while (word.value.load(std::memory_order_acquire) != number) {
        if constexpr (Sleeps) {
            syscall(SYS_futex, &word.value, FUTEX_WAIT, number - 1, nullptr, nullptr, 0);
        }
    }
}

template <bool Sleeps>
[[noreturn]] void serve(bench::SharedWord& request, bench::SharedWord& reply) {
    for (std::uint32_t number = 1;; ++number) {
        await<Sleeps>(request, number);
        send<Sleeps>(reply, number);
    }
}

template <bool Sleeps>
void time_round_trip(const std::vector<std::string>& cpus) {
    const auto requests = bench::share_words(cpus.size());
    const auto replies = bench::share_words(cpus.size());
    bench::Plan plan = bench::given_plan();
    for (std::size_t server = 0; server < cpus.size(); ++server) {
        plan.servers.push_back(bench::fork_server(std::stoul(cpus[server])));
        if (plan.servers.back() == 0) {
            serve<Sleeps>(requests[server], replies[server]);
        }
    }
    std::uint32_t number = 0;
    bench::print_times(
        [&] {
            ++number;
            for (auto& request : requests) {
                send<Sleeps>(request, number);
            }
            for (auto& reply : replies) {
                await<Sleeps>(reply, number);
            }
        },
        plan);
}

} // namespace

int main(int argc, char** argv) try {
    if (argc < 3) {
        throw std::invalid_argument("usage: limit_probe spin|futex CPU...");
    }
    const bool sleeps = std::string(argv[1]) == "futex";
    (sleeps ? time_round_trip<true> : time_round_trip<false>)({argv + 2, argv + argc});
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "limit_probe: %s\n", error.what());
    return 1;
}
