#include "processor/server.hpp"

#include "database/loader.hpp"

namespace cesr::detail {
namespace {

/// Before a word is written: another layout keeps other things there.
std::unique_ptr<Port> formatted(std::unique_ptr<Port> port) {
    require_formatted(*port);
    return port;
}

} // namespace

Server::Server(std::unique_ptr<Port> port, int number, FieldBus& bus)
    : port_(formatted(std::move(port))), number_(number), routines_(*port_, number, bus),
      responder_(*port_, number, routines_) {}

void Server::run() {
    std::optional<Message> message;
    while (!stopping_) {
        // The sweep goes first after a long absence, to drop what dead clients left behind.
        if (message == nudge_message || responder_.sweep_is_due()) {
            if (!memory_is_there()) {
                responder_.leave();
                return;
            }
            responder_.sweep();
        } else if (message && *message < layout::packet_count) {
            responder_.answer(*message);
        }
        message = responder_.receive(spin_);
    }
}

void Server::stop() noexcept {
    if (stopping_.exchange(true)) {
        return;
    }
    try {
        port_->send(port_bit(number_), nudge_message);
    } catch (const Error&) {
        return; // run() sees the flag at its next sweep.
    }
}

bool Server::memory_is_there() {
    try {
        port_->check();
    } catch (const MemoryError& error) {
        if (error.status() != Status::no_memory) {
            throw;
        }
        announce_removal(*port_); // Whoever unlinked it may not have.
        return false;
    }
    return true;
}

} // namespace cesr::detail
