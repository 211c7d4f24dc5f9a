// Makes a post of a processor's port.
#include "mpmctl/post.hpp"

#include "protocol/control.hpp"

namespace cesr::tools {

using namespace detail;

namespace {

class PortPost final : public Post {
public:
    PortPost(MemoryDevice& memory, int port)
        : Post(memory, port, fmt::format("processor {}", port)) {}

    State read() override {
        const ProcessorState state = read_processor(device, role);
        return {.present = state.present,
                .process = state.process,
                .heartbeat = state.heartbeat,
                .supervised = state.supervised,
                .restarts = state.restarts,
                .has_worked = state.present};
    }

    void set_supervised(Word word) override {
        device.write(layout::processor_record(role, layout::ProcessorWord::supervised), word);
    }

    void count_start(const State& state) override {
        device.write(layout::processor_record(role, layout::ProcessorWord::restarts),
                     state.restarts + 1);
    }
};

} // namespace

std::shared_ptr<Post> make_port_post(MemoryDevice& device, int port) {
    return std::make_shared<PortPost>(device, port);
}

} // namespace cesr::tools
