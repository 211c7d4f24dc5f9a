// Moves words to or from a structure of an instrument, in as many requests as that takes.
#include "client/structure_transfer.hpp"

#include "base/errors.hpp"
#include "client/instrument_requests.hpp"
#include "database/instrument_node.hpp"

#include <vector>

namespace cesr::detail {
namespace {

/// On `shm:`, the caller and the processor copy at the same time, each on its own core. A get takes
/// words out of the buffers as they arrive, and a put fills those of its next request.
class StructureTransfer {
public:
    StructureTransfer(CallContext& context, const StructureCall& call, Deadline& deadline,
                      Duration spin)
        : context_(context), device_(context.database.device()), call_(call), deadline_(deadline),
          spin_(spin), writes_(call.operation == Operation::put),
          instrument_(call.bus_address != nullptr ? *call.bus_address : 0),
          size_(call.expected_size), wanted_(writes_ ? call.values.size() : call.results.size()),
          requests_(context, call.node, InstrumentRequests::Moving::structures, call.operation,
                    deadline, spin) {}

    std::size_t run() {
        InstrumentReply reply;
        try {
            reply = make_requests();
        } catch (const Error& error) {
            if (dynamic_cast<const MpmError*>(&error) != nullptr) {
                context_.packet.reset(); // Its next holder withdraws whatever is left in it.
            }
            if (!writes_ || (done_ == 0 && !requests_.is_write_open())) {
                std::ranges::fill(call_.results, 0);
                throw;
            }
            reply = {requests_.is_write_open() ? Status::uncertain : error.status(), error.what()};
        }
        if (reply.status != Status::ok) {
            raise(reply);
        }
        if (call_.bus_address != nullptr) {
            *call_.bus_address = instrument_;
        }
        return size_;
    }

private:
    InstrumentReply make_requests() {
        for (bool has_asked = false; !has_size_ || done_ < wanted_; has_asked = true) {
            if (has_asked && deadline_.expired()) {
                return {Status::timeout, fmt::format("the transfer takes longer than the timeout "
                                                     "of {} s",
                                                     deadline_.seconds())};
            }
            const Word instrument = requests_.aim({call_.element, call_.element});
            if (instrument_ != 0 && instrument != instrument_) {
                return {Status::busy,
                        fmt::format("its in_address has changed from {:06X} to {:06X} in the "
                                    "middle of the structure",
                                    instrument_, instrument)};
            }
            // Until a word has moved, a load may still give the element another instrument.
            InstrumentReply reply = writes_ ? write_some() : read_some();
            if (reply.status != Status::ok) {
                return reply;
            }
            if (reply.result || done_ != 0) {
                instrument_ = instrument;
            }
            if (reply.result) {
                take_size(*reply.result);
            }
        }
        return {};
    }

    void take_size(Word size) {
        has_size_ = true;
        size_ = size;
        wanted_ = std::min<std::size_t>(wanted_, size - std::min(size, call_.offset));
    }

    void post(std::size_t count, const PacketSet& buffers) {
        const StructureOrder order{call_.tag, static_cast<Word>(count),
                                   call_.offset + static_cast<Word>(done_), size_, buffers};
        order.write(device_, context_.packet->layout());
        requests_.post({});
    }

    InstrumentReply read_some() {
        // Where polling costs bus cycles, more buffers would gain nothing.
        const std::size_t count =
            std::min(wanted_ - done_, device_.is_cached() ? most_words_in_request : buffer_words);
        const std::size_t first = done_;
        ring_.reset();
        post(count, {});
        if (count > buffer_words) {
            const auto take_and_poll = [&] {
                take_arrived(first, count);
                return context_.packet->poll();
            };
            spinner_.until(spin_, take_and_poll, [&] {
                return device_.has_reader_on_this_core(port_bit(requests_.processor()));
            });
        }
        InstrumentReply reply = requests_.await();
        if (reply.result) {
            take_arrived(first, count);
        }
        return reply;
    }

    /// Copies the words that have arrived of the request for `count` words from `first` on. Words
    /// whose buffers were lost meanwhile do not count, so the next request asks for them again.
    void take_arrived(std::size_t first, std::size_t count) {
        const int processor = requests_.processor();
        const InstrumentReport report(context_.packet->layout(), processor);
        const StageWord start = context_.packet->start(processor);
        const auto is_lent = [&] { return device_.read(report.lending()) == start.bits; };
        if (!ring_) {
            if (!is_lent()) {
                return;
            }
            PacketSet packets;
            device_.read_block(report.buffers(), packets.bits);
            ring_.emplace(device_, packets, Borrower::processor(processor));
        }
        const std::size_t end = first + std::min<std::size_t>(device_.read(report.moved()), count);
        if (end <= done_) {
            return;
        }
        if (ring_->try_read(call_.offset + done_, call_.results.subspan(done_, end - done_)) &&
            is_lent()) {
            done_ = end;
            // The next request must find the same size, even if this one's reply never comes.
            size_ = device_.read(report.result());
        }
    }

