#include "processor/routines.hpp"

#include "port/fail.hpp"

namespace cesr::detail {
namespace {

int checked_register_bits(const FieldBus& bus) {
    const int bits = bus.register_bits();
    if (bits < 1 || bits > 32) {
        fail(Status::bad_argument, "a field bus has registers of 1 to 32 bits, not {}", bits);
    }
    return bits;
}

} // namespace

Routines::Routines(Presence& presence, FieldBus& bus)
    : presence_(presence), database_(presence.port(), checked_register_bits(bus)),
      self_(port_bit(presence.number())), bus_(bus) {
    chosen_.reserve(most_elements_in_request);
    batch_.reserve(most_elements_in_request);
    batch_offsets_.reserve(most_elements_in_request);
}

Progress Routines::carry_out(const Order& order, std::span<const Word> data,
                             FailureReport& failures) {
    failures_ = &failures;
    writes_queued_ = false;
    try {
        if (order.routine >= Routine::status && order.routine <= Routine::reset) {
            obey(order.routine);
            return Progress::done;
        }
        if (!look_up(order)) {
            return Progress::stale;
        }
        ++requests_;
        if (presence_.is_halted()) {
            fail(Status::halted, "the processor is halted");
        }
        const Operation operation = *operation_of(order.routine);
        choose(operation);
        if (operation == Operation::get) {
            read();
        } else {
            write(data, operation == Operation::increment);
        }
        if (order.routine == Routine::write_and_read ||
            order.routine == Routine::increment_and_read) {
            // The caller asked for a write. How this read went is in the elements' status alone.
            failures_ = nullptr;
            std::erase_if(chosen_, [&](std::size_t offset) {
                const bool readable =
                    settings(offset).in_address != 0 || node_->has(Property::write_raw);
                return status_[offset] != Status::ok || !readable ||
                       settings(offset).processor_for(Operation::get) != self_;
            });
            read();
        }
    } catch (const Error& error) {
        // The bus may have taken a write that we could not record.
        failures.status = Status::ok;
        failures.add(0, writes_queued_ ? Status::uncertain : error.status(), 0);
        failures.elements.fill(~Word{0});
    }
    if (failures.status == Status::ok) {
        return Progress::done;
    }
    ++failed_requests_;
    return Progress::failed;
}

void Routines::obey(Routine message) {
    if (message == Routine::halt || message == Routine::go) {
        presence_.set_halted(message == Routine::halt);
    } else if (message == Routine::reset) {
        database_.forget();
        requests_ = failed_requests_ = 0;
        presence_.allow(bus_.longest_call(0));
        try {
            bus_.reset();
        } catch (const std::exception& error) {
            fail(Status::bus_error, "{}", error.what());
        }
    }
    presence_.report(requests_, failed_requests_);
}

/// False if the client saw another database than there is now.
bool Routines::look_up(const Order& order) {
    if (!database_.follow(order.load)) {
        return false;
    }
    node_ = &database_.at(order.entry);
    if (node_->revision() != order.revision) {
        // Copying the settings takes up to 14 reads an element, each of 3 µs on VME.
        presence_.allow(std::chrono::microseconds(50) * static_cast<int>(node_->head().count()));
    }
    if (!node_->update_settings() || node_->revision() != order.revision) {
        return false;
    }
    index_ = order.index;
    count_ = order.count;
    const std::size_t elements = node_->head().count();
    if (!operation_of(order.routine) || count_ > most_elements_in_request || index_ > elements ||
        count_ > elements - index_) {
        fail(Status::damaged, "a request packet is damaged");
    }
    return true;
}

void Routines::choose(Operation operation) {
    chosen_.clear();
    batch_.clear();
    batch_offsets_.clear();
    for (std::size_t offset = 0; offset < count_; ++offset) {
        if (settings(offset).processor_for(operation) == self_) {
            chosen_.push_back(offset);
            status_[offset] = Status::ok;
        }
    }
}

void Routines::read() {
    for (const std::size_t offset : chosen_) {
        const ElementSettings& element = settings(offset);
        if (element.in_address == 0) {
            const Word written = node_->read(Property::write_raw, index_ + offset);
            convert_reading(offset, element.write_field.value_of(written));
            continue;
        }
        queue(offset, element.in_address, 0);
        if (element.delay_us != 0) {
            flush_reads();
            rest(element.delay_us);
        }
    }
    flush_reads();
    for_each_good_run([&](std::size_t start, std::size_t length) {
        record(Property::read_raw, start, length, raw_);
        record(Property::val, start, length, value_);
    });
    record_outcomes();
}

void Routines::convert_reading(std::size_t offset, std::int64_t raw) {
    const ElementSettings& element = settings(offset);
    const auto value = element.read_scaling.apply(raw);
    const Field& field = element.in_address != 0 ? element.read_field : element.write_field;
    if (!value || !fits_int32(*value) || !field.valid()) {
        fail_element(offset, Status::does_not_fit, element.address_for(Operation::get));
        return;
    }
    raw_[offset] = static_cast<Word>(raw);
    value_[offset] = static_cast<Word>(*value);
}

void Routines::write(std::span<const Word> data, bool increments) {
    if (!check_commands(data, increments)) {
        return;
    }
    // A memory that was taken away in mid-request reads as zeros, and so did our commands.
    if (!database_.is_intact()) {
        fail(Status::not_loaded, "the database vanished in mid-request");
    }
    writes_queued_ = true;
    for (const std::size_t offset : chosen_) {
        const ElementSettings& element = settings(offset);
        std::optional<Word> others = 0;
        if (element.write_field.shares_register()) {
            flush_writes(); // One of those may be to this register.
            others = read_register(element.out_address);
        }
        if (others) {
            queue(offset, element.out_address, element.write_field.insert(raw_[offset], *others));
        } else {
            fail_element(offset, Status::bus_error, element.out_address);
        }
        if (element.delay_us != 0) {
            flush_writes();
            rest(element.delay_us);
        }
    }
    flush_writes();
    for_each_good_run([&](std::size_t start, std::size_t length) {
        node_->record_commands(index_ + start, std::span(value_).subspan(start, length),
                               std::span(scratch_).first(length));
        record(Property::write_raw, start, length, raw_);
        if (increments) {
            record(Property::cmd_inc, start, length, data);
        }
    });
    record_outcomes();
}

/// The client has checked too, but another increment may have come first, and only we know how
/// wide a register is. One refusal refuses all of ours.
bool Routines::check_commands(std::span<const Word> data, bool increments) {
    for (const std::size_t offset : chosen_) {
        std::int64_t wanted = static_cast<std::int32_t>(data[offset]);
        if (increments) {
            wanted += static_cast<std::int32_t>(node_->read(Property::cmd, index_ + offset));
        }
        const Command command = settings(offset).command(wanted);
        if (command.status != Status::ok) {
            failures_->add(offset, command.status, settings(offset).out_address);
            failures_->elements.fill(~Word{0});
            chosen_.clear();
            return false;
        }
        value_[offset] = static_cast<Word>(command.value);
        raw_[offset] = command.raw;
    }
    return true;
}

void Routines::move(void (FieldBus::*direction)(std::span<BusTransfer>),
                    std::span<BusTransfer> transfers) {
    if (transfers.empty()) {
        return;
    }
    presence_.allow(bus_.longest_call(transfers.size()));
    try {
        (bus_.*direction)(transfers);
    } catch (const std::exception&) {
        for (BusTransfer& transfer : transfers) {
            transfer.failed = true;
        }
    }
}

void Routines::rest(Word microseconds) {
    const std::chrono::microseconds time(microseconds);
    presence_.allow(time);
    pause_for(time);
}

void Routines::queue(std::size_t offset, Word address, Word data) {
    batch_.push_back({.address = address, .data = data});
    batch_offsets_.push_back(offset);
}

void Routines::flush_reads() {
    move(&FieldBus::read, batch_);
    for (std::size_t i = 0; i < batch_.size(); ++i) {
        const std::size_t offset = batch_offsets_[i];
        if (batch_[i].failed) {
            fail_element(offset, Status::bus_error, settings(offset).in_address);
        } else {
            convert_reading(offset, settings(offset).read_field.extract(batch_[i].data));
        }
    }
    batch_.clear();
    batch_offsets_.clear();
}

void Routines::flush_writes() {
    move(&FieldBus::write, batch_);
    for (std::size_t i = 0; i < batch_.size(); ++i) {
        if (const std::size_t offset = batch_offsets_[i]; batch_[i].failed) {
            fail_element(offset, Status::bus_error, settings(offset).out_address);
        }
    }
    batch_.clear();
    batch_offsets_.clear();
}

std::optional<Word> Routines::read_register(Word address) {
    BusTransfer transfer{.address = address};
    move(&FieldBus::read, {&transfer, 1});
    return transfer.failed ? std::nullopt : std::optional(transfer.data);
}

void Routines::fail_element(std::size_t offset, Status status, Word address) {
    status_[offset] = status;
    failed_address_[offset] = address;
    if (failures_ != nullptr) {
        failures_->add(offset, status, address);
    }
}

void Routines::record_outcomes() {
    const auto now = std::chrono::system_clock::now().time_since_epoch();
    const auto seconds = static_cast<Word>(now / std::chrono::seconds(1));
    const auto milliseconds = static_cast<Word>(now / std::chrono::milliseconds(1) % 1000);
    const auto fill = [&](Property property, std::size_t start, std::size_t length, Word value) {
        std::fill_n(scratch_.begin(), length, value);
        node_->record(property, index_ + start, std::span(scratch_).first(length));
    };
    for_each_good_run([&](std::size_t start, std::size_t length) {
        fill(Property::time, start, length, seconds);
        fill(Property::time_ms, start, length, milliseconds);
        fill(Property::status, start, length, static_cast<Word>(Status::ok));
    });
    for (const std::size_t offset : chosen_) {
        if (status_[offset] != Status::ok) {
            fill(Property::error_address, offset, 1, failed_address_[offset]);
            fill(Property::error_time, offset, 1, seconds);
            fill(Property::error_time_ms, offset, 1, milliseconds);
            fill(Property::status, offset, 1, static_cast<Word>(status_[offset]));
        }
    }
}

template <typename Visit>
void Routines::for_each_good_run(Visit visit) const {
    std::size_t start = 0;
    std::size_t length = 0;
    for (const std::size_t offset : chosen_) {
        if (status_[offset] != Status::ok) {
            continue;
        }
        if (length != 0 && offset != start + length) {
            visit(start, std::exchange(length, 0));
        }
        start = length++ == 0 ? offset : start;
    }
    if (length != 0) {
        visit(start, length);
    }
}

void Routines::record(Property property, std::size_t start, std::size_t length,
                      std::span<const Word> values) const {
    node_->record(property, index_ + start, values.subspan(start, length));
}

} // namespace cesr::detail
