// Judges the quality of stored values by their limits, their errors and their age.
#include "database/readings.hpp"

#include "database/alarm_levels.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <string_view>

namespace cesr {
namespace detail {
namespace {

using WallTime = std::chrono::system_clock::time_point;

/// Computers that share a memory are taken to agree on the time to within this.
constexpr std::chrono::seconds clock_tolerance{5};

/// Numbers the properties of a reading without the gap between the slots and those that have none.
constexpr std::size_t place_of(Property property) {
    return property <= Property::max_age
               ? slot_of(property)
               : slot_of(property) - slot_of(Property::hysteresis) + slot_of(Property::max_age) + 1;
}

/// A copy of the words that decide the readings of a few neighbouring elements.
class ReadingWords {
public:
    static constexpr std::size_t most_elements = 64;

    /// `fetch` fills in a property's words, or returns false if the node lacks it.
    template <typename Fetch>
    ReadingWords(std::size_t count, NodeType type, Fetch fetch) : type_(type) {
        using enum Property;
        const auto copy = [&](Property property) {
            std::atomic_thread_fence(std::memory_order_acquire);
            const std::span words(words_[place_of(property)].data(), count);
            const bool is_present = fetch(property, words);
            if (!is_present) {
                std::ranges::fill(words, default_value(property, type));
            }
            has_[place_of(property)] = is_present;
        };
        // A processor stores a value before its time and status, and this loop reads them in the
        // opposite order. So a value is never older than the time that is reported with it.
        for (const Property property : {status, read_time, read_time_ms, error_time, error_time_ms,
                                        val, cmd, in_address, out_address, warn_low, warn_high,
                                        alarm_low, alarm_high, max_age, hysteresis, alarm_latch}) {
            copy(property);
        }
        // The time of the last good transfer matters only after an error, so it is seldom fetched.
        for (std::size_t i = 0; i < count; ++i) {
            if (has_error_time_after_reading(i)) {
                copy(time);
                copy(time_ms);
                break;
            }
        }
    }

    [[nodiscard]] Reading reading(std::size_t i, WallTime now, Duration period) const {
        using enum Property;
        Reading result{number(val, i), number(cmd, i), Quality::ok, {}};
        const auto real = [&](Property property) { return number_in(word(property, i), type_); };
        const AlarmLevels levels{real(warn_low), real(warn_high), real(alarm_low), real(alarm_high),
                                 real(hysteresis)};
        result.quality =
            quality_of(levels.state_of(real(val), static_cast<AlarmState>(word(alarm_latch, i))));
        const bool is_number = std::isfinite(real(val));
        if (!is_number) {
            result.quality = Quality::failed;
        }
        if (!is_hardware(i)) {
            return result;
        }
        if (word(read_time, i) != 0) {
            result.time = time_in(read_time, read_time_ms, i);
        }
        const std::chrono::milliseconds oldest(word(max_age, i));
        if (!is_number || has_failed_since_reading(i, now)) {
            result.quality = Quality::failed;
        } else if (has_[place_of(read_time)] &&
                   (result.time == WallTime() ||
                    std::chrono::abs(now - result.time) > std::max<Duration>(oldest, 2 * period))) {
            result.quality = Quality::stale;
        }
        return result;
    }

