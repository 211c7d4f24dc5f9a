// Makes the library's calls through gateways.
#include "remote/remote_backend.hpp"

#include "base/errors.hpp"
#include "base/process_file.hpp"
#include "base/text.hpp"
#include "channels/channel_end.hpp"
#include "channels/channel_status.hpp"
#include "remote/channel_messages.hpp"
#include "remote/definition_messages.hpp"
#include "remote/known_ranges.hpp"
#include "remote/messages.hpp"
#include "remote/plugin.hpp"
#include "remote/remote_channel.hpp"
#include "remote/remote_gets.hpp"
#include "remote/remote_transfer.hpp"
#include "remote/structure_messages.hpp"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <thread>
#include <type_traits>
#include <vector>

namespace cesr::detail {
namespace {

constexpr auto all_parts = static_cast<Word>(DefinitionParts::extension);

/// Drops the form for a call that has no values, which a gateway of any release then understands.
Selection without_form(const Selection& elements) {
    return {elements.name, elements.range};
}

class RemoteBackend final : public Backend {
public:
    RemoteBackend(std::string_view address, MemoryAccess access, Duration timeout)
        : Backend(timeout), address_(address), access_(access) {
        router();
    }

    void attach() override {
        Deadline deadline = call_deadline();
        router()->attach(deadline);
    }

    void detach() override { router()->leave(); }

    LoadedHead describe(const Name& name) override {
        const LoadedHead head = PayloadReader(ask({RpcCall::describe, {name, {}}})).head();
        known_ranges_.replace({name, {head.first, head.last}});
        return head;
    }

    Listing list() override {
        Listing listing;
        ask_all({RpcCall::list}, &listing.why_incomplete,
                [&](PayloadReader& reader) { listing.nodes.push_back(reader.head()); });
        return listing;
    }

    NodeDefinition definition(const Name& name, std::optional<Range> range) override {
        const Payload found =
            ask({RpcCall::definition, {name, range.value_or(Range())}, !range, {all_parts}});
        PayloadReader reader(found);
        NodeDefinition node = read_definition(reader);
        require_well_formed(!range || node.head.count() == range->count());
        return node;
    }

    Definitions definitions() override {
        Definitions nodes;
        ask_all({RpcCall::definitions, {}, 0, {all_parts}}, nullptr,
                [&](PayloadReader& reader) { nodes.push_back(read_definition(reader)); });
        const NameIndex by_name = index_by_name(nodes);
        for (std::size_t index = 0; index < nodes.size(); ++index) {
            if (const Name& name = nodes[index].head.name; by_name.at(name) != index) {
                fail(Status::unknown_node, "{} is served twice; see 'mpmdump'", name.quoted());
            }
        }
        return nodes;
    }

    std::vector<LockRecord> holders(std::optional<Name> name) override {
        std::vector<LockRecord> records;
        const auto take = [&](PayloadReader& reader) {
            records.push_back(reader.record<LockRecord>());
        };
        if (name) {
            take_all(ask({RpcCall::holders, {*name, {}}}), take);
        } else {
            ask_all({RpcCall::holders, {}, true}, nullptr, take);
        }
        return records;
    }

    std::size_t transfer_structure(const StructureCall& call) override {
        RpcRequest request = structure_request(call);
        Deadline deadline = call_deadline();
        const auto send = [&](GatewayConnection& connection) {
            if (call.operation == Operation::get) {
                return take_structure_reply(connection.ask(request, deadline), call);
            }
            connection.get_ticket(request, deadline);
            return take_structure_reply(connection.send_once(request, deadline), call);
        };
        try {
            return with_connection(request.elements, deadline, send);
        } catch (const Error&) {
            std::ranges::fill(call.results, 0); // An earlier structure must not pass for this one.
            throw;
        }
    }

    std::unique_ptr<ChannelEnd> open_channel(const Name& name) override {
        return open_remote_channel(
            *this, [this] { return router(); }, name);
    }

    std::vector<ChannelStatus> channels() override {
        std::vector<ChannelStatus> channels;
        ask_all({RpcCall::list_channels}, nullptr,
                [&](PayloadReader& reader) { channels.push_back(read_channel_status(reader)); });
        return channels;
    }

    // The C calls that are flattened come here and to get_property(). Without noinline, GCC guesses
    // this class for their backend and copies it into each of them, which takes it minutes.
    [[gnu::noinline]] void transfer(const HardwareCall& call) override {
        if (call.operation == Operation::get) {
            read(
                {RpcCall::get, call.elements, call.commands != nullptr},
                [&](const RpcReply& reply) { copy_results_or_throw(reply, call); },
                [&] { call.zero_results(); });
        } else {
            write({call.operation == Operation::put ? RpcCall::put : RpcCall::increment,
                   call.elements},
                  call.values);
        }
    }

