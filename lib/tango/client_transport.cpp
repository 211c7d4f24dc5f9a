// Implements Transport, the plugin's interface, on Tango's CORBA interface.
#include "remote/transport.hpp"
#include "tango/client_orb.hpp"
#include "tango/number_arrays.hpp"
#include "tango/plain_operation.hpp"

#include <cesr/export.h>

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <mutex>
#include <string>
#include <vector>

namespace cesr::detail {
namespace {

void pack(ArgumentType type, const CommandData& data, CORBA::Any& any) {
    if (type == ArgumentType::numbers) {
        any <<= new_tango_array(data.numbers);
    } else if (type == ArgumentType::texts) {
        Tango::DevVarStringArray texts;
        texts.length(static_cast<CORBA::ULong>(data.texts.size()));
        for (CORBA::ULong i = 0; i < texts.length(); ++i) {
            texts[i] = data.texts[i].c_str();
        }
        any <<= texts;
    } else {
        any <<= data.texts.at(0).c_str();
    }
}

std::vector<std::string> texts_of(const Tango::DevVarStringArray& array) {
    return {array.get_buffer(), array.get_buffer() + array.length()};
}

CommandData unpack(const CORBA::Any& any) {
    if (const Tango::DevVarLongArray* numbers = nullptr; any >>= numbers) {
        return {numbers_of(*numbers)};
    }
    if (const Tango::DevVarLongStringArray* both = nullptr; any >>= both) {
        return {numbers_of(both->lvalue), texts_of(both->svalue)};
    }
    if (const Tango::DevVarStringArray* texts = nullptr; any >>= texts) {
        return {{}, texts_of(*texts)};
    }
    if (const char* text = nullptr; any >>= text) {
        return {{}, {text}};
    }
    return {};
}

class PlainRequest final : public PlainOperation {
public:
    PlainRequest(const char* name, const CommandData& argument, CommandData& result)
        : PlainOperation(name, Side::client,
                         [](omniCallDescriptor*, omniServant*) { throw CORBA::BAD_OPERATION(); }),
          argument_(argument), result_(result) {}

    void marshalArguments(cdrStream& stream) override { send(argument_.numbers, stream); }
    void unmarshalReturnedValues(cdrStream& stream) override { result_ = {receive(stream)}; }

private:
    const CommandData& argument_;
    CommandData& result_;
};

/// Returns false if the device has no such operation, in which case it has done nothing.
bool run_plain(Tango::Device_4_ptr device, const char* name, const CommandData& argument,
               CommandData& result) {
    try {
        PlainRequest request(name, argument, result);
        device->_PR_getobj()->_invoke(request);
        return true;
    } catch (const CORBA::BAD_OPERATION&) {
        return false;
    }
}

/// Tango's DeviceProxy is not used, since it repeats a command that was cut off, waits a second
/// between attempts to connect, and has no deadline for those attempts.
class TangoTransport final : public Transport {
public:
    explicit TangoTransport(std::string locator) : locator_(std::move(locator)) {
        client_.cpp_clnt(static_cast<CORBA::ULong>(getpid()));
    }

    ~TangoTransport() override {
        const OrbUse use;
        if (OrbUse::why_unusable() == nullptr) {
            std::ranges::for_each(idle_,
                                  [](Tango::Device_4_ptr device) { CORBA::release(device); });
        }
    }

    Delivery command(const char* name, ArgumentType type, const CommandData& argument,
                     CommandData& result, std::chrono::nanoseconds timeout) override {
        const OrbUse use;
        if (const char* reason = OrbUse::why_unusable()) {
            result.texts = {reason};
            return Delivery::impossible;
        }
        try {
            const BorrowedReference borrowed(*this);
            borrowed.set_timeout(timeout);
            if (type == ArgumentType::numbers && has_plain_operations_) {
                const auto end = std::chrono::steady_clock::now() + timeout;
                if (run_plain(borrowed.device, name, argument, result)) {
                    return Delivery::answered;
                }
                has_plain_operations_ = false;
                borrowed.set_timeout(end - std::chrono::steady_clock::now());
            }
            CORBA::Any sent;
            pack(type, argument, sent);
            const CORBA::Any_var received =
                borrowed.device->command_inout_4(name, sent, Tango::DEV, client_);
            result = unpack(received.in());
            return Delivery::answered;
        } catch (const Tango::DevFailed& failure) {
            result.texts = {"", ""};
            if (failure.errors.length() != 0) {
                result.texts = {failure.errors[0].reason.in(), failure.errors[0].desc.in()};
            }
            return Delivery::refused;
        } catch (const CORBA::OBJECT_NOT_EXIST&) {
            return Delivery::no_device;
        } catch (const CORBA::SystemException& failure) {
            note_broken_connection();
            has_plain_operations_ = true; // The next server may be of a later release.
            const char* minor = failure.NP_minorString();
            result.texts = {minor != nullptr ? minor : failure._name()};
            const bool timed_out = failure.minor() == omni::TRANSIENT_CallTimedout ||
                                   CORBA::TIMEOUT::_downcast(&failure) != nullptr;
            if (CORBA::COMM_FAILURE::_downcast(&failure) != nullptr) {
                return Delivery::broken;
            }
            return timed_out ? Delivery::silent : Delivery::unreachable;
        } catch (const CORBA::Exception& failure) {
            result.texts = {failure._name()};
            return Delivery::unreachable;
        }
    }

    std::uint64_t connection_changes() override { return count_connection_changes(); }

private:
    /// CORBA sets a timeout on a reference, so each call in flight borrows a reference of its own.
    struct BorrowedReference {
        explicit BorrowedReference(TangoTransport& lender) : owner(lender) {
            const std::lock_guard lock(owner.mutex_);
            if (owner.idle_.empty()) {
                device = new_reference(owner.locator_);
            } else {
                device = owner.idle_.back();
                owner.idle_.pop_back();
            }
        }
        ~BorrowedReference() {
            const std::lock_guard lock(owner.mutex_);
            owner.idle_.push_back(device);
        }

        /// Sets at least 1 ms, since the ORB takes 0 to mean no limit.
        void set_timeout(std::chrono::nanoseconds time) const {
            const auto whole = std::chrono::ceil<std::chrono::milliseconds>(time).count();
            omniORB::setClientCallTimeout(device, whole > 0 ? static_cast<CORBA::ULong>(whole) : 1);
        }

        TangoTransport& owner;
        Tango::Device_4_ptr device = nullptr;
    };

    std::string locator_;
    Tango::ClntIdent client_;
    /// A gateway of an earlier release has only the commands.
    std::atomic<bool> has_plain_operations_ = true;
    std::mutex mutex_;
    std::vector<Tango::Device_4_ptr> idle_;
};

/// An earlier library's Transport has only command(), in the same place, with another unit of time.
class RefusingTransport final : public Transport {
public:
    Delivery command(const char* /*name*/, ArgumentType /*type*/, const CommandData& /*argument*/,
                     CommandData& result, std::chrono::nanoseconds /*timeout*/) override {
        result.texts = {"libcesr was upgraded while it ran; restart it"};
        return Delivery::impossible;
    }
    std::uint64_t connection_changes() override { return 0; }
};

} // namespace

CESR_API Transport* cesr_open_transport_2(const char* locator) {
    return new TangoTransport(locator);
}

/// An earlier library calls this. Without it, that library would say that a package is missing.
extern "C" CESR_API Transport* cesr_open_transport(const char* /*locator*/) {
    return new RefusingTransport;
}

} // namespace cesr::detail
