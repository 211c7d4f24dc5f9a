// Implements MemoryDevice on a mapped file in /dev/shm.
#include "memory/shm/shm_memory.hpp"

#include "base/errors.hpp"
#include "base/mapping.hpp"
#include "memory/shm/shm_file.hpp"
#include "memory/shm/shm_semaphores.hpp"
#include "memory/shm/shm_words.hpp"
#include "memory/signature.hpp"

#include <endian.h>

#include <atomic>
#include <optional>
#include <span>
#include <utility>

namespace cesr::detail {
namespace {

/// Returns those of `ports` whose readers last ran on `core`.
PortMask readers_on(const ShmBoards& boards, PortMask ports, std::uint32_t core) {
    PortMask found = 0;
    for_each_port(ports & all_ports, [&](int port) {
        found |=
            boards.cores[static_cast<std::size_t>(port)].reader.is_on(core) ? port_bit(port) : 0;
    });
    return found;
}

class ShmInbox final : public Inbox {
public:
    ShmInbox(const MemoryDevice& device, int port, ShmBoards& boards)
        : port_(checked_port_number(port)), boards_(boards),
          fifo_(boards.fifos[static_cast<std::size_t>(port)]),
          cores_(boards.cores[static_cast<std::size_t>(port)]), role_(device, port) {}

    std::optional<Message> take() override {
        const std::optional<Message> message = fifo_.pop();
        if (message) {
            const std::uint32_t core = CoreHint::this_core();
            cores_.reader.set(core);
            share_core(cores_.sender.is_on(core));
        }
        return message;
    }
    void sleep(Duration time) override {
        messages_until_pause_ = 0;
        fifo_.sleep(time);
    }

    bool is_core_needed() override {
        const std::uint32_t core = CoreHint::this_core();
        bool is_needed = cores_.sender.is_on(core);
        const PortMask others = is_needed ? 0 : all_ports & ~port_bit(port_);
        for_each_port(readers_on(boards_, others, core), [&](int port) {
            const auto index = static_cast<std::size_t>(port);
            // We give way only once for each message, since its reader may be dead.
            if (const ShmFifo& other = boards_.fifos[index]; !other.empty()) {
                const std::uint32_t head = other.head();
                is_needed |= std::exchange(gave_way_at_[index], head) != head;
            }
        });
        return is_needed;
    }

private:
    /// While clients on other cores keep us busy, a client on our own core would run only at the
    /// scheduler's next tick. So once it has sent a message, we soon pause to let it run again.
    void share_core(bool is_sender_here) {
        // Among 32 clients, this gives it at least about a third of an even share.
        constexpr int messages_in_turn = 80;
        if (messages_until_pause_ == 0) {
            messages_until_pause_ = is_sender_here ? messages_in_turn : 0;
        } else if (--messages_until_pause_ == 0) {
            std::this_thread::sleep_for(std::chrono::microseconds(1));
        }
    }

    int port_;
    ShmBoards& boards_;
    ShmFifo& fifo_;
    ShmFifoCores& cores_;
    std::array<std::uint32_t, port_count> gave_way_at_{};
    int messages_until_pause_ = 0; ///< This is 0 if no pause is due.
    SignedRole role_;
};

/// The clients of a "shm:" memory have no port, which leaves all 16 to bus processors. Their bell
/// is rung by a message that is sent to no port, which a real FIFO board would drop.
class HostBell final : public Bell {
public:
    explicit HostBell(ShmBell& bell) : bell_(bell) {}

    [[nodiscard]] PortMask ports() const override { return 0; }
    bool sleep(Duration time) override { return bell_.sleep(time); }

private:
    ShmBell& bell_;
};

class ShmMemory final : public MemoryDevice {
public:
    ShmMemory(const std::string& address, MemoryAccess access, ShmSemaphores::Owner owner,
              std::unique_ptr<ProcessFile> file)
        : MemoryDevice(address, checked_ram_size(file->descriptor(), address), access),
          file_(std::move(file)),
          mapping_(file_->get(), shm_file_size(size()), writable(), address),
          boards_(*mapping_.at<ShmBoards>(0)), ram_(mapping_.at<SharedWord>(shm_ram_offset)),
          semaphores_(file_->descriptor(), address,
                      mapping_.at<SharedWord>(shm_ram_offset + size()), boards_.last_owner, owner) {
    }

    Word read(Address address) override {
        return be32toh(ram_[index_of(address, 1)].load(std::memory_order_acquire));
    }

    void write(Address address, Word value) override {
        require_writable();
        ram_[index_of(address, 1)].store(htobe32(value), std::memory_order_release);
    }

    void read_block(Address address, std::span<Word> values) override {
        load_words(ram_ + index_of(address, values.size()), values.data(), values.size());
        // The fence keeps these reads ahead of a later read that checks whether they can be
        // trusted, such as that of the load word.
        std::atomic_thread_fence(std::memory_order_acquire);
    }

    void write_block(Address address, std::span<const Word> values) override {
        require_writable();
        SharedWord* word = ram_ + index_of(address, values.size());
        // The fence keeps these writes behind an earlier write that announces them, such as that of
        // an odd revision.
        std::atomic_thread_fence(std::memory_order_release);
        store_words(word, values.data(), values.size());
    }