    std::unique_ptr<PendingTransfer> start(const HardwareCall& call) override {
        RpcRequest request{RpcCall::start, call.elements, static_cast<Word>(call.operation)};
        try {
            std::unique_ptr<PendingTransfer> pending;
            change(request, [&](GatewayConnection& connection) {
                copy_values(request, call.values);
                pending = std::make_unique<RemoteTransfer>(router(), connection, request, call,
                                                           timeout() + network_allowance);
            });
            return pending;
        } catch (const Error& error) {
            if (known_ranges_.must_zero(error, call.elements)) {
                call.zero_results();
            }
            throw;
        }
    }

    void get_many(GetList& gets) override {
        get_many_remotely(*this, *router(), known_ranges_, gets);
    }

    NodeType sample(const Selection& elements, Duration period, Reading* readings,
                    PhysicalReading* physical) override {
        if (period != Duration::zero()) {
            router()->fail_fast_if_silent(elements.name);
        }
        const auto milliseconds = std::chrono::ceil<std::chrono::milliseconds>(period).count();
        const Payload found = ask({RpcCall::sample, elements, static_cast<Word>(milliseconds)});
        PayloadReader reader(found);
        if (!elements.is_physical()) {
            std::generate_n(readings, elements.range.count(), [&] { return reader.reading(); });
            return elements.form == ValueForm::real ? NodeType::real : NodeType::integer;
        }
        const auto type = reader.record<Word>();
        require_well_formed(type <= static_cast<Word>(NodeType::real));
        for (std::size_t offset = 0; offset < elements.range.count(); ++offset) {
            const Reading& stored = readings[offset] = reader.reading();
            physical[offset] = {reader.double_number(), reader.double_number(), stored.quality,
                                stored.time};
        }
        return static_cast<NodeType>(type);
    }

    void put_memory(const Selection& elements, const Word* values) override {
        write({RpcCall::put_memory, elements}, values);
    }

    [[gnu::noinline]] void get_property(const Selection& elements, Property property,
                                        Word* words) override {
        read_words({RpcCall::get_property, elements, static_cast<Word>(property)}, nullptr, words);
    }

    void put_property(const Selection& elements, Property property, const Word* words) override {
        write({RpcCall::put_property, elements, static_cast<Word>(property)}, words);
    }

    void get_limits(const Selection& elements, Word* low, Word* high) override {
        read_words({RpcCall::get_limits, elements}, low, high);
    }

    void get_labels(const Selection& elements, const LabelSink& sink) override {
        const auto give = [&](std::span<const std::string> labels) {
            for (std::size_t offset = 0; offset < labels.size(); ++offset) {
                sink(offset, std::string_view(labels[offset]).substr(0, longest_label));
            }
        };
        read(
            {RpcCall::get_labels, without_form(elements)},
            [&](const RpcReply& reply) {
                reply.raise();
                give(PayloadReader(reply.data).texts(elements.range.count()));
            },
            [&] { give(std::vector<std::string>(elements.range.count())); });
    }

    void put_labels(const Selection& elements, const LabelSource& source) override {
        RpcRequest request{RpcCall::put_labels, without_form(elements)};
        change(request, [&](GatewayConnection& /*connection*/) {
            request.data.clear();
            for (std::size_t offset = 0; offset < elements.range.count(); ++offset) {
                append_text(request.data, source(offset));
            }
        });
    }

    void lock(const Selection& elements, bool wait) override {
        // The client polls, so that a program that has vanished is not left waiting in the gateway.
        Deadline lock_wait(wait ? timeout() : Duration::zero());
        for (lock_wait.start();; std::this_thread::sleep_for(std::chrono::milliseconds(2))) {
            try {
                return change_holds(RpcCall::lock, elements, {},
                                    wait ? lock_wait.remaining() : timeout());
            } catch (const RefusedError& error) {
                if (error.status() != Status::locked || lock_wait.expired()) {
                    throw;
                }
            }
        }
    }

    void unlock(const Selection& elements) override {
        change_holds(RpcCall::unlock, elements, {}, timeout());
    }

    void reserve(const Selection& elements, std::string_view holder) override {
        change_holds(RpcCall::reserve, elements, holder, timeout());
    }

    void adopt(const Selection& /*elements*/, bool /*known_too*/) override {
        fail(
            Status::denied,
            "outputs cannot be adopted through a gateway; do it on a computer that has the memory");
    }

    void release(const Selection& elements) override {
        change_holds(RpcCall::release, elements, {}, timeout());
    }

private:
    static Deadline call_deadline(Duration time) {
        Deadline deadline(time + network_allowance);
        deadline.start();
        return deadline;
    }
    [[nodiscard]] Deadline call_deadline() const { return call_deadline(timeout()); }

    static void copy_values(RpcRequest& request, const Word* values) {
        if (values != nullptr) {
            request.data.clear();
            append_values(request.data, request.elements, values);
        }
    }

    template <typename Take>
    static void take_all(const Payload& payload, Take take) {
        for (PayloadReader reader(payload); !reader.at_end();) {
            take(reader);
        }
    }

