// Holds the channel that mpmchan has opened, and waits in ways that SIGINT and SIGTERM end.
#include "mpmchan/open_channel.hpp"

#include "base/errors.hpp"
#include "channels/channel_status.hpp"
#include "cli/nearest_names.hpp"
#include "remote/backends.hpp"

#include <poll.h>

#include <stdexcept>

namespace cesr::tools {

using namespace detail;

namespace {

/// Returns no names if the channels cannot be listed.
Texts channel_names(Backend& backend) try {
    Texts names;
    for (const ChannelStatus& channel : backend.channels()) {
        names.push_back(channel.definition.name.text());
    }
    return names;
} catch (const Error&) {
    return {};
}

} // namespace

OpenChannel::OpenChannel(const MemoryOptions& memory_options, const std::string& name) {
    const Duration timeout = memory_options.timeout();
    backend_ = make_backend(memory_options.address(), MemoryAccess::read_write);
    backend_->set_timeout(timeout);
    try {
        end_ = backend_->open_channel(Name::parse(name));
        definition_ = end_->definition();
    } catch (const ArgumentError& error) {
        fail(error.status(), "{}{}", error.what(), suggestion(channel_names(*backend_), name));
    }
}

bool OpenChannel::is_told_to_end() {
    is_told_to_end_ = is_told_to_end_ || signals_.come_within({});
    return is_told_to_end_;
}

void OpenChannel::check_signals() {
    if (is_told_to_end()) {
        throw std::runtime_error("interrupted");
    }
}

void OpenChannel::wait_for(int file, short events) {
    pollfd wanted{file, events, 0};
    while (poll(&wanted, 1, static_cast<int>(longest_pause.count())) <= 0) {
        check_signals();
    }
}

} // namespace cesr::tools
