// Times a round trip through iceoryx, whose daemon must be running.
//
//   iceoryx_probe requests|topics poll|wait CPU
//   iceoryx_probe blocks poll|wait CPU BYTES
//
// The server runs on that CPU. The first form passes a request and a reply of 392 bytes, with
// iceoryx's client and server classes, or with a topic each way. As in a get, only the reply is
// filled with values. The second form passes blocks, with a topic each way.
#include "block_exchange.hpp"
#include "children.hpp"
#include "timing.hpp"

#include <iceoryx_posh/popo/untyped_client.hpp>
#include <iceoryx_posh/popo/untyped_publisher.hpp>
#include <iceoryx_posh/popo/untyped_server.hpp>
#include <iceoryx_posh/popo/untyped_subscriber.hpp>
#include <iceoryx_posh/popo/wait_set.hpp>
#include <iceoryx_posh/runtime/posh_runtime.hpp>

#include <sys/wait.h>

#include <array>
#include <optional>
#include <string>

namespace {

namespace popo = iox::popo;

/// The first word numbers the request. Request 0 ends the server.
using Message = std::array<std::int32_t, 98>;

Message& message_in(const iox::cxx::expected<void*, popo::AllocationError>& loan) {
    if (loan.has_error()) {
        throw std::runtime_error("iceoryx has no free chunk");
    }
    return *static_cast<Message*>(loan.value());
}

template <typename Result>
void require(const Result& result) {
    if (result.has_error()) {
        throw std::runtime_error("iceoryx refused a call");
    }
}

/// Takes the messages that come to a port, by polling or by sleeping.
template <typename Port>
class Inbox {
public:
    template <typename State>
    Inbox(Port& port, State has_message, bool sleeps) : port_(port) {
        if (sleeps) {
            require(wait_set_.emplace().attachState(port, has_message));
        }
    }

    const Message& take() {
        for (;;) {
            if (wait_set_) {
                wait_set_->wait();
            }
            if (const auto taken = port_.take(); !taken.has_error()) {
                return *static_cast<const Message*>(taken.value());
            }
        }
    }

private:
    Port& port_;
    std::optional<popo::WaitSet<1>> wait_set_;
};

/// One end of a pair of topics. It subscribes last, so whoever sees it subscribe can be answered.
class TopicEnd {
public:
    TopicEnd(const iox::capro::IdString_t& sent, const iox::capro::IdString_t& taken, bool sleeps)
        : publisher_({"bench", "topics", sent}), subscriber_({"bench", "topics", taken}),
          inbox_(subscriber_, popo::SubscriberState::HAS_DATA, sleeps) {}

    [[nodiscard]] bool is_connected() const { return publisher_.hasSubscribers(); }
    /// A loan of a larger `size` starts with the Message.
    Message& loan(const Message* = nullptr, std::uint32_t size = sizeof(Message)) {
        return message_in(publisher_.loan(size));
    }
    void send(Message& message) { publisher_.publish(&message); }
    const Message& take() { return inbox_.take(); }
    void release(const Message& message) { subscriber_.release(&message); }

private:
    popo::UntypedPublisher publisher_;
    popo::UntypedSubscriber subscriber_;
    Inbox<popo::UntypedSubscriber> inbox_;
};

/// One end of a pair of topics, for block_exchange.hpp.
class BlockEnd {
public:
    BlockEnd(TopicEnd& topics, std::uint32_t size) : topics_(topics), size_(size) {}

    void send(std::uint32_t number) {
        Message& start = topics_.loan(nullptr, size_);
        bench::write_mark({reinterpret_cast<std::byte*>(&start), size_}, number);
        topics_.send(start);
    }

    std::uint32_t receive() {
        const Message& start = topics_.take();
        const std::uint32_t number =
            bench::read_mark({reinterpret_cast<const std::byte*>(&start), size_});
        topics_.release(start);
        return number;
    }

private:
    TopicEnd& topics_;
    std::uint32_t size_;
};

class ClientEnd {
public:
    explicit ClientEnd(bool sleeps) : inbox_(client_, popo::ClientState::HAS_RESPONSE, sleeps) {}

