// Makes one get, put or increment of hardware, from its checks to its last request.
#include "client/transfer.hpp"

#include "base/errors.hpp"
#include "client/commands.hpp"
#include "client/instrument_words.hpp"
#include "client/reservations.hpp"
#include "client/value_forms.hpp"
#include "database/instrument_node.hpp"

namespace cesr::detail {

Transfer::~Transfer() {
    if (context_.packet && !context_.packet->withdraw()) {
        context_.packet.reset();
    }
}

void Transfer::start() {
    clean_up_if_it_throws([&] { begin(); });
}

template <typename Step>
void Transfer::clean_up_if_it_throws(Step step) {
    try {
        step();
    } catch (const MpmError& error) {
        // The packet's state is unknown now. Its next holder withdraws whatever is left in it.
        context_.packet.reset();
        zero_results();
        if (!is_get() && committed_) {
            ContextPool::retire_if_gone(*context_.attachment);
            raise_all_uncertain(
                call_.elements,
                fmt::format("may have been written, or may yet be: {}", error.what()));
        }
        throw;
    } catch (const Error& error) {
        // A waiting loader has held us up, but readers may still use the database. So we can check
        // the range, and then zero the results as a failed get promises.
        if (is_get() && error.status() == Status::busy && !range_was_valid_) {
            context_.database.read(deadline_, [&] { find_range(); });
        }
        zero_results();
        throw;
    }
}

void Transfer::finish() {
    if (context_.attachment->device->inherited()) {
        fail(Status::denied, "this request belongs to the parent process");
    }
    clean_up_if_it_throws([&] { complete(); });
    if (reaches_instruments_) [[unlikely]] {
        transfer_instrument_words(context_, call_, deadline_, spin_);
    } else if (!failures_.empty()) {
        ContextPool::retire_if_gone(*context_.attachment);
        failures_.raise(call_.elements.name.quoted(), !is_get(), anything_written_);
    }
}

void Transfer::begin() {
    failures_ = {};
    offset_ = 0;
    context_.database.retry(Database::Intent::write, deadline_, [&] {
        return look_up() == AttemptResult::done ? prepare() : AttemptResult::try_again;
    });
    if (!reaches_instruments_) [[likely]] {
        post_next();
    }
}

void Transfer::find_range() {
    node_ = &context_.database.find(call_.elements.name);
    index_ = node_->index_of(call_.elements.range);
    range_was_valid_ = true;
}

AttemptResult Transfer::look_up() {
    find_range();
    if (call_.output_routine != Routine::adopt) {
        require_form(*node_, call_.elements.form);
    }
    if (!context_.database.try_update_settings(*node_, deadline_)) {
        return AttemptResult::try_again;
    }
    if (!is_get()) {
        require_unreserved(context_, *node_, call_.elements.range, deadline_);
        if (call_.elements.is_physical()) {
            convert_commands(*node_, index_, call_.elements, call_.values, call_.operation,
                             context_.converted);
        }
    }
    return AttemptResult::done;
}

AttemptResult Transfer::prepare() {
    // A scan, and the calls that deal with commands, are refused below for a missing property.
    reaches_instruments_ = has_instruments(node_->head()) && !call_.is_scan &&
                           !has_output_routine() && call_.commands == nullptr;
    if (reaches_instruments_) [[unlikely]] {
        return AttemptResult::done;
    }
    bool has_memory = false;
    bool has_pure_output = false;
    all_processors_ = 0;
    for (const ElementGroup& group : node_->settings().groups(index_, count())) {
        all_processors_ |= group.processor_for(route());
        has_memory |= group.reader == 0;
        has_pure_output |= !group.has_input && group.writer != 0;
    }
    if (is_get()) {
        node_->require(Property::val);
    }
    if (call_.commands != nullptr || (!is_get() && all_processors_ != 0)) {
        node_->require(Property::cmd);
    }
    if (all_processors_ != 0) {
        if (!has_output_routine() || call_.output_routine == Routine::send_stored) {
            require_routine(node_->head(), call_.operation);
        }
        if (has_pure_output && is_get()) {
            node_->require(Property::write_raw);
        }
        if (!context_.packet) {
            context_.packet.emplace(context_.database.device(), deadline_);
        }
    }
    if (is_get() || has_output_routine()) {
        return AttemptResult::done;
    }
    const Commands commands(*node_, index_, {words_to_write(), count()}, call_.operation, false,
                            call_.elements.form);
    if (!has_memory) {
        commands.check();
        return AttemptResult::done;
    }
    const Semaphore guard = context_.database.guard_settings(*node_, deadline_);
    if (!guard) {
        return AttemptResult::try_again;
    }
    commands.check();
    committed_ = true;
    commands.store();
    anything_written_ = true;
    return AttemptResult::done;
}

void Transfer::post_next() {
    PortMask processors = all_processors_;
    if (count() > most_elements_in_request) {
        processors = 0;
        for (const ElementGroup& group :
             node_->settings().groups(index_ + offset_, request_end() - offset_)) {
            processors |= group.processor_for(route());
        }
    }
    post(processors);
}

void Transfer::post(PortMask processors) {
    asked_ = processors;
    posted_ = processors != 0 && (offset_ == 0 || !deadline_.expired());
    if (!posted_) {
        return;
    }
    const std::size_t elements = request_end() - offset_;
    const Order order{.load = context_.database.load(),
                      .revision = node_->revision(),
                      .entry = node_->address(),
                      .routine = has_output_routine()
                                     ? call_.output_routine
                                     : routine_for(node_->head().operations, call_.operation),
                      .index = static_cast<Word>(index_ + offset_),
                      .count = static_cast<Word>(elements),
                      .is_for_real_node = node_->head().is_real()};
    const auto data =
        is_get() ? std::span<const Word>() : std::span(words_to_write() + offset_, elements);
    committed_ = true;
    context_.packet->tell_time_left(deadline_.remaining_if_started());
    context_.packet->post(order, data, processors, spin_);
    deadline_.start();
}

void Transfer::complete() {
    while (offset_ < count() && !reaches_instruments_) {
        const PortMask stale = await();
        if (stale != 0 && anything_written_) {
            resume_write(stale);
        } else if (stale != 0 || (is_get() && fetch_results() == AttemptResult::try_again)) {
            context_.database.require_time_left(deadline_);
            begin();
        } else {
            offset_ = request_end();
            if (offset_ < count()) {
                post_next();
            }
        }
    }
}

PortMask Transfer::await() {
    unread_.clear();
    if (posted_) {
        if (call_.is_scan) {
            context_.packet->skip_unasked();
        }
        context_.packet->await(deadline_);
    }
    PortMask stale = 0;
    for_each_port(asked_, [&](int processor) {
        const Outcome outcome = posted_ ? context_.packet->outcome(processor) : Outcome::timed_out;
        if (outcome == Outcome::done) {
            anything_written_ = !is_get();
        } else if (outcome == Outcome::stale) {
            stale |= port_bit(processor);
        } else {
            note_failure(processor, outcome);
        }
    });
    return stale;
}

void Transfer::note_failure(int processor, Outcome outcome) {
    if (outcome == Outcome::failed) {
        note_report(processor);
        return;
    }
    const auto sent =
        outcome == Outcome::uncertain ? context_.packet->sent_elements(processor) : std::nullopt;
    const auto [status, cause] =
        explain_outcome(outcome, processor, !is_get(), deadline_.seconds());
    fail_elements(processor, status, cause,
                  [&](std::size_t place) { return !sent || sent->has(place); });
    if (sent) {
        const auto [why, text] =
            explain_outcome(deadline_.expired() ? Outcome::timed_out : Outcome::absent, processor,
                            true, deadline_.seconds());
        fail_elements(processor, why, text, [&](std::size_t place) { return !sent->has(place); });
    }
}

void Transfer::note_report(int processor) {
    Packet& packet = *context_.packet;
    FailureReport report = packet.failures(processor);
    report.status = report.status < Status{} ? report.status : Status::damaged;
    std::string words;
    std::optional<FailureReport> unwritten;
    // A scan throws its error away, so it does not spend time on the details.
    if (!call_.is_scan && packet.can_explain(processor)) {
        // They are worth a short wait even when the call has used up its time.
        Deadline wait(std::max<Duration>(deadline_.remaining(), std::chrono::milliseconds(50)));
        words = packet.ask_for_cause(processor, wait);
        if (report.status == Status::uncertain) {
            unwritten = packet.ask_for_unwritten(processor, wait);
        }
    }
    const auto is_unwritten = [&](std::size_t place) { return unwritten && unwritten->has(place); };
    fail_elements(processor, report.status, cause_of(report, processor, words, node_->type()),
                  [&](std::size_t place) { return report.has(place) && !is_unwritten(place); });
    if (unwritten) {
        fail_elements(processor, unwritten->status,
                      "not written: " + cause_of(*unwritten, processor, {}, node_->type()),
                      is_unwritten);
    }
    for (std::size_t offset = offset_; !is_get() && offset < request_end(); ++offset) {
        anything_written_ |=
            processor_at(offset) == port_bit(processor) && !report.has(offset - offset_);
    }
}

void Transfer::fail_elements(int processor, Status status, const std::string& cause,
                             const std::function<bool(std::size_t)>& has_failed) {
    std::vector<int> elements;
    for (std::size_t offset = offset_; offset < request_end(); ++offset) {
        if (processor_at(offset) == port_bit(processor) && has_failed(offset - offset_)) {
            elements.push_back(element_at(offset));
            unread_.push_back(offset);
        }
    }
    anything_written_ |= !is_get() && !elements.empty() &&
                         (status == Status::uncertain || status == Status::bus_error);
    failures_.add(port_bit(processor), status, cause, elements);
}

AttemptResult Transfer::fetch_results() {
    const std::size_t elements = request_end() - offset_;
    if (call_.elements.is_physical()) {
        read_in_form(*node_, Property::val, index_ + offset_, elements, ValueForm::physical,
                     call_.readbacks + 2 * offset_);
    } else {
        node_->read(has_output_routine() ? Property::write_raw : Property::val, index_ + offset_,
                    {call_.readbacks + offset_, elements});
    }
    for (const std::size_t offset : unread_) {
        call_.elements.blank(call_.readbacks, offset, 1);
    }
    return context_.database.is_intact() ? AttemptResult::done : AttemptResult::try_again;
}

void Transfer::resume_write(PortMask stale) {
    std::vector<PortMask> routes;
    std::vector<int> unwritten;
    for (std::size_t offset = offset_; offset < count(); ++offset) {
        routes.push_back(processor_at(offset));
        if ((routes.back() & (offset < request_end() ? stale : ~PortMask{0})) != 0) {
            unwritten.push_back(element_at(offset));
        }
    }
    try {
        context_.database.require_time_left(deadline_);
        context_.database.retry(Database::Intent::write, deadline_, [&] { return look_up(); });
        for (std::size_t offset = offset_; offset < count(); ++offset) {
            if (processor_at(offset) != routes[offset - offset_]) {
                fail(Status::busy, "they have moved to another processor");
            }
        }
        require_routine(node_->head(), call_.operation);
    } catch (const Error& error) {
        failures_.add(
            0, error.status(),
            fmt::format("not written, as the database changed in mid-call: {}", error.what()),
            unwritten);
        offset_ = count();
        return;
    }
    post(stale);
}

void Transfer::zero_results() const {
    if (range_was_valid_) {
        call_.zero_results();
    }
}

} // namespace cesr::detail
