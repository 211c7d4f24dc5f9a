#pragma once

#include "mpmtango/clients.hpp"
#include "mpmtango/gate.hpp"
#include "mpmtango/tickets.hpp"

namespace cesr::tools {

/// Answers the library's calls: see remote/messages.hpp. Thread-safe.
class Service {
public:
    Service(const ServedMemory& memory, Gate& gate) : memory_(memory), gate_(gate) {}

    /// Failures go into the answer.
    Payload answer(Call call, Payload argument, Ipv4 caller);

    /// To be called at even steps. Frees what vanished clients held.
    void end_leases(Duration step);

private:
    void dispatch(Question& question, Ipv4 caller, Answer& answer);
    void read(const Question& question, Answer& answer);
    void issue_ticket(const Question& question, Answer& answer);
    /// Throws unless the question may be carried out now, and shortens its timeout to its ticket's.
    void redeem(Question& question, const Change& change, Answer& answer);
    void write(const Question& question, const Change& change);
    void change_holds(const Question& question, const Change& change, Answer& answer);
    void start(Question& question, const Change& change);
    void finish(const Question& question, Answer& answer);
    void withdraw(StartedRequest request, std::string_view why);

    [[nodiscard]] std::unique_ptr<Backend> shared_calls(const Question& question) const;
    /// By the client's own attachment if it has one, which may have reserved the elements.
    std::unique_ptr<Backend> writing_calls(const Question& question);

    const ServedMemory& memory_;
    Gate& gate_;
    Tickets tickets_;
    Clients clients_;
};

} // namespace cesr::tools
