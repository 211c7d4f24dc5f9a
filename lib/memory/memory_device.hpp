// Declares the interface to the multi-port memory, on which all higher layers are built.
//
// The memory is shared by several computers, and consists of three boards: a RAM, a semaphore for
// each word of the RAM, and 16 FIFOs of short messages, one for each numbered port. In this folder:
// - vme/ implements MemoryDevice for the real boards, through the kernel module.
// - shm/ implements it with a file in /dev/shm, for one computer without the boards.
// - semaphore.hpp holds a semaphore for the length of a scope.
// - signature has the kernel record which process is a processor or the controller.
// - companion_file keeps files, such as a log, that belong to a memory.
#pragma once

#include "base/waiting.hpp"

#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace cesr::detail {

using Word = std::uint32_t;
using Address = std::uint32_t;  ///< A byte offset into the RAM, always a multiple of 4.
using PortMask = std::uint32_t; ///< Bit N stands for port N.
using Message = std::uint32_t;  ///< A FIFO's message, which has nine bits.

constexpr Address word_bytes = 4;
constexpr int port_count = 16;
constexpr PortMask all_ports = 0xFFFF;
constexpr std::uint32_t fifo_depth = 512;
constexpr Message message_count = 512;

constexpr Address word_at(Address base, std::size_t index) {
    return base + static_cast<Address>(index) * word_bytes;
}

constexpr PortMask port_bit(int port) {
    return PortMask{1} << port;
}

/// Returns `port`, or throws `bad_argument` unless it is 0 to 15.
int checked_port_number(int port);

/// Returns the numbers of the ports, like "1, 2, 14".
std::string port_list(PortMask ports);

template <typename Visit>
void for_each_port(PortMask ports, Visit visit) {
    for (; ports != 0; ports &= ports - 1) {
        visit(std::countr_zero(ports));
    }
}

/// The reading end of one FIFO. A FIFO has one reader at a time.
class Inbox {
public:
    virtual ~Inbox() = default;

    /// Removes and returns the oldest message, or returns nothing at once if the FIFO is empty.
    virtual std::optional<Message> take() = 0;
    /// Sleeps while the FIFO is empty, for at most `time`. It may return early.
    virtual void sleep(Duration time) = 0;
    /// Returns whether the latest sender, or another FIFO's reader that has a message waiting,
    /// seems to need the caller's core. Polling would then only hold it up.
    [[nodiscard]] virtual bool is_core_needed() { return false; }
};

/// Lets a client sleep until one particular message is sent, which "rings" the bell. Clients need
/// this because there are too few FIFOs to give each client its own.
class Bell {
public:
    virtual ~Bell() = default;

    /// Returns the ports to which the message must be sent for this bell to ring.
    [[nodiscard]] virtual PortMask ports() const = 0;
    /// Sleeps for at most `time`, and may return early. Returns whether the bell has rung since the
    /// previous sleep() returned.
    virtual bool sleep(Duration time) = 0;
};

enum class MemoryAccess { read_write, read_only };

/// One attachment to the memory, which a program's threads may share. It offers only what VME does:
/// single aligned words, big-endian in the RAM. An address outside the RAM throws.
///
/// Everyone sees a device's writes in the order of its calls, and its reads are made in that order
/// too. The one exception is that a read may overtake an earlier write, which fence() prevents.
class MemoryDevice {
public:
    virtual ~MemoryDevice() = default;

