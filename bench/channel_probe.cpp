// Times a block's round trip through the channels THERE and BACK of the memory in $CESR_MPM.
//
//   channel_probe CPU BYTES
//
// The server runs on that CPU. $CESR_SPIN says how long each side polls before it sleeps.
#include "block_exchange.hpp"
#include "children.hpp"

#include <cesr/mpm.hpp>

#include <string>

namespace {

class ChannelPair {
public:
    ChannelPair(const char* sent, const char* received, std::size_t size)
        : sent_(mpm_.channel(sent)), received_(mpm_.channel(received)), size_(size) {}

    void send(std::uint32_t number) {
        cesr::OutgoingBlock block = sent_.borrow(longest_wait).value();
        bench::write_mark(block.bytes().first(size_), number);
        block.send(size_);
    }

    std::uint32_t receive() {
        cesr::IncomingBlock block = received_.receive(longest_wait).value();
        const std::uint32_t number = bench::read_mark(block.bytes());
        block.finish();
        return number;
    }

private:
    static constexpr std::chrono::seconds longest_wait{60};

    cesr::Mpm mpm_ = cesr::Mpm::open();
    cesr::Channel sent_;
    cesr::Channel received_;
    std::size_t size_;
};

} // namespace

int main(int argc, char** argv) try {
    const std::vector<std::string> words(argv + 1, argv + argc);
    const std::size_t size = std::stoul(words.at(1));
    bench::Plan plan = bench::given_plan();
    plan.servers.push_back(bench::fork_server(std::stoul(words.at(0))));
    if (plan.servers.back() == 0) {
        ChannelPair server("BACK", "THERE", size);
        bench::answer_blocks(server);
    } else {
        ChannelPair client("THERE", "BACK", size);
        bench::time_blocks(client, plan);
    }
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "channel_probe: %s\n", error.what());
    return 1;
}