    InstrumentReply write_some() {
        if (!ring_) {
            borrow_buffers();
        }
        const std::size_t count =
            std::min(wanted_ - done_, std::max(ring_->size() / 2, buffer_words));
        fill_up_to(done_ + count);
        post(count, buffers_);
        fill_up_to(std::min(wanted_, done_ + ring_->size()));
        InstrumentReply reply = requests_.await();
        done_ += std::min<std::size_t>(reply.moved, count);
        return reply;
    }

    void borrow_buffers() {
        const std::size_t own = context_.packet->layout().request_message();
        const std::size_t wanted =
            device_.is_cached() ? std::min(wanted_ / buffer_words, most_buffers - 1) : 0;
        buffers_.add(own);
        for (std::size_t packet = first_buffer_for_writes;
             packet < layout::packet_count && borrowed_.size() < wanted; ++packet) {
            if (Semaphore held = try_borrow_packet(device_, packet, Borrower::client(own))) {
                borrowed_.push_back(std::move(held));
                buffers_.add(packet);
            }
        }
        ring_.emplace(device_, buffers_, Borrower::client(own));
    }

    void fill_up_to(std::size_t end) {
        if (end > filled_) {
            ring_->write(call_.offset + filled_, call_.values.subspan(filled_, end - filled_));
            filled_ = end;
        }
    }

    [[noreturn]] void raise(const InstrumentReply& reply) const {
        ContextPool::retire_if_gone(*context_.attachment);
        std::string message =
            fmt::format("{} element {}: {}", call_.node.quoted(), call_.element, reply.cause);
        const bool is_partial = writes_ && done_ != 0;
        std::ranges::fill(call_.results, 0);
        if (reply.status == Status::bad_argument && !is_partial) {
            throw_error(reply.status, message);
        }
        if (done_ != 0) {
            message += fmt::format("; {} of {} words had been {}", done_, wanted_,
                                   writes_ ? "written" : "read");
        }
        throw TransferError(is_partial && reply.status != Status::uncertain ? Status::partial
                                                                            : reply.status,
                            message, {static_cast<int>(call_.element)});
    }

    CallContext& context_;
    MemoryDevice& device_;
    const StructureCall& call_;
    Deadline& deadline_;
    Duration spin_;
    Spinner spinner_;
    bool writes_;
    Word instrument_; ///< The bus address that the element must keep, or 0.
    Word size_;       ///< The size that the structure must have, or 0.
    bool has_size_ = false;
    std::size_t wanted_;
    std::size_t done_ = 0;
    std::size_t filled_ = 0; ///< A put has copied this many words into the ring.
    PacketSet buffers_;
    std::vector<Semaphore> borrowed_;
    std::optional<BufferRing> ring_;
    InstrumentRequests requests_; ///< It withdraws its request before the buffers are given back.
};

} // namespace

std::size_t transfer_local_structure(CallContext& context, const StructureCall& call,
                                     Deadline& deadline, Duration spin) {
    if (call.tag == 0 || call.tag > instrument::highest_tag) {
        std::ranges::fill(call.results, 0);
        fail(Status::bad_argument, "a structure has a tag from 1 to {}, not {}",
             instrument::highest_tag, static_cast<std::int32_t>(call.tag));
    }
    StructureCall checked = call;
    const std::uint64_t end = std::uint64_t{call.offset} + call.values.size();
    // A processor sees only its own request, so a longer put is checked against the size first.
    if (call.expected_size == 0 && call.values.size() > buffer_words) {
        const StructureCall question{.node = call.node, .element = call.element, .tag = call.tag};
        checked.expected_size =
            static_cast<Word>(StructureTransfer(context, question, deadline, spin).run());
    }
    if (checked.expected_size != 0 && end > checked.expected_size) {
        fail(Status::bad_argument,
             "{} element {}: structure {} has {} words, so {} from word {} on pass its end",
             call.node.quoted(), call.element, call.tag, checked.expected_size, call.values.size(),
             call.offset);
    }
    return StructureTransfer(context, checked, deadline, spin).run();
}

} // namespace cesr::detail