    [[nodiscard]] bool is_connected() const {
        return client_.getConnectionState() == iox::ConnectionState::CONNECTED;
    }
    Message& loan() { return message_in(client_.loan(sizeof(Message), alignof(Message))); }
    void send(Message& request) { require(client_.send(&request)); }
    const Message& take() { return inbox_.take(); }
    void release(const Message& reply) { client_.releaseResponse(&reply); }

private:
    popo::UntypedClient client_{{"bench", "requests", "get"}};
    Inbox<popo::UntypedClient> inbox_;
};

class ServerEnd {
public:
    explicit ServerEnd(bool sleeps) : inbox_(server_, popo::ServerState::HAS_REQUEST, sleeps) {}

    Message& loan(const Message* request) {
        return message_in(server_.loan(popo::RequestHeader::fromPayload(request), sizeof(Message),
                                       alignof(Message)));
    }
    void send(Message& reply) { require(server_.send(&reply)); }
    const Message& take() { return inbox_.take(); }
    void release(const Message& request) { server_.releaseRequest(&request); }

private:
    popo::UntypedServer server_{{"bench", "requests", "get"}};
    Inbox<popo::UntypedServer> inbox_;
};

template <typename End>
void serve(End end) {
    for (std::int32_t number = 1; number != 0;) {
        const Message& request = end.take();
        number = request.front();
        Message& reply = end.loan(&request);
        reply.fill(number);
        end.send(reply);
        end.release(request);
    }
}

template <typename End>
void wait_for_server(const End& end, const bench::Plan& plan) {
    while (!end.is_connected()) {
        if (waitpid(plan.servers.back(), nullptr, WNOHANG) != 0) {
            throw std::runtime_error("the server has ended");
        }
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
}

void exchange_blocks(std::uint32_t size, bool sleeps, const bench::Plan& plan) {
    const bool is_server = plan.servers.back() == 0;
    TopicEnd topics =
        is_server ? TopicEnd("reply", "request", sleeps) : TopicEnd("request", "reply", sleeps);
    BlockEnd end(topics, size);
    if (is_server) {
        bench::answer_blocks(end);
    } else {
        wait_for_server(topics, plan);
        bench::time_blocks(end, plan);
    }
}

template <typename End>
void time_round_trip(End end, const bench::Plan& plan) {
    wait_for_server(end, plan);
    Message values{};
    const auto ask = [&](std::int32_t number) {
        Message& request = end.loan();
        request.front() = number;
        end.send(request);
        const Message& reply = end.take();
        values = reply;
        end.release(reply);
    };
    std::int32_t number = 0;
    bench::print_times([&] { ask(++number); }, plan);
    const bool is_right = std::ranges::count(values, number) == std::ssize(values);
    ask(0);
    waitpid(plan.servers.back(), nullptr, 0);
    if (!is_right) {
        throw std::runtime_error("the last reply is not that of the last request");
    }
}

} // namespace

int main(int argc, char** argv) try {
    const std::vector<std::string> words(argv + 1, argv + argc);
    const bool by_topics = words.at(0) == "topics";
    const bool sleeps = words.at(1) == "wait";
    const std::size_t cpu = std::stoul(words.at(2));
    bench::Plan plan = bench::given_plan();
    plan.servers.push_back(bench::fork_server(cpu));
    const bool is_server = plan.servers.back() == 0;
    iox::runtime::PoshRuntime::initRuntime(is_server ? "cesr-bench-server" : "cesr-bench-client");
    if (words.at(0) == "blocks") {
        exchange_blocks(static_cast<std::uint32_t>(std::stoul(words.at(3))), sleeps, plan);
    } else if (is_server) {
        by_topics ? serve(TopicEnd("reply", "request", sleeps)) : serve(ServerEnd(sleeps));
    } else {
        by_topics ? time_round_trip(TopicEnd("request", "reply", sleeps), plan)
                  : time_round_trip(ClientEnd(sleeps), plan);
    }
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "iceoryx_probe: %s\n", error.what());
    return 1;
}
