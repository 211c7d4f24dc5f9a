#include "mpmtango/clients.hpp"

#include "port/fail.hpp"

namespace cesr::tools {

Clients::Client& Clients::admit(Nonce client) {
    constexpr std::size_t most_clients = 512;
    if (clients_.size() >= most_clients && !clients_.contains(client)) {
        fail(Status::busy, "the gateway already has {} clients with locks or requests",
             most_clients);
    }
    Client& admitted = clients_[client];
    admitted.silence = {};
    return admitted;
}

std::shared_ptr<CallerPool> Clients::attachment_of(Nonce client) {
    const std::lock_guard lock(mutex_);
    const auto found = clients_.find(client);
    return found != clients_.end() ? found->second.attachment : nullptr;
}

std::shared_ptr<CallerPool> Clients::attach(Nonce client, const ServedMemory& memory,
                                            Holder holder) {
    const std::lock_guard lock(mutex_);
    Client& known = admit(client);
    if (!known.attachment) {
        known.attachment = memory.new_pool(PortAccess::read_write, holder);
        known.holder = std::move(holder);
    }
    return known.attachment;
}

void Clients::detach(Nonce client) {
    if (const auto attachment = attachment_of(client)) {
        attachment->detach();
    }
}

void Clients::expect(Nonce client, Nonce ticket) {
    // Each holds one of the packets that plain calls need too.
    constexpr std::size_t most_requests = 64;
    const std::lock_guard lock(mutex_);
    std::size_t requests = 0;
    for (const auto& [nonce, known] : clients_) {
        requests += known.requests.size();
    }
    if (requests >= most_requests) {
        fail(Status::busy, "the gateway already has {} requests that nobody has waited for",
             most_requests);
    }
    admit(client).requests[ticket];
}

void Clients::keep(Nonce client, Nonce ticket, StartedRequest request) {
    const std::lock_guard lock(mutex_);
    admit(client).requests[ticket] = std::move(request);
}

StartedRequest Clients::take(Nonce client, Nonce ticket) {
    const std::lock_guard lock(mutex_);
    const auto found = clients_.find(client);
    if (found == clients_.end() || !found->second.requests.contains(ticket)) {
        return {};
    }
    return std::move(found->second.requests.extract(ticket).mapped());
}

void Clients::renew(Nonce client) {
    const std::lock_guard lock(mutex_);
    if (const auto found = clients_.find(client); found != clients_.end()) {
        found->second.silence = {};
    }
}

std::vector<Clients::Client> Clients::age(Duration step) {
    std::vector<Client> ended;
    const std::lock_guard lock(mutex_);
    for (auto client = clients_.begin(); client != clients_.end();) {
        client->second.silence += step;
        if (client->second.silence > lease_time) {
            ended.push_back(std::move(client->second));
            client = clients_.erase(client);
        } else {
            ++client;
        }
    }
    return ended;
}

} // namespace cesr::tools
