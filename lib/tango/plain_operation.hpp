// Carries a gateway's calls as CORBA operations of their own, which is faster than as commands.
#pragma once

#include "tango/tango_headers.hpp"

#include CESR_TANGO_IDL_HEADER

#include <omniORB4/callDescriptor.h>

#include <cstdint>
#include <cstring>
#include <vector>

namespace cesr::detail {

/// Tango wraps a command's argument and result in a CORBA `any`, whose description of its type is
/// built, sent and parsed at every call. A plain operation has the command's name, and takes and
/// returns the bare arrays. In CORBA's notation, it is `DevVarLongArray Get(in DevVarLongArray)`.
class PlainOperation : public omniCallDescriptor {
protected:
    enum class Side { client, server };

    /// The ORB runs `serve` in the process that has the device.
    PlainOperation(const char* name, Side side, LocalCallFn serve)
        : omniCallDescriptor(serve, name, std::strlen(name) + 1, false, nullptr, 0,
                             side == Side::server) {}

    static void send(const std::vector<std::uint32_t>& numbers, cdrStream& stream) {
        const auto count = static_cast<CORBA::ULong>(numbers.size());
        count >>= stream;
        if (count != 0) {
            stream.put_octet_array(reinterpret_cast<const CORBA::Octet*>(numbers.data()),
                                   static_cast<int>(count * number_size), omni::ALIGN_4);
        }
    }

    static std::vector<std::uint32_t> receive(cdrStream& stream) {
        CORBA::ULong count = 0;
        count <<= stream;
        // The ORB's own check is not enough, since it overflows for a huge count.
        if (count > omniORB::giopMaxMsgSize() / number_size ||
            !stream.checkInputOverrun(number_size, count)) {
            throw CORBA::MARSHAL();
        }
        std::vector<std::uint32_t> numbers(count);
        if (count != 0) {
            stream.unmarshalArrayULong(reinterpret_cast<CORBA::ULong*>(numbers.data()),
                                       static_cast<int>(count));
        }
        return numbers;
    }

private:
    static constexpr CORBA::ULong number_size = sizeof(std::uint32_t);
};

} // namespace cesr::detail
