// Lets a test see, and act before, each access that the library makes to a memory.
#pragma once

#include "database/layout.hpp"

#include <functional>

namespace cesr::test {

using detail::Address;
using detail::Bell;
using detail::Duration;
using detail::Inbox;
using detail::MemoryAccess;
using detail::MemoryDevice;
using detail::Message;
using detail::PortMask;
using detail::Word;

struct Access {
    enum class Kind { read, write, take, give_back, look, send, receive };

    Kind kind;
    Address address = 0;
};

/// Passes everything on to another device, and tells a test before each single cycle.
class SpyDevice final : public MemoryDevice {
public:
    using Observer = std::function<void(Access)>;

    /// Unless `ram_size` is 0, the memory seems to have only that much.
    SpyDevice(std::unique_ptr<MemoryDevice> device, Observer observer, Address ram_size = 0)
        : MemoryDevice(device->name(), ram_size != 0 ? ram_size : device->size(),
                       MemoryAccess::read_write),
          device_(std::move(device)), observer_(std::move(observer)) {}

    Word read(Address address) override {
        observer_({Access::Kind::read, address});
        return device_->read(address);
    }
    void write(Address address, Word value) override {
        observer_({Access::Kind::write, address});
        device_->write(address, value);
    }
    void read_block(Address address, std::span<Word> values) override {
        for (std::size_t i = 0; i < values.size(); ++i) {
            values[i] = read(detail::word_at(address, i));
        }
    }
    void write_block(Address address, std::span<const Word> values) override {
        // The 168,960 zeros that format the packets count as one access.
        if (address == detail::layout::packets && values.size() > detail::layout::packet_words) {
            observer_({Access::Kind::write, address});
            device_->write_block(address, values);
            return;
        }
        for (std::size_t i = 0; i < values.size(); ++i) {
            write(detail::word_at(address, i), values[i]);
        }
    }
    [[nodiscard]] bool is_cached() const override { return device_->is_cached(); }
    void fence() override { device_->fence(); }

    bool try_take(Address address) override {
        observer_({Access::Kind::take, address});
        return device_->try_take(address);
    }
    void give_back(Address address) noexcept override {
        observer_({Access::Kind::give_back, address});
        device_->give_back(address);
    }
    bool is_taken(Address address) override {
        observer_({Access::Kind::look, address});
        return device_->is_taken(address);
    }

    void send(PortMask ports, Message message) override {
        observer_({Access::Kind::send});
        if (!loses_messages) {
            device_->send(ports, message);
        }
    }
    PortMask fifos_not_empty() override { return device_->fifos_not_empty(); }
    bool has_reader_on_this_core(PortMask ports) override {
        return device_->has_reader_on_this_core(ports);
    }
    [[nodiscard]] PortMask own_ports() const override { return device_->own_ports(); }
    std::unique_ptr<Inbox> open_inbox(int port) override {
        return std::make_unique<SpyInbox>(device_->open_inbox(port), observer_);
    }
    std::unique_ptr<Bell> open_bell(Message message) override {
        return device_->open_bell(message);
    }

    void check() override { device_->check(); }
    [[nodiscard]] bool inherited() const noexcept override { return device_->inherited(); }

    bool loses_messages = false;

private:
    struct SpyInbox final : Inbox {
        SpyInbox(std::unique_ptr<Inbox> real, Observer& told)
            : inbox(std::move(real)), observer(told) {}

        std::optional<Message> take() override {
            observer({Access::Kind::receive});
            return inbox->take();
        }
        void sleep(Duration time) override { inbox->sleep(time); }
        bool is_core_needed() override { return inbox->is_core_needed(); }

        std::unique_ptr<Inbox> inbox;
        Observer& observer;
    };

    std::unique_ptr<MemoryDevice> device_;
    Observer observer_;
};

} // namespace cesr::test
