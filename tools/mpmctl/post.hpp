// Declares a post, which is a place that a watchdog keeps filled with a process.
#pragma once

#include "base/text.hpp"
#include "memory/signature.hpp"
#include "protocol/processor_registration.hpp"

#include <memory>
#include <string>
#include <utility>

namespace cesr::tools {

/// A post is a port, for a processor, or a worker's record.
class Post {
public:
    /// ProcessorState explains the words.
    struct State {
        bool present = false;
        detail::Word process = 0;
        detail::Heartbeat heartbeat{};
        detail::Word supervised = 0;
        detail::Word restarts = 0;
        /// The last process has shown that it works, so it is started again without a pause.
        bool has_worked = false;
    };

    virtual ~Post() = default;

    virtual State read() = 0;
    virtual void set_supervised(detail::Word word) = 0;
    /// Records that a process is about to be started for the post.
    virtual void count_start(const State& state) = 0;
    /// Returns what such a process needs in its environment.
    [[nodiscard]] virtual detail::Texts variables() const { return {}; }

    [[nodiscard]] bool is_worker() const { return role >= detail::first_worker_role; }

    detail::MemoryDevice& device;
    const int role;
    const std::string name; ///< This is like "processor 2".

protected:
    Post(detail::MemoryDevice& memory, int own_role, std::string own_name)
        : device(memory), role(own_role), name(std::move(own_name)) {}
};

std::shared_ptr<Post> make_port_post(detail::MemoryDevice& device, int port);

} // namespace cesr::tools
