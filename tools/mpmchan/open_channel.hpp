// Holds the channel that mpmchan has opened, and waits in ways that SIGINT and SIGTERM end.
#pragma once

#include "channels/channel_end.hpp"
#include "cli/end_signals.hpp"
#include "cli/tool.hpp"
#include "client/backend.hpp"

#include <memory>
#include <string>

namespace cesr::tools {

/// A signal only ends a wait. It never cuts a block short, so the tool can say how far it got.
class OpenChannel {
public:
    /// No single wait is longer than this, so that a signal is soon noticed.
    static constexpr std::chrono::milliseconds longest_pause{100};

    OpenChannel(const MemoryOptions& memory_options, const std::string& name);

    [[nodiscard]] detail::ChannelEnd& end() const { return *end_; }
    /// Returns the channel as it was at the start.
    [[nodiscard]] const detail::ChannelDefinition& definition() const { return definition_; }

    /// Returns whether SIGINT or SIGTERM has come.
    bool is_told_to_end();
    /// Throws if one of them has come.
    void check_signals();
    /// Waits until poll() reports `events` or an error for `file`. Throws if a signal has come and
    /// the file is not ready.
    void wait_for(int file, short events);

private:
    // This comes first, since the threads of a gateway's client must not take the signals.
    EndSignals signals_;
    bool is_told_to_end_ = false;
    std::unique_ptr<detail::Backend> backend_;
    std::unique_ptr<detail::ChannelEnd> end_;
    detail::ChannelDefinition definition_;
};

} // namespace cesr::tools
