/// \file
/// Declares what a program needs to connect hardware of its own as a bus processor.
#pragma once

#include <cesr/export.h>

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

namespace cesr {

namespace detail {
class Server;
} // namespace detail

/// One read or write of a hardware register, which a FieldBus is asked to make.
struct BusTransfer {
    /// The register. Its six hexadecimal digits PLCSRR are the processor, bus leg, crate, slot and
    /// register number.
    std::uint32_t address = 0;
    /// The register's bits, which are given for a write, and which the bus sets for a read.
    std::uint32_t data = 0;
    /// The bus sets this if the register did not answer. The caller gets Status::bus_error.
    bool failed = false;
    /// The bus sets this as well as `failed` if a write may have been made all the same. The caller
    /// gets Status::uncertain.
    bool uncertain = false;
};

/// The hardware behind one bus processor. Derive from this class to connect your own hardware. A
/// bus only moves the bits of registers: the library does the limits, scaling and time stamps.
///
/// Calls come one at a time from the thread in BusProcessor::run(), and must return in bounded
/// time. Transfers are in the order of their elements, and a bus may merge neighbours into one
/// operation. A std::exception from read() or write() fails every transfer of that call, and makes
/// its writes uncertain.
class CESR_API FieldBus {
public:
    /// Does nothing. The derived class connects to the hardware.
    FieldBus() = default;
    FieldBus(const FieldBus&) = delete;
    FieldBus& operator=(const FieldBus&) = delete;
    /// Lets a bus be destroyed through a pointer to this class.
    virtual ~FieldBus() = default;

    /// Reads each transfer's register into its `data`, or sets its `failed`.
    virtual void read(std::span<BusTransfer> transfers) = 0;
    /// Writes each transfer's `data` to its register, or sets its `failed`.
    virtual void write(std::span<BusTransfer> transfers) = 0;
    /// Returns the width of a register, from 1 to 32 bits. The constructor of BusProcessor asks for
    /// it once. A command that is too wide for a register is refused, and never reaches write().
    [[nodiscard]] virtual int register_bits() const { return 32; }
    /// Returns the longest time that a read() or write() of so many transfers can take. A count of
    /// 0 asks about reset(). The controller, which `mpmctl up` starts, takes the processor to have
    /// hung once a call has lasted half a second longer than this.
    [[nodiscard]] virtual std::chrono::nanoseconds
    longest_call(std::size_t /*transfers*/) const noexcept {
        return {};
    }
    /// Recovers the bus when an operator runs `mpmctl reset`, for example by connecting again. It
    /// must change no output. A std::exception is reported to the operator as Status::bus_error.
    virtual void reset() {}
};

/// Carries out the hardware calls that programs send to one port of a multi-port memory, as the
/// tool mpmxbp does. An element belongs to the port that is the first digit of its bus address.
class CESR_API BusProcessor {
public:
    /// Claims `port`, from 0 to 15, of the memory at `address`. The address is as for Mpm::open(),
    /// but cannot be a gateway's. `bus` must outlive the processor. The claim belongs to this
    /// process, so a daemon must fork first.
    ///
    /// Throws MpmError if the memory is absent or unusable, RefusedError if the port already has a
    /// processor, and ArgumentError for a bad port or width of register.
    BusProcessor(std::string_view address, int port, FieldBus& bus);
    BusProcessor(const BusProcessor&) = delete;
    BusProcessor& operator=(const BusProcessor&) = delete;
    /// Gives up the port. run() must have returned.
    ~BusProcessor();

    /// Sets how long run() polls for the next request before it sleeps. The default is 100 µs. Call
    /// this before run().
    void set_spin(std::chrono::nanoseconds spin);

    /// Serves requests, and returns after stop() or when the memory is removed, as by `mpmctl
    /// down`. It waits for a VME crate that does not answer. Throws MpmError if the memory becomes
    /// unusable in another way, and RefusedError in a child of the process that claimed the port.
    /// It asks the kernel for a short time slice for the calling thread, so that requests are
    /// answered promptly on a busy computer.
    void run();
    /// Makes run() return once it has finished the current request. Any thread or signal handler
    /// may call this.
    void stop() noexcept;

private:
    std::unique_ptr<detail::Server> server_;
};

} // namespace cesr
