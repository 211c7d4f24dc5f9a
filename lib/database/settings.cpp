#include "database/settings.hpp"

namespace cesr::detail {

Field::Field(Word mask, Word shift, std::optional<bool> is_signed, int register_bits) {
    const Word whole_register = 0xFFFFFFFFU >> (32 - register_bits);
    const Word room = shift < 32 ? whole_register >> shift : 0;
    if (room == 0 || mask > room || !value_problem(Property::read_mask, mask).empty()) {
        mask_ = 0;
        sign_bit_ = 0;
        return;
    }
    mask_ = mask != 0 ? mask : room;
    sign_bit_ = is_signed.value_or(mask == 0) ? mask_ / 2 + 1 : 0;
    shift_ = static_cast<std::uint8_t>(shift);
    shares_register_ = mask_ != whole_register;
}

} // namespace cesr::detail
