// Implements mapping_number().
#include <cesr/mapping_number.hpp>

#include "base/mapping.hpp"

namespace cesr {

std::uint64_t mapping_number(const void* address) noexcept {
    return detail::Mapping::number_at(address);
}

} // namespace cesr