    /// Returns whether the element's hardware should be read again. The bound is 90% of the period,
    /// because a watch's own last scan is a little less than a period old and must count as due.
    [[nodiscard]] bool is_due(std::size_t i, WallTime now, Duration period) const {
        using enum Property;
        // Each time is judged by itself, since one from a wrong clock would hide the other.
        const auto is_recent = [&](Property seconds, Property milliseconds) {
            // A time of 0 means never, even on a computer whose clock has started in 1970.
            const WallTime time = time_in(seconds, milliseconds, i);
            return time != WallTime() && std::chrono::abs(now - time) < period * 9 / 10;
        };
        return is_hardware(i) && !is_recent(read_time, read_time_ms) &&
               !is_recent(error_time, error_time_ms);
    }

private:
    [[nodiscard]] bool has_error_time_after_reading(std::size_t i) const {
        using enum Property;
        return word(error_time, i) != 0 &&
               time_in(error_time, error_time_ms, i) > time_in(read_time, read_time_ms, i);
    }
    /// A good write clears the status, but does not renew the reading, so the times are needed too.
    [[nodiscard]] bool has_failed_since_reading(std::size_t i, WallTime now) const {
        using enum Property;
        if (number(status, i) < 0) {
            return true;
        }
        if (!has_error_time_after_reading(i)) {
            return false;
        }
        // The status says that a good transfer came after the error. If the error has the later
        // time all the same, a clock has been put back since, and that time proves nothing.
        const bool knows_last_transfer = has_[place_of(status)] && has_[place_of(time)];
        return time_in(error_time, error_time_ms, i) <=
               (knows_last_transfer ? time_in(time, time_ms, i) : now + clock_tolerance);
    }
    [[nodiscard]] Word word(Property property, std::size_t i) const {
        return words_[place_of(property)][i];
    }
    [[nodiscard]] std::int32_t number(Property property, std::size_t i) const {
        return static_cast<std::int32_t>(word(property, i));
    }
    [[nodiscard]] bool is_hardware(std::size_t i) const {
        return (word(Property::in_address, i) | word(Property::out_address, i)) != 0;
    }
    [[nodiscard]] WallTime time_in(Property seconds, Property milliseconds, std::size_t i) const {
        return WallTime(std::chrono::seconds(word(seconds, i)) +
                        std::chrono::milliseconds(word(milliseconds, i)));
    }

    NodeType type_;
    std::array<std::array<Word, most_elements>, place_of(alarm_latch) + 1> words_;
    std::array<bool, place_of(alarm_latch) + 1> has_{};
};

/// Fills in `readings`, and returns whether a scan is due. `fetch` is as for ReadingWords, but is
/// also given the offset of the first element to read.
template <typename Fetch>
bool fill_readings(std::span<Reading> readings, NodeType type, Duration period, Fetch fetch) {
    const WallTime now = std::chrono::system_clock::now();
    bool due = false;
    for (std::size_t start = 0; start < readings.size(); start += ReadingWords::most_elements) {
        const std::size_t count = std::min(ReadingWords::most_elements, readings.size() - start);
        const ReadingWords words(count, type, [&](Property property, std::span<Word> values) {
            return fetch(property, start, values);
        });
        for (std::size_t i = 0; i < count; ++i) {
            readings[start + i] = words.reading(i, now, period);
            due |= words.is_due(i, now, period);
        }
    }
    return due;
}

} // namespace

bool read_readings(const NodeView& node, std::size_t index, std::span<Reading> readings,
                   Duration period) {
    node.require(Property::val);
    return fill_readings(readings, node.type(), period,
                         [&](Property property, std::size_t offset, std::span<Word> values) {
                             if (node.has(property)) {
                                 node.read(property, index + offset, values);
                             }
                             return node.has(property);
                         });
}

std::vector<Reading> readings_of(const NodeDefinition& node) {
    std::vector<Reading> readings(node.head.count());
    fill_readings(readings, node.head.type(), {},
                  [&](Property property, std::size_t offset, std::span<Word> values) {
                      const auto found = node.vectors.find(property);
                      if (found != node.vectors.end()) {
                          std::copy_n(&found->second[offset], values.size(), values.begin());
                      }
                      return found != node.vectors.end();
                  });
    return readings;
}

} // namespace detail

std::string_view quality_name(Quality quality) {
    constexpr std::array<std::string_view, 5> names{"ok", "warning", "alarm", "stale", "failed"};
    const auto index = static_cast<std::size_t>(quality);
    return index < names.size() ? names[index] : "unknown";
}

} // namespace cesr
