// Describes how one element is wired and limited, and scales its values to and from register bits.
#pragma once

#include "database/entry.hpp"

#include <cesr/error.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>

namespace cesr::detail {

constexpr bool fits_int32(std::int64_t value) {
    return value >= std::numeric_limits<std::int32_t>::min() &&
           value <= std::numeric_limits<std::int32_t>::max();
}

/// Returns the number that a value's word stands for in a node of this type.
inline double number_in(Word value, NodeType type) {
    return type == NodeType::real ? double{std::bit_cast<float>(value)}
                                  : static_cast<double>(static_cast<std::int32_t>(value));
}

/// Returns the word for a number that the type can hold. A whole number keeps its low 32 bits.
inline Word word_for(double number, NodeType type) {
    return type == NodeType::real ? std::bit_cast<Word>(static_cast<float>(number))
                                  : static_cast<Word>(static_cast<std::int64_t>(number));
}

/// Returns the nearest single, or nothing if that is not finite.
std::optional<double> nearest_single(double number);

/// What a bus says that one of its registers holds.
struct RegisterFormat {
    enum class Holds {
        integer, ///< An integer of `bits` bits, which may be cut into fields.
        real,    ///< An IEEE single. Only a real node's element without a mask can use it.
        either,  ///< A single for a real node's element without a mask, and else an integer.
    };

    int bits = 32;
    Holds holds = Holds::either;
};

/// Gives the format of the register at a bus address. Only a processor knows it; others pass none.
using RegisterFormats = std::function<RegisterFormat(Word address)>;

/// Computes round(value × scale) + offset, where halves round away from zero.
struct Scaling {
    double scale = 1;
    double offset = 0; ///< It is a whole number, except in a real node.

    /// Returns nothing if the result is not finite, or is far too large for any register.
    [[nodiscard]] std::optional<std::int64_t> apply(std::int64_t value) const {
        constexpr double far_beyond = 0x1p40;
        const double product = static_cast<double>(value) * scale;
        if (!(product > -far_beyond && product < far_beyond)) {
            return std::nullopt;
        }
        // Twice the fraction truncates to 1 or -1 exactly when the fraction is a half or more.
        const auto whole = static_cast<std::int64_t>(product);
        const auto carry = static_cast<std::int64_t>((product - static_cast<double>(whole)) * 2);
        return whole + carry + static_cast<std::int64_t>(offset);
    }

    /// Returns a value for which apply() gives `result`. If there is none, it returns the nearest
    /// one below for a positive `step`, the nearest above for a negative one, and else the nearest.
    /// So a step from there never goes further than the same step from `result` would. Returns
    /// nothing if the value needs more than 32 bits.
    [[nodiscard]] std::optional<std::int32_t> invert(std::int64_t result,
                                                     std::int32_t step = 0) const;
};

/// The bits of a register that belong to an element.
class Field {
public:
    Field() = default;
    /// A mask of 0 stands for all of the register's bits from `shift` up. If `is_signed` is not
    /// given, the field is signed only when the mask is 0.
    Field(Word mask, Word shift, std::optional<bool> is_signed, RegisterFormat format,
          NodeType type);

    /// Returns false if the mask has gaps, the mask and shift do not fit the register, or the
    /// register holds a single that the element cannot use.
    [[nodiscard]] bool valid() const { return mask_ != 0; }
    /// Returns whether the field is a whole register that holds a single.
    [[nodiscard]] bool is_real() const { return is_real_; }
    /// Returns whether the register has other bits, which a write must preserve.
    [[nodiscard]] bool shares_register() const { return shares_register_; }
    [[nodiscard]] std::int64_t lowest() const { return -std::int64_t{sign_bit_}; }
    [[nodiscard]] std::int64_t highest() const { return mask_ - sign_bit_; }

    /// Returns the number that `bits`, already shifted down, stand for.
    [[nodiscard]] std::int64_t value_of(Word bits) const {
        return std::int64_t{(bits & mask_) ^ sign_bit_} - sign_bit_;
    }
    [[nodiscard]] std::int64_t extract(Word word) const { return value_of(word >> shift_); }
    /// Works like extract(), also for a single.
    [[nodiscard]] double number_in(Word word) const {
        return is_real_ ? std::bit_cast<float>(word) : static_cast<double>(extract(word));
    }
    [[nodiscard]] bool can_hold(double raw) const {
        return valid() && (is_real_ || (raw >= static_cast<double>(lowest()) &&
                                        raw <= static_cast<double>(highest())));
    }
    /// Returns the bits for a number that the field can hold, before they are shifted.
    [[nodiscard]] Word bits_for(double raw) const {
        return word_for(raw, is_real_ ? NodeType::real : NodeType::integer);
    }
    [[nodiscard]] Word insert(Word raw, Word word) const {
        return (word & ~(mask_ << shift_)) | (raw & mask_) << shift_;
    }

    /// Returns the field's bits, at their places in the register.
    [[nodiscard]] Word bits() const { return mask_ << shift_; }