    /// Returns the memory's address, such as "shm:ring".
    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] Address size() const { return size_; }
    [[nodiscard]] bool writable() const { return access_ == MemoryAccess::read_write; }

    virtual Word read(Address address) = 0;
    virtual void write(Address address, Word value) = 0;
    /// The block calls move consecutive words. Each word moves whole, but in no particular order.
    virtual void read_block(Address address, std::span<Word> values) = 0;
    virtual void write_block(Address address, std::span<const Word> values) = 0;
    virtual void fill_block(Address address, std::size_t words, Word value);
    virtual void fence() = 0;
    /// Returns whether a word can be polled at no cost to others. That is true in a CPU's cache,
    /// and false on VME, where each read occupies the bus.
    [[nodiscard]] virtual bool is_cached() const { return false; }
    /// Hints that these words will soon be written, so that a cache can fetch them meanwhile. A bad
    /// address is ignored.
    virtual void expect_write(Address /*address*/, std::size_t /*words*/) noexcept {}

    /// Returns these words of the RAM as ordinary memory, or null if only the calls above can reach
    /// them. It is valid while the device is open.
    [[nodiscard]] virtual std::byte* bytes_at(Address /*address*/, std::size_t /*words*/) {
        return nullptr;
    }

    /// Takes the semaphore of a RAM word if it is free, and acts as a fence. The semaphore is freed
    /// when this device is closed, however its process ends.
    virtual bool try_take(Address address) = 0;
    virtual void give_back(Address address) noexcept = 0;
    /// Returns whether anyone holds the semaphore. On VME the test takes a free semaphore for a
    /// moment, because the board can only test and set.
    virtual bool is_taken(Address address) = 0;

    /// Appends `message` to the FIFO of each port named. A full FIFO drops it.
    virtual void send(PortMask ports, Message message) = 0;
    virtual PortMask fifos_not_empty() = 0;
    /// Returns whether the reader of any of these FIFOs is known to have run last on the caller's
    /// core.
    [[nodiscard]] virtual bool has_reader_on_this_core(PortMask /*ports*/) { return false; }
    /// Returns the ports whose FIFOs this computer may read.
    [[nodiscard]] virtual PortMask own_ports() const = 0;
    /// Opens the FIFO of one of own_ports(), and signs for that port as its processor. An Inbox or
    /// a Bell must not outlive its device.
    virtual std::unique_ptr<Inbox> open_inbox(int port) = 0;
    /// Opens the bell for a message of 256 or above. Lower messages are for bus processors.
    virtual std::unique_ptr<Bell> open_bell(Message message) = 0;

    /// Throws MpmError if the memory has been removed or destroyed, or does not answer. This
    /// makes system calls, so keep it off the fast path.
    virtual void check() = 0;
    /// Returns true in a child of fork(), where the device holds no semaphore and can take none.
    [[nodiscard]] virtual bool inherited() const noexcept = 0;
    /// Returns the descriptor of the file or device that is mapped, or -1 if there is none.
    [[nodiscard]] virtual int file() const noexcept { return -1; }

protected:
    MemoryDevice(std::string name, Address size, MemoryAccess access)
        : name_(std::move(name)), size_(size), access_(access) {}

    [[nodiscard]] bool contains(Address address, std::size_t words) const {
        return address % word_bytes == 0 && address <= size_ &&
               words <= (size_ - address) / word_bytes;
    }
    void require_inside(Address address, std::size_t words) const {
        if (!contains(address, words)) [[unlikely]] {
            refuse_address(address, words);
        }
    }
    void require_writable() const {
        if (!writable()) [[unlikely]] {
            refuse_write();
        }
    }

private:
    [[noreturn]] void refuse_address(Address address, std::size_t words) const;
    [[noreturn]] void refuse_write() const;

    std::string name_;
    Address size_;
    MemoryAccess access_;
};

/// Returns `address` unless it is empty. The default is $CESR_MPM if that is set, or else "vme:0"
/// if the kernel module provides it, or else "shm:default".
std::string resolve_address(std::string_view address);

constexpr std::string_view tango_scheme = "tango://";
/// Returns whether `address` names a network gateway, for which there is no MemoryDevice.
constexpr bool is_tango_address(std::string_view address) {
    return address.starts_with(tango_scheme);
}

/// Attaches to an existing memory, or throws. An empty address means the default memory.
std::unique_ptr<MemoryDevice> open_memory(std::string_view address, MemoryAccess access);

} // namespace cesr::detail
