// Works out an element's field and scaling from the words of its settings.
#include "database/settings.hpp"

#include <bit>
#include <cmath>

namespace cesr::detail {

std::optional<double> nearest_single(double number) {
    // Numbers below this round to the largest single, and not to infinity.
    constexpr double too_large = 0x1.ffffffp127;
    return std::abs(number) < too_large ? std::optional<double>(static_cast<float>(number))
                                        : std::nullopt;
}

std::optional<std::int32_t> Scaling::invert(std::int64_t result, std::int32_t step) const {
    const double exact = (static_cast<double>(result) - offset) / scale;
    if (!(std::abs(exact) < 0x1p32)) {
        return std::nullopt;
    }
    std::int64_t value = std::llround(exact);
    if (step != 0 && apply(value) != result) {
        value = static_cast<std::int64_t>(step > 0 ? std::floor(exact) : std::ceil(exact));
    }
    return fits_int32(value) ? std::optional(static_cast<std::int32_t>(value)) : std::nullopt;
}

Field::Field(Word mask, Word shift, std::optional<bool> is_signed, RegisterFormat format,
             NodeType type) {
    using enum RegisterFormat::Holds;
    is_real_ = format.holds != integer && type == NodeType::real && mask == 0 && shift == 0;
    const Word whole_register = 0xFFFFFFFFU >> (32 - format.bits);
    const Word available_bits = shift < 32 ? whole_register >> shift : 0;
    if (available_bits == 0 || mask > available_bits || (format.holds == real && !is_real_) ||
        !value_problem(Property::read_mask, mask).empty()) {
        mask_ = 0;
        sign_bit_ = 0;
        return;
    }
    mask_ = mask != 0 ? mask : available_bits;
    sign_bit_ = is_signed.value_or(mask == 0) ? mask_ / 2 + 1 : 0;
    shift_ = static_cast<std::uint8_t>(shift);
    shares_register_ = mask_ != whole_register;
}

namespace {

/// Scales without rounding. An offset of 0 is not added, since that would turn -0 into 0.
double scale_exactly(const Scaling& scaling, double number) {
    return scaling.offset == 0 ? number * scaling.scale : number * scaling.scale + scaling.offset;
}

} // namespace

std::optional<double> ElementSettings::raw_for(double command) const {
    if (type == NodeType::integer) {
        const auto raw = write_scaling.apply(static_cast<std::int64_t>(command));
        return raw ? std::optional(static_cast<double>(*raw)) : std::nullopt;
    }
    const double exact = scale_exactly(write_scaling, command);
    if (write_field.is_real()) {
        return nearest_single(exact);
    }
    // Adding 0 turns -0 into the 0 that an integer register gives back.
    return std::abs(exact) < 0x1p40 ? std::optional(std::round(exact) + 0.0) : std::nullopt;
}

std::optional<double> ElementSettings::command_for(double raw, double step) const {
    if (type == NodeType::integer) {
        return write_scaling.invert(static_cast<std::int64_t>(raw),
                                    static_cast<std::int32_t>(step));
    }
    const double exact = (raw - write_scaling.offset) / write_scaling.scale;
    const auto nearest = nearest_single(exact);
    if (!nearest || raw_for(*nearest) == raw) {
        return nearest;
    }
    constexpr float largest = std::numeric_limits<float>::max();
    const double other =
        std::nextafter(static_cast<float>(*nearest), *nearest < exact ? largest : -largest);
    const bool nearest_is_ahead = (*nearest - exact) * step > 0;
    return raw_for(other) == raw || nearest_is_ahead ? other : *nearest;
}

std::optional<double> ElementSettings::reading_for(double raw) const {
    if (!reading_field().valid()) {
        return std::nullopt;
    }
    if (type == NodeType::real) {
        return nearest_single(scale_exactly(read_scaling, raw));
    }
    const auto value = read_scaling.apply(static_cast<std::int64_t>(raw));
    return value && fits_int32(*value) ? std::optional(static_cast<double>(*value)) : std::nullopt;
}

Command ElementSettings::limit(double wanted) const {
    if (std::isnan(wanted)) {
        return {.status = Status::does_not_fit};
    }
    const bool is_within = wanted >= low_limit && wanted <= high_limit;
    if (!is_within && !(clamps && low_limit <= high_limit)) {
        return {.status = Status::out_of_limits};
    }
    const double value = is_within ? wanted : std::clamp(wanted, low_limit, high_limit);
    return {.status = std::isfinite(value) ? Status::ok : Status::does_not_fit, .value = value};
}

Command ElementSettings::command(double wanted) const {
    Command command = limit(wanted);
    if (command.status != Status::ok || out_address == 0) {
        return command;
    }
    const auto raw = fitting_raw_for(command.value);
    command.status = raw ? Status::ok : Status::does_not_fit;
    command.raw = raw.value_or(0);
    return command;
}

double ElementSettings::sum(double start, double step) const {
    return type == NodeType::real ? double{static_cast<float>(start) + static_cast<float>(step)}
                                  : start + step;
}

Command ElementSettings::stepped(double start, double step) const {
    const double wanted = sum(start, step);
    const Command result = command(wanted);
    const bool overshoots =
        result.value < std::min(start, wanted) || result.value > std::max(start, wanted);
    return result.status == Status::ok && overshoots ? Command{Status::out_of_limits} : result;
}

} // namespace cesr::detail
