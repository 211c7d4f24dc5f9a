// Cuts standard input into blocks, and sends them.
#include "mpmchan/sending.hpp"

#include "base/errors.hpp"
#include "mpmchan/open_channel.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <stdexcept>

namespace cesr::tools {

using namespace detail;

namespace {

/// It borrows a block only once it has all its bytes, so a slow input takes no room from others.
class InputSender {
public:
    InputSender(OpenChannel& channel, const SendOptions& options, Duration timeout)
        : channel_(channel), options_(options), timeout_(timeout) {}

    void send_all() {
        for (std::string_view input; !(input = read_some()).empty();) {
            while (!input.empty()) {
                take_from(input);
            }
        }
        if (!next_.empty() || (!options_.by_lines && options_.split == 0)) {
            send_next();
        }
    }

    /// Says how much of the input has been sent, so that the user can go on from there.
    [[nodiscard]] std::string progress() const {
        if (blocks_sent_ == 0) {
            return "nothing was sent before that";
        }
        return fmt::format("only the first {} bytes of the input were sent before that, in {}",
                           bytes_sent_, counted(blocks_sent_, "block"));
    }

private:
    /// Returns no bytes at the end of the input.
    std::string_view read_some() {
        for (;;) {
            channel_.wait_for(STDIN_FILENO, POLLIN);
            const ssize_t size = read(STDIN_FILENO, buffer_.data(), buffer_.size());
            if (size < 0 && errno != EAGAIN && errno != EINTR) {
                fail_system("read", "the input");
            }
            // Ctrl-C also ends the program that feeds us, whose output is then not complete.
            channel_.check_signals();
            if (size >= 0) {
                return {buffer_.data(), static_cast<std::size_t>(size)};
            }
        }
    }

    /// Takes what belongs to the next block off `input`, and sends that block if it is complete.
    void take_from(std::string_view& input) {
        std::size_t missing = std::string_view::npos;
        if (options_.by_lines) {
            missing = input.find('\n');
        } else if (options_.split != 0) {
            missing = options_.split - next_.size();
        }
        const bool is_complete = missing <= input.size();
        const std::string_view part = input.substr(0, missing);
        next_ += part;
        check_fit(channel_.definition().block_size);
        input.remove_prefix(part.size());
        if (is_complete) {
            send_next();
            if (options_.by_lines) {
                input.remove_prefix(1);
                ++bytes_sent_;
            }
        }
    }

    void check_fit(std::size_t block_size) const {
        if (next_.size() > block_size) {
            fail(Status::bad_argument, "{} is longer than the {} that a block of {} holds",
                 options_.by_lines ? fmt::format("line {}", blocks_sent_ + 1) : "the input",
                 counted(block_size, "byte"), channel_.definition().name.quoted());
        }
    }

    void send_next() {
        const auto block = borrow();
        // A load may have made the blocks smaller.
        check_fit(block->bytes.size());
        std::memcpy(block->bytes.data(), next_.data(), next_.size());
        block->send(next_.size(), false);
        ++blocks_sent_;
        bytes_sent_ += next_.size();
        next_.clear();
    }

    std::unique_ptr<BorrowedBlock> borrow() {
        Deadline deadline(timeout_);
        do {
            channel_.check_signals();
            if (auto block = channel_.end().borrow(
                    std::min<Duration>(deadline.remaining(), OpenChannel::longest_pause))) {
                return block;
            }
        } while (!deadline.expired());
        fail(Status::busy, "{} stayed full for {:g} s", channel_.definition().name.quoted(),
             deadline.seconds());
    }

    OpenChannel& channel_;
    SendOptions options_;
    Duration timeout_;
    std::array<char, std::size_t{1} << 16> buffer_{};
    std::string next_;
    std::size_t blocks_sent_ = 0;
    std::uint64_t bytes_sent_ = 0;
};

} // namespace

void send_input(const MemoryOptions& memory_options, const std::string& name,
                const SendOptions& options) {
    // If the input were closed, a file that we open could take its place.
    if (fcntl(STDIN_FILENO, F_GETFD) < 0) {
        fail_system("read", "the input");
    }
    OpenChannel channel(memory_options, name);
    if (const ChannelDefinition& definition = channel.definition();
        options.split > definition.block_size) {
        throw UsageError(fmt::format("--split: a block of {} holds only {}",
                                     definition.name.quoted(),
                                     counted(definition.block_size, "byte")));
    }
    InputSender sender(channel, options, memory_options.timeout());
    try {
        sender.send_all();
    } catch (const std::exception& error) {
        throw std::runtime_error(fmt::format("{}; {}", error.what(), sender.progress()));
    }
}

} // namespace cesr::tools
