// Carries out a request to an instrument: finds its structure, and moves words in packets.
#include "processor/instrument_executor.hpp"

#include "base/errors.hpp"
#include "processor/own_nodes.hpp"
#include "processor/processor_context.hpp"

namespace cesr::detail {
namespace {

bool covers_table(Word start, Word size, Word table) {
    return start <= table + instrument::highest_tag && std::uint64_t{start} + size > table + 1;
}

} // namespace

InstrumentExecutor::InstrumentExecutor(ProcessorContext& context)
    : context_(context), device_(context.registration.device()),
      port_(context.registration.number()), bus_(dynamic_cast<InstrumentBus*>(&context.bus)),
      database_(device_), buffers_(device_, port_) {}

Progress InstrumentExecutor::carry_out(const Order& order, std::span<const Word> data,
                                       Exchange& exchange) {
    exchange_ = &exchange;
    instrument_ = moved_ = 0;
    Progress result = Progress::failed;
    try {
        result = attempt(order, data);
    } catch (const Error& error) {
        ++context_.failed_requests;
        exchange.failures.add(0, error.status(), instrument_);
        exchange.details.cause = error.status() == Status::halted ? "" : error.what();
    }
    device_.write(report().moved(), moved_);
    return result;
}

Progress InstrumentExecutor::attempt(const Order& order, std::span<const Word> data) {
    if (look_up(order) == AttemptResult::try_again) {
        return Progress::stale;
    }
    ++context_.requests;
    if (context_.registration.is_halted()) {
        fail(Status::halted, "the processor is halted");
    }
    if (bus_ == nullptr) {
        fail(Status::bus_error, "this processor's bus is no InstrumentBus");
    }
    Word word = 0;
    switch (order.routine) {
    case Routine::read_word_address:
        word = word_addresses_.contains(instrument_) ? word_addresses_[instrument_] : 0;
        break;
    case Routine::write_word_address:
        word_addresses_[instrument_] = data.front();
        break;
    case Routine::read_word:
        read_memory(chosen_word_address(), {&word, 1});
        break;
    case Routine::write_word:
        write_memory(chosen_word_address(), data);
        break;
    default:
        return move_structure(order.writes());
    }
    moved_ = 1;
    if (!order.writes()) {
        device_.write(report().result(), word);
    }
    return Progress::done;
}

AttemptResult InstrumentExecutor::look_up(const Order& order) {
    if (std::exchange(resets_seen_, context_.resets) != context_.resets) {
        database_.forget();
    }
    if (!database_.try_follow_load(order.load)) {
        return AttemptResult::try_again;
    }
    NodeView& node = database_.at(order.entry);
    if ((!node.has_current_settings() && !try_copy_settings(context_.registration, node)) ||
        node.revision() != order.revision) {
        return AttemptResult::try_again;
    }
    const Operation operation = order.writes() ? Operation::put : Operation::get;
    if (routine_for(node.head().operations, operation) != order.routine || order.count != 1 ||
        order.index >= node.head().count() ||
        processor_of(node.settings()[order.index].in_address) != port_bit(port_)) {
        fail(Status::damaged, "a request packet is damaged");
    }
    instrument_ = node.settings()[order.index].in_address;
    return AttemptResult::done;
}

Word InstrumentExecutor::chosen_word_address() const {
    const auto found = word_addresses_.find(instrument_);
    if (found == word_addresses_.end()) {
        fail(Status::bus_error, "no word has been chosen since the processor started; put its "
                                "address to the instrument's address node first");
    }
    return found->second;
}

Progress InstrumentExecutor::move_structure(bool writes) {
    const auto order = StructureOrder::read(device_, PacketLayout(exchange_->packet_number()));
    // The words belong to this request only if it is still posted after they were copied.
    if (exchange_->is_withdrawn()) {
        return Progress::skipped;
    }
    const Structure structure = find_structure(order, writes);
    device_.write(report().result(), structure.size);
    if (!writes) {
        read_structure(order, structure);
        return Progress::done;
    }
    write_structure(order, structure);
    return moved_ == 0 && order.count != 0 ? Progress::skipped : Progress::done;
}

InstrumentExecutor::Structure InstrumentExecutor::find_structure(const StructureOrder& order,
                                                                 bool writes) {
    if (order.tag == 0 || order.tag > instrument::highest_tag) {
        fail(Status::damaged, "a request packet is damaged");
    }
    // An instrument that boots fills in the starts first, so a size vouches for a later start.
    Word size = 0;
    Word start = 0;
    read_memory(instrument::size_table + order.tag, {&size, 1});
    read_memory(instrument::start_table + order.tag, {&start, 1});
    if (size == 0) {
        fail(Status::bad_argument, "the instrument has no structure {}", order.tag);
    }
    if (size > instrument::largest_structure || start == 0 || size - 1 > ~start ||
        covers_table(start, size, instrument::start_table) ||
        covers_table(start, size, instrument::size_table)) {
        fail(Status::bus_error,
             "the instrument's tables make no sense: they give structure {} the start {:#x} and "
             "{} words",
             order.tag, start, size);
    }
    if (order.expected_size != 0 && size != order.expected_size) {
        fail(Status::bad_argument, "structure {} has {} words, not {}", order.tag, size,
             order.expected_size);
    }
    if (order.offset > size || (writes && order.count > size - order.offset)) {
        fail(Status::bad_argument, "structure {} has {} words, so {} from word {} on pass its end",
             order.tag, size, order.count, order.offset);
    }
    return {start, size};
}

void InstrumentExecutor::read_structure(const StructureOrder& order, Structure structure) {
    std::size_t count = std::min(order.count, structure.size - order.offset);
    if (count == 0) {
        return;
    }
    const PacketSet packets =
        buffers_.lend(exchange_->packet_number(), (count + buffer_words - 1) / buffer_words);
    BufferRing ring(device_, packets, Borrower::processor(port_));
    count = std::min(count, ring.size());
    const InstrumentReport told = report();
    device_.write(told.moved(), 0);
    device_.write_block(told.buffers(), packets.bits);
    device_.write(told.lending(), exchange_->start().bits);
    do {
        const auto words = std::span(packet_).first(std::min(packet_.size(), count - moved_));
        ring.expect_use(order.offset + moved_, words.size());
        read_memory(structure.start + order.offset + moved_, words);
        ring.write(order.offset + moved_, words);
        moved_ += static_cast<Word>(words.size());
        // The client polls this word, which makes it too slow to write for every packet.
        if (moved_ % buffer_words == 0) {
            device_.write(told.moved(), moved_);
        }
    } while (moved_ < count && !should_give_way() && !exchange_->is_withdrawn());
}

void InstrumentExecutor::write_structure(const StructureOrder& order, Structure structure) {
    const BufferRing ring(device_, order.buffers, Borrower::client(exchange_->packet_number()));
    if (order.count > ring.size()) {
        fail(Status::damaged, "a request packet is damaged");
    }
    while (moved_ < order.count && (moved_ == 0 || !should_give_way())) {
        const auto words =
            std::span(packet_).first(std::min<std::size_t>(packet_.size(), order.count - moved_));
        // The buffers of a client that has given up, or died, may hold another program's words.
        if (!ring.try_read(order.offset + moved_, words) || exchange_->is_withdrawn()) {
            return;
        }
        if (const std::size_t next = moved_ + words.size(); next < order.count) {
            ring.expect_use(order.offset + next, packet_.size());
        }
        write_memory(structure.start + order.offset + moved_, words);
        moved_ += static_cast<Word>(words.size());
    }
}

bool InstrumentExecutor::should_give_way() {
    return exchange_->is_another_waiting() || !database_.admits_writers();
}

void InstrumentExecutor::read_memory(Word address, std::span<Word> words) {
    context_.registration.allow(bus_->longest_call(words.size()));
    try {
        bus_->read_memory(instrument_, address, words);
    } catch (const std::exception& error) {
        fail(Status::bus_error, "{}", error.what());
    }
}

void InstrumentExecutor::write_memory(Word address, std::span<const Word> words) {
    context_.registration.allow(bus_->longest_call(words.size()));
    try {
        bus_->write_memory(instrument_, address, words);
    } catch (const RefusedError& error) {
        fail(Status::bus_error, "{}", error.what());
    } catch (const std::exception& error) {
        fail(Status::uncertain, "{}", error.what());
    }
}

} // namespace cesr::detail
