// Runs the main loop of a bus processor.
#include "processor/server.hpp"

#include "base/errors.hpp"
#include "database/loader.hpp"
#include "memory/signature.hpp"

namespace cesr::detail {
namespace {

/// Checks the layout's version before the processor writes its record. In another layout, the
/// record's words may hold other data.
std::unique_ptr<MemoryDevice> checked_for_layout(std::unique_ptr<MemoryDevice> device) {
    require_formatted(*device);
    return device;
}

} // namespace

Server::Server(std::unique_ptr<MemoryDevice> device, int number, FieldBus& bus, BusKind kind,
               WriteOnly write_only)
    : device_(checked_for_layout(std::move(device))), registration_(*device_, number, kind),
      context_(registration_, bus, std::move(write_only)), executor_(context_),
      responder_(registration_, executor_) {}

void Server::run() {
    if (device_->inherited()) {
        fail(Status::denied, "this processor's port belongs to the parent process; fork first");
    }
    if (context_.turns && !stopping_) {
        threads_.emplace(context_, responder_);
        responder_.hand_requests_over([this](std::size_t packet) { threads_->hand_over(packet); });
    }
    while (!stopping_) {
        try {
            serve();
            return;
        } catch (const MpmError& error) {
            if (error.status() != Status::crate_error || (context_.turns && !threads_)) {
                throw;
            }
            // The crate may answer again. The next sweep then settles the interrupted request.
            std::this_thread::sleep_for(Responder::sweep_interval);
        }
    }
    threads_.reset();
}

void Server::serve() {
    bool memory_exists = true;
    for (std::optional<Message> message = nudge_message; !stopping_; message = receive()) {
        std::unique_lock<std::mutex> turn;
        if (threads_) [[unlikely]] {
            turn = std::unique_lock(context_.turns->mutex);
            threads_->rethrow_error();
            registration_.set_hung(threads_->has_hung());
        }
        const bool is_sweep_due = message == nudge_message || responder_.beat_and_check_sweep();
        // The request comes first, so that its client does not wait for the sweep.
        if (message && *message < layout::packet_count) {
            responder_.answer(*message);
        }
        if (is_sweep_due) {
            memory_exists = exists_or_announce_removal(*device_);
            if (!memory_exists || is_asked_to_end(*device_, Ending::processors)) {
                break;
            }
            executor_.take_over();
            context_.instruments.give_back_idle_buffers();
            responder_.sweep();
        }
    }
    // The port must not look free while a request may still move hardware.
    if (threads_ && memory_exists) {
        const std::lock_guard lock(context_.turns->mutex);
        registration_.allow(context_.bus.longest_call(1));
    }
    threads_.reset();
    if (memory_exists) {
        registration_.announce_end();
    } else {
        registration_.leave();
    }
}

std::optional<Message> Server::receive() {
    return threads_ ? responder_.receive_without_spinning() : responder_.receive(spin_);
}

void Server::stop() noexcept {
    if (stopping_.exchange(true)) {
        return;
    }
    try {
        device_->send(port_bit(registration_.number()), nudge_message);
    } catch (const Error&) {
        return; // run() sees the flag at its next sweep.
    }
}

} // namespace cesr::detail
