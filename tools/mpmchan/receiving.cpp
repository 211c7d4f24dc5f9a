// Receives blocks, and writes them to standard output.
#include "mpmchan/receiving.hpp"

#include "base/errors.hpp"
#include "mpmchan/open_channel.hpp"

#include <poll.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <csignal>
#include <stdexcept>

namespace cesr::tools {

using namespace detail;

namespace {

/// Writes to standard output with no buffer, so that what it has written has left this program.
class BlockOutput {
public:
    /// Throws if the output is closed, since a file that we open could then take its place.
    BlockOutput() {
        struct stat status {};
        if (fstat(STDOUT_FILENO, &status) != 0) {
            fail_system("write", "the output");
        }
        is_pipe_ = S_ISFIFO(status.st_mode);
        // A write that had to wait could not be interrupted. A pipe that is ready takes this much.
        longest_write_ = S_ISREG(status.st_mode) ? SSIZE_MAX : PIPE_BUF;
    }

    /// Throws if nobody reads the pipe any more. Asking first saves a block from a vain attempt,
    /// which would count towards setting it aside.
    void check_reader() const {
        pollfd output{STDOUT_FILENO, 0, 0};
        if (is_pipe_ && poll(&output, 1, 0) > 0) {
            int unread = 0;
            ioctl(STDOUT_FILENO, FIONREAD, &unread);
            fail(Status::system_error, "the reader of the output has ended, and left {} unread",
                 counted(static_cast<std::size_t>(unread), "byte"));
        }
    }

    /// Takes off `bytes` what it has written, also if it throws.
    void write_all(std::string_view& bytes, OpenChannel& channel) const {
        while (!bytes.empty()) {
            channel.wait_for(STDOUT_FILENO, POLLOUT);
            const ssize_t size =
                write(STDOUT_FILENO, bytes.data(), std::min(bytes.size(), longest_write_));
            if (size >= 0) {
                bytes.remove_prefix(static_cast<std::size_t>(size));
            } else if (const int cause = errno; cause != EAGAIN && cause != EINTR) {
                check_reader();
                errno = cause;
                fail_system("write", "the output");
            }
        }
    }

    [[nodiscard]] bool is_terminal() const { return is_terminal_; }

private:
    bool is_terminal_ = isatty(STDOUT_FILENO) != 0;
    bool is_pipe_ = false;
    std::size_t longest_write_ = 0;
};

class OutputReceiver {
public:
    OutputReceiver(const MemoryOptions& memory_options, const std::string& name,
                   const ReceiveOptions& options)
        : channel_(memory_options, name), options_(options) {}

    void receive_all() {
        while (blocks_written_ != options_.count) {
            const auto block = next_block();
            if (!block) {
                break;
            }
            write_out(*block);
            ++blocks_written_;
            block->finish();
        }
        if (options_.count && blocks_written_ != options_.count) {
            channel_.check_signals();
            fail(Status::timeout, "{} had fewer blocks than --count asks for",
                 channel_.definition().name.quoted());
        }
    }

    [[nodiscard]] std::size_t blocks_written() const { return blocks_written_; }

private:
    /// Returns null if it is time to end.
    std::unique_ptr<ReceivedBlock> next_block() {
        Deadline deadline(options_.wait.value_or(OpenChannel::longest_pause));
        while (!channel_.is_told_to_end()) {
            output_.check_reader();
            auto block = channel_.end().receive(
                std::min<Duration>(deadline.remaining(), OpenChannel::longest_pause),
                options_.kind);
            if (block || (options_.wait && deadline.expired())) {
                return block;
            }
            if (!options_.wait) {
                deadline.reset();
            }
        }
        return nullptr;
    }

    void write_out(const ReceivedBlock& block) {
        std::string_view bytes(reinterpret_cast<const char*>(block.bytes.data()),
                               block.bytes.size());
        const std::size_t number = blocks_written_ + 1;
        if (block.is_repeat && options_.kind == BlockKind::waiting) {
            print_warnings({fmt::format("block {} is a repeat", number)});
        }
        std::string line;
        if (output_.is_terminal()) {
            bytes = line = printable(bytes) + '\n';
        } else if (options_.as_lines) {
            if (bytes.find('\n') != std::string_view::npos) {
                print_warnings({fmt::format("block {} has a newline in it", number)});
            }
            bytes = line = std::string(bytes) + '\n';
        }
        const std::size_t size = bytes.size();
        try {
            output_.write_all(bytes, channel_);
        } catch (const std::exception& error) {
            throw std::runtime_error(
                fmt::format("{}; block {} goes back to the channel, after {} of its {}",
                            error.what(), number, size - bytes.size(), counted(size, "byte")));
        }
    }

    BlockOutput output_;
    OpenChannel channel_;
    ReceiveOptions options_;
    std::size_t blocks_written_ = 0;
};

} // namespace

void receive_to_output(const MemoryOptions& memory_options, const std::string& name,
                       const ReceiveOptions& options) {
    // A file that reaches the user's limit on sizes then gives an error, as a full disk does.
    std::signal(SIGXFSZ, SIG_IGN);
    OutputReceiver receiver(memory_options, name, options);
    try {
        receiver.receive_all();
    } catch (const std::exception& error) {
        throw std::runtime_error(fmt::format("{}; wrote {}", error.what(),
                                             counted(receiver.blocks_written(), "whole block")));
    }
}

} // namespace cesr::tools
