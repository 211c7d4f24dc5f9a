#pragma once

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <vector>

namespace bench {

using Clock = std::chrono::steady_clock;
using Microseconds = std::chrono::duration<double, std::micro>;

/// The time of a call in each run of `batch` calls, ascending.
template <typename Call>
std::vector<double> sample(Call call, int batch, Clock::duration length) {
    std::vector<double> times;
    times.reserve(std::size_t{1} << 23);
    for (auto before = Clock::now(), end = before + length; before < end;) {
        for (int made = 0; made < batch; ++made) {
            call();
        }
        const auto after = Clock::now();
        times.push_back(Microseconds(after - before).count() / batch);
        before = after;
    }
    std::sort(times.begin(), times.end());
    return times;
}

/// Prints the median and the 99th percentile, in µs. Reading the clock takes as long as the fastest
/// calls, so their median is of runs of 16. The percentile is of single calls, clock included.
template <typename Call>
void print_times(Call call) {
    using namespace std::chrono_literals;
    sample(call, 1, 30ms);
    const std::vector<double> single = sample(call, 1, 100ms);
    const std::vector<double> typical =
        single[single.size() / 2] < 5 ? sample(call, 16, 100ms) : single;
    std::printf("%.4f %.4f\n", typical[typical.size() / 2], single[single.size() * 99 / 100]);
}

} // namespace bench
