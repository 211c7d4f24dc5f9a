// Carries out a request: scales values, and moves them between the memory and the field bus.
#include "processor/request_executor.hpp"

#include "base/errors.hpp"

#include <cmath>
#include <set>

namespace cesr::detail {
namespace {

struct TimeStamp {
    TimeStamp() {
        timespec now{};
        clock_gettime(CLOCK_REALTIME, &now);
        seconds = static_cast<Word>(now.tv_sec);
        milliseconds = static_cast<Word>(now.tv_nsec) / 1'000'000;
    }

    Word seconds;
    Word milliseconds;
};

} // namespace

RequestExecutor::RequestExecutor(ProcessorContext& context)
    : context_(context), registration_(context.registration),
      database_(registration_.device(),
                [&context](Word address) { return context.format_of(address); }),
      turn_(context.turns.get(), registration_, database_), batch_(context, turn_),
      shared_registers_(context.outputs, database_, registration_),
      self_(port_bit(registration_.number())) {
    slices_.reserve(most_elements_in_request);
}

Progress RequestExecutor::carry_out(const Order& order, std::span<const Word> data,
                                    Exchange& exchange) {
    if (order.routine == Routine::read_list) [[unlikely]] {
        return read_list(ListOrder::from(order), exchange);
    }
    if (is_instrument_routine(order.routine)) [[unlikely]] {
        return context_.instruments.carry_out(order, data, exchange);
    }
    return carry_out_on_node(order, data, exchange, false);
}

Progress RequestExecutor::carry_out_on_node(const Order& order, std::span<const Word> data,
                                            Exchange& exchange, bool is_listed) {
    exchange_ = &exchange;
    turn_.begin(exchange, order.writes(), is_listed);
    const Progress result = attempt(order, data);
    turn_.end();
    if (result == Progress::failed) [[unlikely]] {
        ++context_.failed_requests;
        exchange.details.cause = take_causes(order.routine);
    }
    return result;
}

std::string RequestExecutor::take_causes(Routine routine) {
    const FailureReport& report = exchange_->failures;
    auto causes = std::exchange(batch_.causes, {});
    std::string text = causes[report.offset];
    std::set<Word> legs{report.bus_address >> 16};
    for (const auto& [offset, cause] : causes) {
        if (cause.empty() || !report.has(offset)) {
            continue;
        }
        const Word address =
            settings(offset).address_for(operation_of(routine).value_or(Operation::put));
        if (offset != report.offset && legs.insert(address >> 16).second) {
            text += fmt::format("{}at address {:06X}: {}", text.empty() ? "and " : "; and ",
                                address, cause);
        }
    }
    return text;
}

Progress RequestExecutor::attempt(const Order& order, std::span<const Word> data) {
    FailureReport& failures = exchange_->failures;
    failures_ = &failures;
    writes_queued_ = false;
    try {
        if (order.routine >= Routine::status && order.routine <= Routine::reset) {
            obey(order.routine);
            return Progress::done;
        }
        if (order.routine == Routine::await_writes) [[unlikely]] {
            turn_.claim(TurnTable::Claim::Kind::after_writes);
            return Progress::done;
        }
        if (look_up(order) == AttemptResult::try_again) {
            return Progress::stale;
        }
        context_.requests += turn_.is_listed() ? 0U : 1U;
        if (registration_.is_halted()) {
            fail(Status::halted, "the processor is halted");
        }
        if (run(order.routine, data) == AttemptResult::try_again) {
            return Progress::stale;
        }
    } catch (const Superseded&) {
        return Progress::stale;
    } catch (const Error& error) {
        // The bus may have taken a write that we could not record.
        if (std::exchange(has_noted_write_, false)) {
            context_.handover.abandon_write();
        }
        batch_.causes.clear();
        exchange_->details.unwritten.status = Status::ok;
        failures.status = Status::ok;
        failures.add(0, writes_queued_ ? Status::uncertain : error.status(), 0);
        failures.elements.fill(~Word{0});
    }
    return failures.status == Status::ok ? Progress::done : Progress::failed;
}

AttemptResult RequestExecutor::run(Routine routine, std::span<const Word> data) {
    choose_own_elements(operation_of(routine).value_or(Operation::put));
    if (turn_.is_shared()) [[unlikely]] {
        claim_registers(routine == Routine::send_stored
                            ? routine_for(node_->head().operations, Operation::put)
                            : routine);
    }
    sends_stored_ = routine == Routine::send_stored;
    if (routine == Routine::read) {
        read();
    } else if (routine == Routine::read_outputs) {
        report_outputs();
    } else if (routine == Routine::adopt) {
        if (!try_announce_all()) {
            return AttemptResult::try_again;
        }
        adopt(data);
    } else {
        return write(data, sends_stored_ ? routine_for(node_->head().operations, Operation::put)
                                         : routine);
    }
    return AttemptResult::done;
}

void RequestExecutor::claim_registers(Routine routine) {
    const bool reads = routine == Routine::read || routine == Routine::write_and_read ||
                       routine == Routine::increment_and_read;
    std::vector<Word> inputs;
    std::vector<Word> outputs;
    bool has_delay = false;
    claimed_outputs_ = choose([&](std::size_t offset) {
        const ElementSettings& element = settings(offset);
        has_delay = has_delay || element.delay_us != 0;
        if (reads && element.in_address != 0) {
            inputs.push_back(element.in_address);
        }
        const bool uses_output = routine != Routine::read || element.in_address == 0 ||
                                 context_.unconfirmed.contains({node_->address(), index_ + offset});
        if (uses_output) {
            outputs.push_back(element.out_address);
        }
        return uses_output;
    });
    // A delay rests the whole bus, so no other request may use the bus meanwhile.
    if (has_delay) {
        turn_.claim(TurnTable::Claim::Kind::whole_bus);
    } else {
        turn_.claim(inputs, outputs);
    }
}

bool RequestExecutor::try_announce_all() {
    std::vector<std::size_t> offsets;
    for_each(choose([](std::size_t) { return true; }),
             [&](std::size_t offset) { offsets.push_back(offset); });
    return exchange_->try_announce(offsets);
}

void RequestExecutor::take_over() {
    if (!context_.handover.is_pending()) {
        return;
    }
    MemoryDevice& device = registration_.device();
    registration_.set_busy(true);
    // Either a loader sees that we are busy, or we see its phase.
    device.fence();
    try {
        if (database_.try_follow_load(read_load_word(device))) {
            std::ignore = context_.handover.settle(database_);
        }
    } catch (const MpmError&) {
        // The next request meets the same error, and has a caller to tell.
        database_.forget();
    }
    registration_.set_busy(false);
}

void RequestExecutor::obey(Routine message) {
    if (message == Routine::halt || message == Routine::go) {
        registration_.set_halted(message == Routine::halt);
    }
    // The reply to a halt promises that no request is still moving hardware.
    if (message == Routine::halt || message == Routine::reset) {
        turn_.claim(TurnTable::Claim::Kind::whole_bus);
    }
    if (message == Routine::reset) {
        ++context_.resets;
        context_.requests = context_.failed_requests = 0;
        batch_.reset_bus();
    }
    registration_.report(context_.requests, context_.failed_requests);
}

AttemptResult RequestExecutor::look_up(const Order& order) {
    if (std::exchange(resets_seen_, context_.resets) != context_.resets) [[unlikely]] {
        database_.forget();
    }
    if (std::exchange(context_.unconfirmed_load, order.load) != order.load) {
        context_.unconfirmed.clear();
    }
    if (!database_.try_follow_load(order.load) ||
        (context_.handover.is_pending() &&
         context_.handover.settle(database_) == AttemptResult::try_again)) {
        return AttemptResult::try_again;
    }
    node_ = &database_.at(order.entry);
    const std::size_t elements = node_->head().count();
    if (!shared_registers_.try_update_settings(*node_) ||
        (node_->revision() != order.revision && !turn_.is_listed())) {
        return AttemptResult::try_again;
    }
    index_ = order.index;
    count_ = turn_.is_listed() && order.count == 0 ? elements : order.count;
    if ((!operation_of(order.routine) && !is_output_routine(order.routine)) || count_ == 0 ||
        count_ > most_elements_in_request || index_ > elements || count_ > elements - index_ ||
        (order.is_for_real_node != node_->head().is_real() && !turn_.is_listed())) {
        fail(Status::damaged, "a request packet is damaged");
    }
    return AttemptResult::done;
}

void RequestExecutor::choose_own_elements(Operation operation) {
    slices_.clear();
    batch_.begin(*exchange_, *node_, index_);
    failed_.reset();
    for (const ElementGroup& group : node_->settings().groups(index_, count_)) {
        if (group.processor_for(operation) == self_) {
            const std::size_t start = std::max(group.start, index_);
            slices_.push_back(
                {&group, start - index_, std::min(group.end, index_ + count_) - start});
        }
    }
}

void RequestExecutor::read() {
    bool has_pure_outputs = false;
    for (const GroupSlice& slice : slices_) {
        const std::size_t index = index_ + slice.offset;
        node_->expect_write(Property::val, index, slice.count);
        if (!slice.group->has_input) {
            has_pure_outputs = true;
            continue;
        }
        batch_.add(slice.offset, node_->settings().in_addresses().subspan(index, slice.count),
                   nullptr);
        if (slice.group->needs_own_transfer && settings(slice.offset).delay_us != 0) {
            flush(BusBatch::Direction::read_input);
            batch_.pause(settings(slice.offset).delay_us);
        }
    }
    flush(BusBatch::Direction::read_input);
    if (has_pure_outputs) {
        read_pure_outputs();
    }
    drop_failed();
    for (const GroupSlice& slice : slices_) {
        convert_readings(slice);
    }
    record_successes([&](const GroupSlice& slice, const TimeStamp& now) {
        const std::size_t index = index_ + slice.offset;
        node_->write_values(index, slice.of(value_), false);
        node_->write_if_present(Property::read_raw, index, slice.of(raw_));
        std::atomic_thread_fence(std::memory_order_release);
        node_->fill(Property::read_time, index, slice.count, now.seconds);
        node_->fill(Property::read_time_ms, index, slice.count, now.milliseconds);
    });
    if (!context_.unconfirmed.empty()) [[unlikely]] {
        confirm_commands();
    }
}

/// Cuts each element's field out of its register in `raw_`, and scales the field into `value_`.
void RequestExecutor::convert_readings(const GroupSlice& slice) {
    const std::size_t end = slice.offset + slice.count;
    if (node_->head().is_real()) [[unlikely]] {
        convert_readings_singly(slice);
        return;
    }
    if (!slice.group->has_input || !node_->settings().reads_whole_words()) {
        for (std::size_t offset = slice.offset; offset < end; ++offset) {
            const Field& field = settings(offset).reading_field();
            raw_[offset] = static_cast<Word>(slice.group->has_input ? field.extract(raw_[offset])
                                                                    : field.value_of(raw_[offset]));
        }
    }
    if (!node_->settings().readings().apply(index_ + slice.offset, slice.of(raw_),
                                            &value_[slice.offset])) {
        convert_readings_singly(slice);
    }
}

void RequestExecutor::convert_readings_singly(const GroupSlice& slice) {
    for (std::size_t offset = slice.offset; offset < slice.offset + slice.count; ++offset) {
        const ElementSettings& element = settings(offset);
        const Field& field = element.reading_field();
        // An integer node's field has been cut out already.
        double raw = static_cast<double>(field.value_of(raw_[offset]));
        if (element.type == NodeType::real) {
            raw = slice.group->has_input ? field.number_in(raw_[offset])
                                         : element.number(raw_[offset]);
            raw_[offset] = element.word(raw);
        }
        if (const auto value = element.reading_for(raw)) {
            value_[offset] = element.word(*value);
            continue;
        }
        const Word address = element.address_for(Operation::get);
        explain_misfit(offset, address, field);
        if (!std::isfinite(raw)) {
            batch_.causes[offset] =
                std::isnan(raw) ? "the register holds NaN" : "the register holds infinity";
        }
        fail_element(offset, Status::does_not_fit, address);
    }
}

void RequestExecutor::explain_misfit(std::size_t offset, Word address, const Field& field) {
    if (!field.valid() && context_.format_of(address).holds == RegisterFormat::Holds::real) {
        batch_.causes[offset] = "the register holds a real number, so it needs a node of type "
                                "real, and no mask or shift";
    }
}

/// Reads the elements after a write. The caller asked only for the write, so a failure of this read
/// shows in the elements' status and does not fail the call.
void RequestExecutor::read_back() {
    failures_ = nullptr;
    std::erase_if(slices_, [&](const GroupSlice& slice) {
        return slice.group->reader != self_ ||
               (!slice.group->has_input && !node_->has(Property::write_raw));
    });
    read();
}

AttemptResult RequestExecutor::write(std::span<const Word> data, Routine routine) {
    const bool shares_registers = shared_registers_.has_any(*node_);
    if (shares_registers && !shared_registers_.try_update_others(*node_, index_, count_)) {
        return AttemptResult::try_again;
    }
    const bool increments = !sends_stored_ && operation_of(routine) == Operation::increment;
    if (increments) {
        find_starts(data);
    } else if (sends_stored_) {
        choose_stored(data);
    }
    if (!std::ranges::all_of(slices_, [&](const GroupSlice& slice) {
            return check_commands(slice, data, increments);
        })) {
        slices_.clear();
        return AttemptResult::done;
    }
    // A memory that is removed during a request reads as zeros, so our commands may be zeros too. A
    // load that was given up while it waited for us also ends up here, with a new generation.
    if (!database_.is_intact()) {
        return AttemptResult::try_again;
    }
    // This is done before the write in case we die in it, and after it for the request's own
    // elements.
    if (shares_registers) [[unlikely]] {
        doubt_overlapping_outputs();
    }
    writes_queued_ = true;
    fields_written_.reset();
    // A stored command is unknown whether or not it arrives, and has to stay stored to be retried.
    if (!sends_stored_) {
        has_noted_write_ = true;
        context_.handover.begin_write(*node_, index_, count_);
    }
    for (const GroupSlice& slice : slices_) {
        if (slice.group->needs_own_transfer) {
            write_alone(slice.offset);
        } else {
            batch_.add(
                slice.offset,
                node_->settings().out_addresses().subspan(index_ + slice.offset, slice.count),
                &raw_[slice.offset]);
        }
    }
    flush(BusBatch::Direction::write);
    if (node_->head().is_real()) [[unlikely]] {
        // A real node keeps `write_raw` as a single, whatever its register holds.
        for_each(choose([](std::size_t) { return true; }), [&](std::size_t offset) {
            const ElementSettings& element = settings(offset);
            raw_[offset] = element.word(element.command(element.number(value_[offset])).raw);
        });
    }
    record_successes([&](const GroupSlice& slice, const TimeStamp& /*now*/) {
        const std::size_t index = index_ + slice.offset;
        if (increments) {
            node_->write_if_present(Property::old, index, slice.of(start_));
            node_->write_if_present(Property::cmd, index, slice.of(value_));
            node_->write_if_present(Property::cmd_inc, index,
                                    data.subspan(slice.offset, slice.count));
        } else {
            node_->record_commands(index, slice.of(value_), slice.of(scratch_));
        }
        node_->write_if_present(Property::write_raw, index, slice.of(raw_));
        node_->mark_sent(index, slice.count);
    });
    if (shares_registers) [[unlikely]] {
        doubt_overlapping_outputs();
    }
    if (has_noted_write_) {
        context_.handover.end_write();
        has_noted_write_ = false;
    }
    if (routine == Routine::write_and_read || routine == Routine::increment_and_read) {
        read_back();
    }
    return AttemptResult::done;
}

/// The client has checked the commands too, but another increment may have come first, and only we
/// know how wide a register is. If one command is refused, so are all of this processor's.
bool RequestExecutor::check_commands(const GroupSlice& slice, std::span<const Word> data,
                                     bool increments) {
    const std::size_t index = index_ + slice.offset;
    if (!increments) {
        std::copy_n(&data[slice.offset], slice.count, &value_[slice.offset]);
        if (node_->settings().commands().apply(index, slice.of(value_), &raw_[slice.offset])) {
            return true;
        }
    }
    for (std::size_t offset = slice.offset; offset < slice.offset + slice.count; ++offset) {
        const double value = settings(offset).number(data[offset]);
        const double start = settings(offset).number(start_[offset]);
        Command command =
            increments ? settings(offset).stepped(start, value) : settings(offset).command(value);
        if (increments && inexact_[offset] && command.value == start) {
            // The start lies behind what the hardware holds, so staying there would be a step back.
            command.status = Status::out_of_limits;
        }
        if (command.status != Status::ok) {
            failures_->status = Status::ok; // The refusal replaces what has failed so far.
            failures_->add(offset, command.status, settings(offset).out_address);
            failures_->elements.fill(~Word{0});
            explain_misfit(offset, settings(offset).out_address, settings(offset).write_field);
            return false;
        }
        value_[offset] = settings(offset).word(command.value);
        raw_[offset] = settings(offset).write_field.bits_for(command.raw);
    }
    return true;
}

void RequestExecutor::write_alone(std::size_t offset) {
    const ElementSettings& element = settings(offset);
    const bool shares_register = element.write_field.shares_register();
    if (shares_register) {
        flush(BusBatch::Direction::write); // A queued write may be to this same register.
    }
    if (!shares_register || !try_write_field(offset)) {
        if (const std::optional<Word> others = shares_register ? other_bits(offset) : 0) {
            const Word bits = element.write_field.insert(raw_[offset], *others);
            batch_.add_one(offset, element.out_address, bits);
        }
    }
    fields_written_[offset] = true;
    if (element.delay_us != 0) {
        flush(BusBatch::Direction::write);
        batch_.pause(element.delay_us);
    }
}

bool RequestExecutor::try_write_field(std::size_t offset) {
    const ElementSettings& element = settings(offset);
    if (!batch_.writes_fields(element.out_address)) {
        return false;
    }
    const auto [others, others_mask] = commanded_bits(offset, true);
    const Word bits = element.write_field.insert(raw_[offset], others);
    batch_.add_one(offset, element.out_address, bits);
    batch_.limit_to_field(others_mask | element.write_field.bits());
    bool can = true;
    batch_.flush(BusBatch::Direction::write, scratch_.data(),
                 [&](std::size_t, Word address, BusBatch::Outcome outcome) {
                     can = outcome != BusBatch::Outcome::lacks_field_write;
                     if (can) {
                         fail_transfer(offset, address, outcome, true);
                     }
                 });
    return can;
}

void RequestExecutor::flush(BusBatch::Direction direction) {
    const bool writes = direction == BusBatch::Direction::write;
    batch_.flush(direction, (writes ? scratch_ : raw_).data(),
                 [&](std::size_t offset, Word address, BusBatch::Outcome outcome) {
                     fail_transfer(offset, address, outcome, writes);
                 });
}

void RequestExecutor::fail_transfer(std::size_t offset, Word address, BusBatch::Outcome outcome,
                                    bool writes) {
    using enum BusBatch::Outcome;
    if (outcome == withdrawn) {
        // The device was not asked, so nothing is recorded of it.
        leave_out(offset, failures_ != nullptr ? Status::timeout : Status::ok);
    } else {
        fail_element(offset, writes && outcome == uncertain ? Status::uncertain : Status::bus_error,
                     address, outcome != refused);
    }
}

void RequestExecutor::report_failure(std::size_t offset, Status status, Word address) {
    failures_->add(offset, status, address);
    if (status != Status::uncertain) {
        exchange_->details.unwritten.add(offset, status, address);
    }
}

void RequestExecutor::leave_out(std::size_t offset, Status status) {
    failed_[offset] = true;
    if (status != Status::ok) {
        report_failure(offset, status, settings(offset).out_address);
    }
}

void RequestExecutor::fail_element(std::size_t offset, Status status, Word address,
                                   bool device_may_be_reset) {
    if (device_may_be_reset) {
        doubt_after_failure(offset, status);
    }
    failed_[offset] = true;
    if (failures_ != nullptr) {
        report_failure(offset, status, address);
    }
    const TimeStamp now;
    node_->fill(Property::error_address, index_ + offset, 1, address);
    node_->fill(Property::error_time, index_ + offset, 1, now.seconds);
    node_->fill(Property::error_time_ms, index_ + offset, 1, now.milliseconds);
    node_->fill(Property::status, index_ + offset, 1, static_cast<Word>(status));
}

void RequestExecutor::drop_failed() {
    if (failed_.none()) {
        return;
    }
    const std::vector<GroupSlice> whole = slices_;
    slices_.clear();
    for (const GroupSlice& slice : whole) {
        for (std::size_t offset = slice.offset; offset < slice.offset + slice.count; ++offset) {
            if (!failed_[offset]) {
                slices_.push_back({slice.group, offset, 1});
            }
        }
    }
    failed_.reset();
}

template <typename Record>
void RequestExecutor::record_successes(Record record) {
    drop_failed();
    const TimeStamp now;
    for (std::size_t next = 0; next < slices_.size();) {
        GroupSlice joined = slices_[next++];
        while (next < slices_.size() && slices_[next].offset == joined.offset + joined.count) {
            joined.count += slices_[next++].count;
        }
        record(joined, now);
        const std::size_t index = index_ + joined.offset;
        node_->fill(Property::time, index, joined.count, now.seconds);
        node_->fill(Property::time_ms, index, joined.count, now.milliseconds);
        node_->fill(Property::status, index, joined.count, static_cast<Word>(Status::ok));
    }
}

} // namespace cesr::detail