    /// Returns this process's router. A child of fork() makes a new router, and never destroys the
    /// one that it inherited.
    std::shared_ptr<NodeRouter> router() {
        const std::lock_guard lock(fork_mutex());
        if (!router_ || fork_depth_ != fork_depth()) {
            fork_depth_ = fork_depth();
            router_.reset(new NodeRouter(address_, access_),
                          [depth = fork_depth_](const NodeRouter* made) {
                              if (depth == fork_depth()) {
                                  delete made;
                              }
                          });
        }
        return router_;
    }

    /// Works like NodeRouter::with_connection(), and lets known_ranges_ learn from a failure.
    template <typename Action>
    std::invoke_result_t<Action, GatewayConnection&>
    with_connection(const Selection& elements, Deadline& deadline, Action action) {
        try {
            return router()->with_connection(elements.name, deadline, action);
        } catch (const Error& error) {
            known_ranges_.note_failure(error, elements);
            throw;
        }
    }

    Payload ask(RpcRequest request) {
        Deadline deadline = call_deadline();
        return with_connection(request.elements, deadline, [&](GatewayConnection& connection) {
            RpcReply reply = connection.ask(request, deadline);
            reply.raise();
            return std::move(reply.data);
        });
    }

    /// Sends the request to every gateway, each with a timeout of its own. If `why_incomplete` is
    /// given and there are several gateways, one that fails is left out, and its error is stored in
    /// `why_incomplete`.
    template <typename Take>
    void ask_all(RpcRequest request, std::exception_ptr* why_incomplete, Take take) {
        Deadline deadline = call_deadline();
        const std::vector<std::string> gateways = router()->gateways(deadline);
        for (const std::string& gateway : gateways) {
            try {
                const RpcReply reply =
                    router()->connection_to(gateway, deadline).ask(request, deadline);
                reply.raise();
                take_all(reply.data, take);
            } catch (const Error&) {
                if (why_incomplete == nullptr || gateways.size() == 1) {
                    throw;
                }
                *why_incomplete = std::current_exception();
            }
            deadline.reset();
        }
    }

    template <typename Take, typename Zero>
    void read(RpcRequest request, Take take, Zero zero) {
        Deadline deadline = call_deadline();
        bool range_is_valid = false;
        try {
            with_connection(request.elements, deadline, [&](GatewayConnection& connection) {
                const RpcReply reply = connection.ask(request, deadline);
                range_is_valid = reply.range_is_valid;
                if (range_is_valid) {
                    known_ranges_.note(request.elements);
                }
                take(reply);
            });
        } catch (const TransferError&) {
            throw;
        } catch (const Error& error) {
            if (range_is_valid || known_ranges_.must_zero(error, request.elements)) {
                zero();
            }
            throw;
        }
    }

    /// Reads a reply that has one vector of words or two. For one, `first_vector` is null.
    void read_words(RpcRequest request, Word* first_vector, Word* second_vector) {
        const HardwareCall buffers{
            .elements = request.elements, .readbacks = second_vector, .commands = first_vector};
        read(
            std::move(request),
            [&](const RpcReply& reply) { copy_results_or_throw(reply, buffers); },
            [&] { buffers.zero_results(); });
    }

    /// Gets a ticket, lets `fill` add the data, and sends the request once. `fill` may read the
    /// caller's buffer, since a gateway has found the range valid by then.
    template <typename Fill>
    void change(RpcRequest& request, Fill fill) {
        Deadline deadline = call_deadline();
        with_connection(request.elements, deadline, [&](GatewayConnection& connection) {
            connection.get_ticket(request, deadline, known_ranges_.contains(request.elements));
            known_ranges_.note(request.elements);
            fill(connection);
            copy_results_or_throw(connection.send_once(request, deadline),
                                  {.elements = request.elements});
        });
    }

    void write(RpcRequest request, const Word* values) {
        change(request, [&](GatewayConnection& /*connection*/) { copy_values(request, values); });
    }

    void change_holds(RpcCall call, const Selection& elements, std::string_view holder,
                      Duration time) {
        RpcRequest request{call, without_form(elements), static_cast<Word>(getpid())};
        append_text(request.data, printable(program_invocation_short_name));
        append_text(request.data, holder);
        Deadline deadline = call_deadline(time);
        with_connection(elements, deadline, [&](GatewayConnection& connection) {
            connection.change_holds(request, deadline);
        });
    }

    std::string address_;
    MemoryAccess access_;
    std::shared_ptr<NodeRouter> router_; ///< fork_mutex() guards this and fork_depth_.
    unsigned fork_depth_ = 0;
    KnownRanges known_ranges_;
};

} // namespace

std::unique_ptr<Backend> make_remote_backend(std::string_view address, MemoryAccess access,
                                             Duration timeout) {
    return std::make_unique<RemoteBackend>(address, access, timeout);
}

} // namespace cesr::detail