    void fill_block(Address address, std::size_t words, Word value) override {
        require_writable();
        SharedWord* word = ram_ + index_of(address, words);
        std::atomic_thread_fence(std::memory_order_release);
        fill_words(word, value, words);
    }

    [[nodiscard]] bool is_cached() const override { return true; }

    void expect_write(Address address, std::size_t words) noexcept override {
        if (contains(address, words)) {
            prefetch_for_writing(ram_ + address / word_bytes, words);
        }
    }

    [[nodiscard]] std::byte* bytes_at(Address address, std::size_t words) override {
        require_writable();
        return reinterpret_cast<std::byte*>(ram_ + index_of(address, words));
    }

    void fence() override { std::atomic_thread_fence(std::memory_order_seq_cst); }

    bool try_take(Address address) override {
        require_writable();
        return semaphores_.try_take(index_of(address, 1));
    }

    void give_back(Address address) noexcept override {
        if (writable() && contains(address, 1)) {
            semaphores_.give_back(address / word_bytes);
        }
    }

    bool is_taken(Address address) override { return semaphores_.is_taken(index_of(address, 1)); }

    void send(PortMask ports, Message message) override {
        require_writable();
        if (ports == 0) {
            boards_.bells[message % message_count].ring();
        }
        const std::uint32_t core = CoreHint::this_core();
        PortMask asleep = 0;
        for_each_port(ports, [&](int port) {
            ShmFifo& queue = fifo(port);
            // A processor that sends to itself must not take itself for a client on its core.
            if ((opened_ports_.load(std::memory_order_relaxed) & port_bit(port)) == 0) {
                boards_.cores[static_cast<std::size_t>(port)].sender.set(core);
            }
            asleep |= queue.push(message) ? port_bit(port) : 0;
        });
        if (asleep != 0) {
            wake_readers(asleep, core);
        }
    }

    bool has_reader_on_this_core(PortMask ports) override {
        return readers_on(boards_, ports, CoreHint::this_core()) != 0;
    }

    PortMask fifos_not_empty() override {
        PortMask ports = 0;
        for (int port = 0; port < port_count; ++port) {
            ports |= fifo(port).empty() ? 0 : port_bit(port);
        }
        return ports;
    }

    [[nodiscard]] PortMask own_ports() const override { return all_ports; }

    std::unique_ptr<Inbox> open_inbox(int port) override {
        require_writable();
        auto inbox = std::make_unique<ShmInbox>(*this, port, boards_);
        opened_ports_ |= port_bit(port);
        return inbox;
    }

    std::unique_ptr<Bell> open_bell(Message message) override {
        require_writable();
        return std::make_unique<HostBell>(boards_.bells[message % message_count]);
    }

    void check() override {
        checked_ram_size(file_->descriptor(), name());
        if (mapping_.is_lost()) {
            fail(Status::truncated,
                 "this program lost its view of {}, because the file was truncated or {} had no "
                 "room for a page of it; start the program again",
                 name(), shm_folder);
        }
    }

    [[nodiscard]] bool inherited() const noexcept override { return semaphores_.inherited(); }
    [[nodiscard]] int file() const noexcept override { return file_->get(); }

private:
    [[nodiscard]] std::size_t index_of(Address address, std::size_t words) const {
        require_inside(address, words);
        return address / word_bytes;
    }

    /// A reader on our own core may take it from us, so those are woken last.
    void wake_readers(PortMask ports, std::uint32_t core) {
        const PortMask here = readers_on(boards_, ports, core);
        ShmFifo* unpaired = nullptr;
        for (const PortMask some : {ports & ~here, here}) {
            for_each_port(some, [&](int port) {
                if (unpaired == nullptr) {
                    unpaired = &fifo(port);
                } else {
                    ShmFifo::wake_readers(*std::exchange(unpaired, nullptr), fifo(port));
                }
            });
        }
        if (unpaired != nullptr) {
            unpaired->wake_reader();
        }
    }

    ShmFifo& fifo(int port) {
        return boards_.fifos[static_cast<std::size_t>(checked_port_number(port))];
    }

    std::unique_ptr<ProcessFile> file_;
    Mapping mapping_;
    ShmBoards& boards_;
    SharedWord* ram_;
    ShmSemaphores semaphores_;
    std::atomic<PortMask> opened_ports_ = 0; ///< The ports whose inboxes this device has opened.
};

std::unique_ptr<MemoryDevice> open_as(const std::string& address, MemoryAccess access,
                                      ShmSemaphores::Owner owner) {
    auto file = std::make_unique<ProcessFile>([&] { return open_shm(address, access); });
    return std::make_unique<ShmMemory>(address, access, owner, std::move(file));
}

} // namespace

std::unique_ptr<MemoryDevice> open_shm_memory(const std::string& address, MemoryAccess access) {
    return open_as(address, access,
                   access == MemoryAccess::read_write ? ShmSemaphores::Owner::process
                                                      : ShmSemaphores::Owner::none);
}

std::unique_ptr<MemoryDevice> open_shm_boards(const std::string& address) {
    return open_as(address, MemoryAccess::read_write, ShmSemaphores::Owner::hardware);
}

} // namespace cesr::detail
