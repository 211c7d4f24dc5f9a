// Runs commands on a Tango device, and turns failures of the network into exceptions.
#pragma once

#include "base/waiting.hpp"
#include "remote/transport.hpp"

#include <cesr/error.hpp>

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

namespace cesr::detail {

/// Reports that a Tango command brought no result. The status is `timeout` if the device was
/// silent, and otherwise `no_mpm`.
class DeliveryError : public MpmError {
public:
    DeliveryError(Delivery delivery, const std::string& message, std::string reason)
        : MpmError(delivery == Delivery::silent ? Status::timeout : Status::no_mpm, message),
          delivery_(delivery), reason_(std::make_shared<const std::string>(std::move(reason))) {}

    [[nodiscard]] Delivery delivery() const { return delivery_; }
    /// Returns whether the failure has this name: the Tango reason if the device refused the
    /// command, and otherwise the ORB's name for the cause.
    [[nodiscard]] bool has_reason(std::string_view reason) const { return *reason_ == reason; }

private:
    Delivery delivery_;
    std::shared_ptr<const std::string> reason_; // The text is shared, so that copying cannot throw.
};

/// A Tango device in another process: a gateway's own device, or a database. Thread-safe.
class RemoteDevice {
public:
    /// Error messages call the device `title`. `locator` is its CORBA address.
    RemoteDevice(std::string title, std::string locator);

    [[nodiscard]] const std::string& locator() const { return locator_; }
    [[nodiscard]] std::uint64_t connection_changes() const {
        return transport_->connection_changes();
    }

    /// Says whether a command is sent again when its connection turns out to be broken.
    enum class Send {
        once,
        until_answered,
        /// This is for a command that takes something for its caller. As with `once`, an
        /// interrupted caller waits a moment longer for the answer.
        until_answered_with_grace,
    };

    /// Runs the command `name` and returns its result. Throws DeliveryError if no result comes, and
    /// RefusedError if this process can no longer use Tango. If the call is interrupted before the
    /// result comes, `on_interruption` is called, and the device then counts as silent.
    CommandData command(
        const char* name, ArgumentType type, const CommandData& argument, Deadline& deadline,
        Send send = Send::until_answered,
        const std::function<void()>& on_interruption = [] {}) const;
    /// Sends a command with numbers in the background, and drops whatever comes of it.
    void notify(const char* name, CommandData argument, Duration timeout) const;

private:
    std::string title_;
    std::string locator_;
    std::shared_ptr<Transport> transport_;
};

} // namespace cesr::detail
