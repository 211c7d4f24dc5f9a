// Parcels as Tango's types. Only the plugin and the gateway include this.
#pragma once

#include "remote/transport.hpp"

#include <idl/tango.h>

#include <algorithm>

namespace cesr::detail {

inline void copy_texts(const std::vector<std::string>& texts, Tango::DevVarStringArray& array) {
    array.length(static_cast<CORBA::ULong>(texts.size()));
    for (CORBA::ULong i = 0; i < array.length(); ++i) {
        array[i] = texts[i].c_str();
    }
}

inline std::vector<std::string> texts_of(const Tango::DevVarStringArray& array) {
    std::vector<std::string> texts;
    for (CORBA::ULong i = 0; i < array.length(); ++i) {
        texts.emplace_back(array[i].in());
    }
    return texts;
}

inline void copy_numbers(const std::vector<std::uint32_t>& numbers, Tango::DevVarLongArray& array) {
    array.length(static_cast<CORBA::ULong>(numbers.size()));
    std::ranges::copy(numbers, array.get_buffer());
}

inline std::vector<std::uint32_t> numbers_of(const Tango::DevVarLongArray& array) {
    return {array.get_buffer(), array.get_buffer() + array.length()};
}

/// For an Any to take over.
inline Tango::DevVarLongStringArray* to_tango(const Parcel& parcel) {
    auto* both = new Tango::DevVarLongStringArray;
    copy_numbers(parcel.numbers, both->lvalue);
    copy_texts(parcel.texts, both->svalue);
    return both;
}

inline Parcel from_tango(const Tango::DevVarLongStringArray& both) {
    return {numbers_of(both.lvalue), texts_of(both.svalue)};
}

} // namespace cesr::detail
