// Implements what all Backends share: the timeout, the spin, and plain calls for many nodes.
#include "client/backend.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"

#include <charconv>
#include <cstdlib>

namespace cesr::detail {

namespace {

using Seconds = std::chrono::duration<double>;

Duration timeout_from_seconds(double seconds) {
    if (!(seconds > 0 && Seconds(seconds) <= longest_wait)) {
        fail(Status::bad_argument, "{} s cannot be a timeout: it is above 0 and at most a day",
             seconds);
    }
    return std::chrono::ceil<Duration>(Seconds(seconds));
}

} // namespace

Duration spin_from_environment() {
    const char* setting = secure_getenv("CESR_SPIN");
    const std::string_view text = setting != nullptr ? setting : "";
    std::uint32_t microseconds = 0;
    const auto [stop, error] =
        std::from_chars(text.data(), text.data() + text.size(), microseconds);
    if (!text.empty() && (error != std::errc() || stop != text.data() + text.size())) {
        fail(Status::bad_argument, "CESR_SPIN is {}; give a whole number of microseconds",
             quote(text));
    }
    return text.empty() ? default_spin : std::chrono::microseconds(microseconds);
}

Duration timeout_from_text(std::string_view what, std::string_view text) {
    double seconds = 0;
    const char* end = text.data() + text.size();
    if (text.empty() || std::from_chars(text.data(), end, seconds).ptr != end) {
        fail(Status::bad_argument, "{} is {}; give a number of seconds, like 0.5", what,
             quote(text));
    }
    return timeout_from_seconds(seconds);
}

Duration timeout_from_environment() {
    const char* setting = secure_getenv("CESR_TIMEOUT");
    return setting != nullptr && *setting != '\0' ? timeout_from_text("CESR_TIMEOUT", setting)
                                                  : default_timeout;
}

void Backend::get_many(GetList& gets) {
    for (std::size_t place = 0; place < gets.size(); ++place) {
        try {
            transfer(gets.call(place));
        } catch (const Error&) {
            gets.set_error(place, std::current_exception());
        }
    }
}

void Backend::sample_many(std::span<NodeSample> samples, Duration period) {
    std::vector<Reading> unwanted;
    std::vector<PhysicalReading> unwanted_physical;
    for (NodeSample& one : samples) {
        unwanted.resize(one.elements.range.count());
        unwanted_physical.resize(unwanted.size());
        one.error = nullptr;
        try {
            one.type = sample(one.elements, period,
                              one.readings != nullptr ? one.readings : unwanted.data(),
                              one.physical != nullptr ? one.physical : unwanted_physical.data());
        } catch (const Error&) {
            one.error = std::current_exception();
        }
    }
}

void Backend::set_timeout(Duration timeout) {
    timeout_ = timeout_from_seconds(Seconds(timeout).count());
}

void Backend::set_spin(Duration spin) {
    spin_ = spin;
}

} // namespace cesr::detail
