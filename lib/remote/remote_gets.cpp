// Reads the hardware of many nodes, with one request to each of their gateways.
#include "remote/remote_gets.hpp"

#include "remote/messages.hpp"
#include "remote/remote_transfer.hpp"

#include <algorithm>
#include <exception>
#include <map>
#include <span>
#include <utility>
#include <vector>

namespace cesr::detail {
namespace {

/// Returns false for a range that no gateway would accept. A get of its own then says why.
bool can_be_listed(Range range) {
    return range.first >= 0 && range.first <= range.last && range.last <= INT32_MAX &&
           range.count() <= max_remote_elements;
}

class RemoteGets {
public:
    RemoteGets(Backend& backend, NodeRouter& router, KnownRanges& known_ranges, GetList& list)
        : backend_(backend), router_(router), known_ranges_(known_ranges), list_(list) {}

    void run() {
        std::vector<Get> gets;
        gets.reserve(list_.size());
        for (std::size_t place = 0; place < list_.size(); ++place) {
            try {
                gets.push_back({place, list_.call(place)});
            } catch (const Error&) {
                list_.set_error(place, std::current_exception());
            }
        }
        read_all(gets, true);
        read_all(std::exchange(misrouted_, {}), false);
    }

private:
    struct Get {
        std::size_t place;
        HardwareCall call;
        /// If its gateway turns out to be the wrong one, the node is looked up and read again.
        bool may_be_misrouted = false;
    };
    using Gets = std::span<const Get>;

    void read_all(Gets gets, bool may_read_again) {
        for (const auto& [connection, own] : by_gateway(gets, may_read_again)) {
            read_from(*connection, own);
        }
    }

    std::map<GatewayConnection*, std::vector<Get>> by_gateway(Gets gets, bool may_read_again) {
        std::map<GatewayConnection*, std::vector<Get>> groups;
        Duration time_left = time_;
        std::exception_ptr silence;
        for (const Get& get : gets) {
            const Name& name = get.call.elements.name;
            Deadline deadline(time_left);
            try {
                if (silence && router_.known_connection(name) == nullptr) {
                    std::rethrow_exception(silence);
                }
                const auto [connection, was_remembered] = router_.route(name, deadline);
                groups[connection].push_back(
                    {get.place, get.call, may_read_again && was_remembered});
            } catch (const Error& error) {
                silence = error.status() == Status::timeout ? std::current_exception() : silence;
                settle_with(get, error);
            }
            // Thousands of quick look-ups may take any time, but slow ones share one timeout.
            if (const Duration rest = deadline.remaining_if_started(); rest < time_left * 3 / 4) {
                time_left = rest;
            }
        }
        return groups;
    }

    /// Once the gateway has failed to answer, its remaining gets fail at once.
    void read_from(GatewayConnection& connection, Gets gets) {
        bool takes_lists = true;
        while (!gets.empty()) {
            try {
                if (takes_lists && can_be_listed(gets.front().call.elements.range)) {
                    read_listed(connection, gets);
                } else {
                    read_alone(gets.front());
                    gets = gets.subspan(1);
                }
            } catch (const Error& error) {
                const auto* failure = dynamic_cast<const DeliveryError*>(&error);
                if (takes_lists && failure != nullptr &&
                    failure->has_reason("API_CommandNotFound")) {
                    takes_lists = false; // The gateway is of an earlier release.
                    continue;
                }
                for (const Get& get : std::exchange(gets, {})) {
                    settle_or_reroute(get, error);
                }
            }
        }
    }

    /// Reads as many gets as fit in one request, and removes each from `gets` when it has its
    /// outcome. Throws if the request as a whole fails.
    void read_listed(GatewayConnection& connection, Gets& gets) {
        RpcRequest request{RpcCall::get_many};
        std::size_t count = 0;
        std::size_t total = 0;
        for (const Get& get : gets.first(std::min(gets.size(), max_remote_nodes))) {
            const Selection& elements = get.call.elements;
            if (!can_be_listed(elements.range) ||
                total + elements.range.count() > max_remote_elements) {
                break;
            }
            append_selection(request.data, elements);
            total += elements.range.count();
            ++count;
        }
        Deadline deadline(time_ + allowance_per_node * static_cast<int>(count));
        const RpcReply reply = connection.ask(request, deadline);
        require_well_formed(reply.failed.empty());
        reply.raise();
        for (PayloadReader outcomes(reply.data); count-- != 0; gets = gets.subspan(1)) {
            take_outcome(gets.front(), outcomes);
        }
    }

    void take_outcome(const Get& get, PayloadReader& outcomes) {
        const std::span failure = outcomes.words(outcomes.record<Word>());
        if (failure.empty()) {
            known_ranges_.note(get.call.elements);
            outcomes.values(get.call.elements, get.call.readbacks);
            return;
        }
        try {
            const RpcReply own = RpcReply::decode({failure.begin(), failure.end()});
            if (own.range_is_valid) {
                known_ranges_.note(get.call.elements);
            }
            copy_results_or_throw(own, get.call);
        } catch (const Error& error) {
            settle_or_reroute(get, error);
        }
    }

    /// Throws only if the gateway does not answer.
    void read_alone(const Get& get) {
        try {
            backend_.transfer(get.call);
        } catch (const DeliveryError&) {
            throw;
        } catch (const Error& error) {
            settle_with(get, error);
        }
    }

    /// Follows the rules of NodeRouter::with_connection(). `error` is being handled.
    void settle_or_reroute(const Get& get, const Error& error) {
        const auto* failure = dynamic_cast<const DeliveryError*>(&error);
        const bool is_suspect = failure != nullptr || error.status() == Status::unknown_node;
        if (is_suspect && router_.distrust_route(get.call.elements.name) && get.may_be_misrouted &&
            error.status() != Status::timeout) {
            misrouted_.push_back(get);
        } else {
            settle_with(get, error);
        }
    }

    /// Makes `error`, which is being handled, the outcome of the get.
    void settle_with(const Get& get, const Error& error) {
        known_ranges_.note_failure(error, get.call.elements);
        if (dynamic_cast<const TransferError*>(&error) == nullptr &&
            known_ranges_.must_zero(error, get.call.elements)) {
            get.call.zero_results();
        }
        list_.set_error(get.place, std::current_exception());
    }

    Backend& backend_;
    NodeRouter& router_;
    KnownRanges& known_ranges_;
    GetList& list_;
    Duration time_ = backend_.timeout() + network_allowance;
    std::vector<Get> misrouted_;
};

} // namespace

void get_many_remotely(Backend& backend, NodeRouter& router, KnownRanges& known_ranges,
                       GetList& gets) {
    RemoteGets(backend, router, known_ranges, gets).run();
}

} // namespace cesr::detail
