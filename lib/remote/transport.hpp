// Declares the interface of the Tango plugin, which runs one command on one device.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

namespace cesr::detail {

/// A command's argument or result.
struct CommandData {
    std::vector<std::uint32_t> numbers{};
    std::vector<std::string> texts{};
};

/// The Tango type that an argument is sent as.
enum class ArgumentType {
    numbers, ///< DevVarLongArray, or the same in a plain operation if the device has one.
    text,    ///< DevString.
    texts,   ///< DevVarStringArray.
};

/// Says how the sending of one Tango command ended.
enum class Delivery {
    answered,
    refused,     ///< The device threw. The result's texts are the reason and the description.
    no_device,   ///< A server answered that it has no such device.
    unreachable, ///< No connection could be made. The result's text is the cause.
    broken,      ///< The connection broke during the command, or had broken unnoticed before.
    silent,      ///< The timeout passed with no result.
    impossible,  ///< This process cannot send commands. The result's text is the reason.
};

/// A transport connects, and connects again, as its commands need. It never sends a command twice.
/// It is in a plugin, so that a program that uses only a local memory never loads Tango.
/// Thread-safe.
class Transport {
public:
    virtual ~Transport() = default;
    virtual Delivery command(const char* name, ArgumentType type, const CommandData& argument,
                             CommandData& result, std::chrono::nanoseconds timeout) = 0;
    /// Returns a number that grows whenever one of this process's connections is made, fails or is
    /// closed by its server. This sends nothing.
    virtual std::uint64_t connection_changes() = 0;
};

// The library finds these functions in the plugin with dlsym(). A program may load the plugin long
// after it started, and so after an upgrade. Raise the number in the first name whenever anything
// in this file changes its layout or its meaning.
extern "C" {
/// `locator` is a CORBA address that starts with "corbaloc:" or "IOR:". The caller owns the result.
Transport* cesr_open_transport_2(const char* locator);
/// Has exit() call `make_last_calls` while commands can still be sent.
void cesr_before_unloading(void (*make_last_calls)());
}

} // namespace cesr::detail