    bool operator==(const Field&) const = default;

private:
    Word mask_ = 0xFFFFFFFF;
    Word sign_bit_ = 0x80000000;
    std::uint8_t shift_ = 0;
    bool shares_register_ = false;
    bool is_real_ = false;
};

/// The result of checking a value that a caller wants to put to an element.
struct Command {
    Status status = Status::ok;
    double value = 0; ///< The value, after any clamping to the limits.
    double raw = 0;   ///< The scaled value that the hardware is sent.
};

/// The settings that decide which bits a command sends to which register. A command means nothing
/// once one of them has changed.
inline constexpr std::array<Property, 5> wiring_properties{
    Property::out_address, Property::write_scale, Property::write_offset, Property::write_mask,
    Property::write_shift};

/// One element's settings. An address of 0 means that the element has no such register. Values and
/// raw values are doubles here, which hold every integer and every single exactly.
struct ElementSettings {
    Word in_address = 0;
    Word out_address = 0;
    double low_limit = std::numeric_limits<std::int32_t>::min();
    double high_limit = std::numeric_limits<std::int32_t>::max();
    Scaling read_scaling;
    Scaling write_scaling;
    Field read_field;
    Field write_field;
    Word delay_us = 0;
    bool clamps = false;
    NodeType type = NodeType::integer;
    Word wiring = 0; ///< A hash of the type and the wiring_properties.

    /// `word` gives one of the element's properties, or nothing if the node lacks it. This is a
    /// template because calls through a std::function took a seventh of the time of a load.
    template <typename ReadWord>
    static ElementSettings from(const ReadWord& word, NodeType type = NodeType::integer,
                                const RegisterFormats& formats = {});

    /// Returns whether the element has no hardware, and is only a value in the memory.
    [[nodiscard]] bool is_memory() const { return in_address == 0 && out_address == 0; }
    /// An element with no input reads back what it was last sent.
    [[nodiscard]] const Field& reading_field() const {
        return in_address != 0 ? read_field : write_field;
    }
    /// An element with no input is read by the processor that writes it.
    [[nodiscard]] Word address_for(Operation operation) const {
        return operation == Operation::get && in_address != 0 ? in_address : out_address;
    }
    [[nodiscard]] PortMask processor_for(Operation operation) const {
        return processor_of(address_for(operation));
    }

    [[nodiscard]] double number(Word value) const { return number_in(value, type); }
    [[nodiscard]] Word word(double number) const { return word_for(number, type); }
    /// Returns the number in a word of `write_raw`.
    [[nodiscard]] double written_raw(Word stored) const {
        return type == NodeType::real ? number(stored)
                                      : static_cast<double>(write_field.value_of(stored));
    }

    /// Returns the raw value that a command scales to, whether or not it fits the field. Returns
    /// nothing if it is far too large.
    [[nodiscard]] std::optional<double> raw_for(double command) const;
    /// Works like raw_for(), but also returns nothing if the raw value does not fit the field.
    [[nodiscard]] std::optional<double> fitting_raw_for(double command) const {
        const auto raw = raw_for(command);
        return raw && write_field.can_hold(*raw) ? raw : std::nullopt;
    }
    /// Returns the command that gives `raw`. `step` is as for Scaling::invert().
    [[nodiscard]] std::optional<double> command_for(double raw, double step = 0) const;
    /// Returns the `val` for a field that was read, or nothing if the node cannot store it.
    [[nodiscard]] std::optional<double> reading_for(double raw) const;

    /// Applies the limits, but does not scale.
    [[nodiscard]] Command limit(double wanted) const;
    /// Applies the limits, and works out the raw value that the output register would be sent.
    [[nodiscard]] Command command(double wanted) const;
    /// Returns `start` + `step`, which a real node rounds to a single.
    [[nodiscard]] double sum(double start, double step) const;
    /// Works like command() for `start` + `step`, but refuses a clamp that would move the element
    /// further than the step or the other way. That happens if `start` is outside the limits.
    [[nodiscard]] Command stepped(double start, double step) const;
};

template <typename ReadWord>
ElementSettings ElementSettings::from(const ReadWord& word, NodeType type,
                                      const RegisterFormats& formats) {
    using enum Property;
    const auto bits = [&](Property property) {
        const std::optional<Word> given = word(property);
        return given ? *given : default_value(property, type);
    };
    const auto number = [&](Property property) { return number_in(bits(property), type); };
    const auto format = [&](Property address) {
        return formats && bits(address) != 0 ? formats(bits(address)) : RegisterFormat();
    };
    const auto sign = word(is_signed) ? std::optional(bits(is_signed) != 0) : std::nullopt;
    Word wiring = type == NodeType::real ? 0x5245414C : 0; // "REAL"
    for (const Property property : wiring_properties) {
        // The multiplication spreads each bit upwards, and the shift brings it down again.
        wiring = (wiring ^ bits(property)) * 0x9E3779B1U;
        wiring = (wiring ^ wiring >> 15) * 0x85EBCA6BU;
    }
    return {
        .in_address = bits(in_address),
        .out_address = bits(out_address),
        .low_limit = number(low_limit),
        .high_limit = number(high_limit),
        .read_scaling = {std::bit_cast<float>(bits(read_scale)), number(read_offset)},
        .write_scaling = {std::bit_cast<float>(bits(write_scale)), number(write_offset)},
        .read_field = Field(bits(read_mask), bits(read_shift), sign, format(in_address), type),
        .write_field = Field(bits(write_mask), bits(write_shift), sign, format(out_address), type),
        .delay_us = std::min(bits(delay), longest_delay_us),
        .clamps = bits(limit_mode) == 1,
        .type = type,
        .wiring = wiring,
    };
}

} // namespace cesr::detail
