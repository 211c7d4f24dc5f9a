// Times a call many times over, in the same way for libcesr and for every peer.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <functional>
#include <numeric>
#include <sstream>
#include <stdexcept>
#include <thread>
#include <vector>

namespace bench {

using Clock = std::chrono::steady_clock;
using Microseconds = std::chrono::duration<double, std::micro>;

/// Says how to time a call. rigs.py passes it in $BENCH_PLAN, as numbers in this order.
struct Plan {
    /// The microseconds of sleep before each call, or 0 to call flat out.
    double pause = 0;
    /// The timing ends after this long, or after `calls` calls if that is sooner.
    double seconds = 0;
    std::size_t calls = 0;
    /// The processes that answer, whose CPU time is added to the caller's.
    std::vector<pid_t> servers;
};

inline Plan given_plan() {
    const char* text = std::getenv("BENCH_PLAN");
    std::istringstream words(text == nullptr ? "" : text);
    Plan plan;
    if (!(words >> plan.pause >> plan.seconds >> plan.calls)) {
        throw std::invalid_argument("BENCH_PLAN must be 'PAUSE SECONDS CALLS [SERVER...]'");
    }
    for (pid_t server = 0; words >> server;) {
        plan.servers.push_back(server);
    }
    return plan;
}

/// Returns the CPU time of all of a process's threads, in µs. Process 0 is the caller.
inline double cpu_time(pid_t process) {
    clockid_t clock{};
    timespec used{};
    if (clock_getcpuclockid(process, &clock) != 0 || clock_gettime(clock, &used) != 0) {
        throw std::runtime_error("a server has ended");
    }
    return static_cast<double>(used.tv_sec) * 1e6 + static_cast<double>(used.tv_nsec) / 1e3;
}

inline double cpu_time(const Plan& plan) {
    return std::transform_reduce(plan.servers.begin(), plan.servers.end(), cpu_time(0), std::plus(),
                                 [](pid_t server) { return cpu_time(server); });
}

/// Makes calls for `seconds`, or until `times` is full, and cuts `times` to the µs that each took.
/// The pause is a plain sleep and not a fixed period, which would keep step with the kernel's tick.
template <typename Call>
void sample(Call call, double pause, double seconds, std::vector<float>& times) {
    std::size_t made = 0;
    auto before = Clock::now();
    for (const auto end = before + Microseconds(seconds * 1e6); before < end && made < times.size();
         ++made) {
        if (pause > 0) {
            std::this_thread::sleep_for(Microseconds(pause));
            before = Clock::now();
        }
        call();
        const auto after = Clock::now();
        times[made] = static_cast<float>(Microseconds(after - before).count());
        before = after;
    }
    times.resize(made);
}

inline double percentile(std::vector<float>& times, std::size_t percent) {
    const auto place =
        times.begin() +
        static_cast<std::ptrdiff_t>(std::min(times.size() * percent / 100, times.size() - 1));
    std::nth_element(times.begin(), place, times.end());
    return *place;
}

/// Reading the clock takes as long as the fastest calls, so their median is taken over batches.
template <typename Call>
double median_in_batches(Call call) {
    constexpr int batch = 16;
    std::vector<float> times(std::size_t{1} << 18);
    sample(
        [&] {
            for (int made = 0; made < batch; ++made) {
                call();
            }
        },
        0, 0.05, times);
    return percentile(times, 50) / batch;
}

/// Prints the median, the mean, the 99th percentile, the longest time and the CPU time of a call,
/// in µs, and then the number of calls.
template <typename Call>
void print_times(Call call, const Plan& plan = given_plan()) {
    // The room is filled now, so that no page fault falls among the calls.
    std::vector<float> times(plan.calls);
    std::vector<float> warm_up(std::size_t{1} << 16);
    sample(call, plan.pause, 0.03, warm_up);
    const double cpu_before = cpu_time(plan);
    sample(call, plan.pause, plan.seconds, times);
    const auto calls = static_cast<double>(times.size());
    const double cpu = (cpu_time(plan) - cpu_before) / calls;
    const double mean = std::accumulate(times.begin(), times.end(), 0.0) / calls;
    const double median =
        plan.pause == 0 && mean < 5 ? median_in_batches(call) : percentile(times, 50);
    std::printf("%.4f %.4f %.4f %.4f %.4f %.0f\n", median, mean, percentile(times, 99),
                percentile(times, 100), cpu, calls);
}

} // namespace bench
