// Implements MemoryDevice on the device files of the kernel module.
#include "memory/vme/vme_memory.hpp"

#include "base/mapping.hpp"
#include "base/text.hpp"
#include "memory/signature.hpp"
#include "memory/vme/module_file.hpp"

#include <endian.h>

#include <algorithm>
#include <atomic>
#include <optional>
#include <span>
#include <tuple>
#include <utility>

namespace cesr::detail {
namespace {

/// A read through the mapping gives this after a bus error. It is also the valid value -1.
constexpr Word no_answer = 0xFFFFFFFF;

/// A FIFO device file that receives the messages of one port, or of one bell.
class Listener {
public:
    Listener(const std::string& address, __u32 kind, __u32 number)
        : file(address, "fifo", MemoryAccess::read_write) {
        file.control(CESR_MPM_LISTEN, cesr_mpm_listen{kind, number, {}});
    }

    ModuleFile file;
};

class VmeInbox final : public Inbox, Listener {
public:
    VmeInbox(const MemoryDevice& device, int port)
        : Listener(device.name(), CESR_MPM_LISTEN_PORT, static_cast<__u32>(port)),
          role_(device, port) {}

    std::optional<Message> take() override { return file.take_message(); }
    void sleep(Duration time) override { file.wait_for_message(time); }

private:
    SignedRole role_;
};

class VmeBell final : public Bell, Listener {
public:
    VmeBell(const std::string& address, Message message, PortMask home)
        : Listener(address, CESR_MPM_LISTEN_BELL, message), home_(home) {}

    [[nodiscard]] PortMask ports() const override { return home_; }
    bool sleep(Duration time) override {
        file.wait_for_message(time);
        return file.take_message().has_value();
    }

private:
    PortMask home_;
};

/// Reads come from a mapping. Writes go through the module, which returns only when they have
/// arrived, because a write that was lost unnoticed could leave an old command in a new request.
class VmeMemory final : public MemoryDevice {
public:
    VmeMemory(const std::string& address, MemoryAccess access)
        : VmeMemory(address, access, std::make_unique<ModuleFile>(address, "ram", access)) {}

    Word read(Address address) override {
        Word value = 0;
        read_block(address, {&value, 1});
        return value;
    }

    void write(Address address, Word value) override { write_block(address, {&value, 1}); }

    void read_block(Address address, std::span<Word> values) override {
        require_inside(address, values.size());
        const volatile Word* word = mapping_.at<const volatile Word>(address);
        for (std::size_t i = 0; i < values.size(); ++i) {
            const Word stored = word[i];
            values[i] = be32toh(stored);
            if (stored == no_answer) {
                // Only the module can tell a bus error from -1, so let it read the rest.
                ram_->read(word_at(address, i), values.subspan(i));
                break;
            }
        }
        // A weaker fence would not order reads of device memory on PowerPC.
        std::atomic_thread_fence(std::memory_order_seq_cst);
    }

    void write_block(Address address, std::span<const Word> values) override {
        require_writable();
        require_inside(address, values.size());
        ram_->write(address, values);
    }

    // A write has arrived by the time that it returns, so no later read can overtake it.
    void fence() override {}

    bool try_take(Address address) override {
        require_writable();
        return !was_taken_before(CESR_MPM_TAKE, address);
    }

    void give_back(Address address) noexcept override {
        if (semaphores_) {
            cesr_mpm_semaphore request{address, 0, {}};
            ioctl(semaphores_->get(), CESR_MPM_GIVE_BACK, &request);
        }
    }

    bool is_taken(Address address) override {
        return semaphores_ ? was_taken_before(CESR_MPM_TEST, address) : is_in_a_ledger(address);
    }

    void send(PortMask ports, Message message) override {
        require_writable();
        fifos_->control(CESR_MPM_SEND, cesr_mpm_message{ports, message % message_count, {}});
    }

    PortMask fifos_not_empty() override { return ram_->info().not_empty; }
    [[nodiscard]] PortMask own_ports() const override { return info_.ports; }

    std::unique_ptr<Inbox> open_inbox(int port) override {
        require_writable();
        if ((own_ports() & port_bit(checked_port_number(port))) == 0) {
            fail(Status::denied,
                 "port {} of {} is not this computer's; add it to the module's parameter 'ports'",
                 port, name());
        }
        return std::make_unique<VmeInbox>(*this, port);
    }

    std::unique_ptr<Bell> open_bell(Message message) override {
        require_writable();
        return std::make_unique<VmeBell>(name(), message, PortMask{1} << info_.home_port);
    }

    void check() override { std::ignore = ram_->info(); }
    [[nodiscard]] bool inherited() const noexcept override { return ram_->inherited(); }
    [[nodiscard]] int file() const noexcept override { return ram_->get(); }

private:
    VmeMemory(const std::string& address, MemoryAccess access, std::unique_ptr<ModuleFile> ram)
        : MemoryDevice(address, ram->info().ram_size, access), ram_(std::move(ram)),
          info_(ram_->info()), mapping_(ram_->get(), size(), false, address) {
        if (writable()) {
            semaphores_.emplace(address, "sem", access);
            fifos_.emplace(address, "fifo", access);
        }
    }

    /// Makes a semaphore ioctl, and returns whether the semaphore was already taken.
    bool was_taken_before(unsigned long command, Address address) {
        require_inside(address, 1);
        return semaphores_->control(command, cesr_mpm_semaphore{address, 0, {}}).was_taken != 0;
    }

    /// A read-only attachment has no semaphore device. It looks in the ledgers instead, where each
    /// computer's module lists the semaphores that it holds.
    bool is_in_a_ledger(Address address) {
        require_inside(address, 1);
        for (Address port = 0; port < port_count; ++port) {
            const Address ledger = CESR_MPM_LEDGERS + port * CESR_MPM_LEDGER_SIZE;
            if (read(ledger) != CESR_MPM_LEDGER_MAGIC) {
                continue;
            }
            const Word entries =
                std::min<Word>(read(word_at(ledger, 1)) & 0xFFFF, CESR_MPM_LEDGER_ENTRIES);
            for (Word entry = 0; entry < entries; ++entry) {
                if (read(word_at(ledger, 2 + entry)) == address + CESR_MPM_ENTRY_HELD) {
                    return true;
                }
            }
        }
        return false;
    }

    std::unique_ptr<ModuleFile> ram_;
    cesr_mpm_info info_;
    Mapping mapping_;
    std::optional<ModuleFile> semaphores_;
    std::optional<ModuleFile> fifos_;
};

} // namespace

std::string vme_bus_number(const std::string& address) {
    std::string bus = address.substr(address.find(':') + 1);
    if (bus.empty() || bus.size() > 2 || bus.find_first_not_of("0123456789") != std::string::npos) {
        fail(Status::bad_argument, "{} is not a memory address: write vme:N, for VME bus N",
             quote(address));
    }
    return bus;
}

std::string vme_path(const std::string& address, std::string_view board) {
    return fmt::format("/dev/cesr_mpm{}_{}", vme_bus_number(address), board);
}

std::unique_ptr<MemoryDevice> open_vme_memory(const std::string& address, MemoryAccess access) {
    return std::make_unique<VmeMemory>(address, access);
}

} // namespace cesr::detail
