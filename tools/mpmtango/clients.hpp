// What the gateway keeps for remote programs, for as long as they renew it.
#pragma once

#include "mpmtango/memory.hpp"
#include "remote/messages.hpp"

namespace cesr::tools {

struct StartedRequest {
    Payload buffer; ///< The values to write, or those read.
    std::unique_ptr<PendingTransfer> transfer;
    std::uint64_t log_number = 0; ///< Of a write.
};

/// Thread-safe.
class Clients {
public:
    /// A client's attachment, which has its locks and reservations. Null if it has none.
    std::shared_ptr<CallerPool> attachment_of(Nonce client);
    /// The same, made if need be.
    std::shared_ptr<CallerPool> attach(Nonce client, const ServedMemory& memory, Holder holder);
    void detach(Nonce client);

    /// Keeps a place for a request, which is then kept or taken. Throws if there is none.
    void expect(Nonce client, Nonce ticket);
    void keep(Nonce client, Nonce ticket, StartedRequest request);
    /// Without a transfer, if it is not there.
    StartedRequest take(Nonce client, Nonce ticket);

    void renew(Nonce client);

    struct Client {
        Holder holder;
        std::shared_ptr<CallerPool> attachment;
        std::map<Nonce, StartedRequest> requests;
        Duration silence{};
    };

    /// Takes out those whose lease has ended. Time is counted in these calls, so that a gateway
    /// that was stopped for a while does not blame its clients.
    std::vector<Client> age(Duration step);

private:
    Client& admit(Nonce client);

    std::mutex mutex_;
    std::unordered_map<Nonce, Client> clients_;
};

} // namespace cesr::tools
