// Groups a node's elements by their wiring, and scales batches of values with vector instructions.
#include "database/node_settings.hpp"

#include "base/prefetch.hpp"
#include "base/vectorised.hpp"
#include "database/command_state.hpp"

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <limits>
#include <tuple>
#include <utility>

namespace cesr::detail {
namespace {

/// The integers from `low` to `high`, inclusive. By default these are all 32-bit integers.
struct Interval {
    std::int64_t low = std::numeric_limits<std::int32_t>::min();
    std::int64_t high = std::numeric_limits<std::int32_t>::max();

    [[nodiscard]] Interval intersect(Interval other) const {
        return {std::max(low, other.low), std::min(high, other.high)};
    }
};

constexpr Interval empty_interval{1, 0};

/// Returns those `inputs` whose product with the scale fits 32 bits, and whose result is in
/// `outputs`. A few inputs at the edges may be missing, which only sends them the slower way.
Interval safe_inputs(const Scaling& scaling, Interval inputs, Interval outputs) {
    outputs = outputs.intersect({});
    const auto offset = static_cast<std::int64_t>(scaling.offset);
    const Interval products = Interval{outputs.low - offset, outputs.high - offset}.intersect({});
    if (scaling.scale == 0 || !std::isfinite(scaling.scale) || products.low > products.high) {
        return empty_interval;
    }
    const auto input_for = [&](std::int64_t product) {
        return std::clamp(static_cast<double>(product) / scaling.scale, -0x1p32, 0x1p32);
    };
    // An input that only rounding would bring inside `outputs` is left out.
    const std::array edges{input_for(products.low), input_for(products.high)};
    return inputs.intersect({}).intersect(
        {static_cast<std::int64_t>(std::ceil(std::min(edges[0], edges[1]))),
         static_cast<std::int64_t>(std::floor(std::max(edges[0], edges[1])))});
}

Interval safe_commands(const ElementSettings& element) {
    const Interval limits{static_cast<std::int64_t>(element.low_limit),
                          static_cast<std::int64_t>(element.high_limit)};
    const Field& field = element.write_field;
    if (element.out_address == 0) {
        return element.is_memory() ? limits : empty_interval;
    }
    return field.valid()
               ? safe_inputs(element.write_scaling, limits, {field.lowest(), field.highest()})
               : empty_interval;
}

Interval safe_readings(const ElementSettings& element) {
    // QuickScaling takes values as signed 32-bit numbers. The top bit of an unsigned field would
    // pass for a sign, so values that look negative are left out for such a field.
    const Field& field = element.reading_field();
    return field.valid() ? safe_inputs(element.read_scaling, {field.lowest(), field.highest()}, {})
                         : empty_interval;
}

CESR_VECTORISED bool all_within(const Word* values, const std::int32_t* lows,
                                const std::int32_t* highs, std::size_t count) {
    int outside = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const auto value = static_cast<std::int32_t>(values[i]);
        outside |= static_cast<int>(value < lows[i]) | static_cast<int>(value > highs[i]);
    }
    return outside == 0;
}

CESR_VECTORISED void scale_all(const Word* values, const float* scales, const std::int32_t* offsets,
                               Word* __restrict results, std::size_t count) {
    // To round, this adds the largest double below 0.5 and truncates. Adding 0.5 itself would round
    // that very number up to 1. The trick needs doubles to be evaluated without extra precision.
    static_assert(FLT_EVAL_METHOD == 0);
    constexpr double under_a_half = 0x1.fffffffffffffp-2;
    for (std::size_t i = 0; i < count; ++i) {
        const double product = static_cast<std::int32_t>(values[i]) * double{scales[i]};
        const auto rounded =
            static_cast<std::int32_t>(product + std::copysign(under_a_half, product));
        results[i] = static_cast<Word>(rounded + offsets[i]);
    }
}

} // namespace

void QuickScaling::add(const Scaling& scaling, std::int64_t low, std::int64_t high) {
    lows_.push_back(static_cast<std::int32_t>(low <= high ? low : empty_interval.low));
    highs_.push_back(static_cast<std::int32_t>(low <= high ? high : empty_interval.high));
    scales_.push_back(static_cast<float>(scaling.scale));
    offsets_.push_back(low <= high ? static_cast<std::int32_t>(scaling.offset) : 0);
}

bool QuickScaling::covers(std::size_t index, std::span<const Word> values) const {
    return all_within(values.data(), &lows_[index], &highs_[index], values.size());
}

bool QuickScaling::apply(std::size_t index, std::span<const Word> values, Word* results) const {
    if (!covers(index, values)) {
        return false;
    }
    scale_all(values.data(), &scales_[index], &offsets_[index], results, values.size());
    return true;
}

void QuickScaling::expect_use(std::size_t index, std::size_t count) const {
    prefetch(std::span(lows_).subspan(index, count));
    prefetch(std::span(highs_).subspan(index, count));
    prefetch(std::span(scales_).subspan(index, count));
    prefetch(std::span(offsets_).subspan(index, count));
}

NodeSettings::NodeSettings(std::vector<ElementSettings> elements, std::size_t count)
    : elements_(std::move(elements)) {
    if (elements_.empty()) {
        groups_.push_back({.end = count});
    }
    for (std::size_t index = 0; index < elements_.size(); ++index) {
        const ElementSettings& element = elements_[index];
        add_to_groups(element, index);
        const bool is_real = element.type == NodeType::real;
        const Interval commands = is_real ? empty_interval : safe_commands(element);
        commands_.add(element.write_scaling, commands.low, commands.high);
        const Interval readings = is_real ? empty_interval : safe_readings(element);
        readings_.add(element.read_scaling, readings.low, readings.high);
        in_addresses_.push_back(element.in_address);
        out_addresses_.push_back(element.out_address);
        sent_records_.push_back(state_record(CommandState::sent, element));
        reads_whole_words_ &= element.read_field == Field();
    }
}

void NodeSettings::add_to_groups(const ElementSettings& element, std::size_t index) {
    const ElementGroup single{
        .start = index,
        .end = index + 1,
        .reader = element.processor_for(Operation::get),
        .writer = element.processor_for(Operation::put),
        .has_input = element.in_address != 0,
        .needs_own_transfer = element.delay_us != 0 ||
                              (element.out_address != 0 && element.write_field.shares_register())};
    const auto wiring = [](const ElementGroup& group) {
        return std::tuple(group.reader, group.writer, group.has_input, group.needs_own_transfer);
    };
    if (index != 0 && !single.needs_own_transfer && wiring(single) == wiring(groups_.back())) {
        groups_.back().end = single.end;
    } else {
        groups_.push_back(single);
    }
}

void NodeSettings::expect_read(std::size_t index, std::size_t count) const {
    if (index < elements_.size() && count <= elements_.size() - index) {
        prefetch(std::span(groups_).first(1));
        prefetch(in_addresses().subspan(index, count));
        readings_.expect_use(index, count);
    }
}

std::span<const ElementGroup> NodeSettings::groups(std::size_t index, std::size_t count) const {
    const auto first =
        std::partition_point(groups_.begin(), groups_.end(),
                             [&](const ElementGroup& group) { return group.end <= index; });
    return {first, std::partition_point(first, groups_.end(), [&](const ElementGroup& group) {
                return group.start < index + count;
            })};
}

} // namespace cesr::detail
