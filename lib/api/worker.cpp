// Implements the public class Worker, on channels or on files.
#include <cesr/mpm.hpp>
#include <cesr/worker.hpp>

#include "api/block_file.hpp"
#include "base/errors.hpp"
#include "base/text.hpp"
#include "protocol/worker_registration.hpp"

#include <algorithm>
#include <cstdlib>
#include <string>
#include <utility>

namespace cesr {
namespace detail {
namespace {

/// A worker that waits on a channel beats, and can hear of a command, this often.
constexpr Duration worker_wait = std::chrono::milliseconds(100);

std::string worker_setting(const char* variable) {
    const char* const value = secure_getenv(variable);
    return value != nullptr ? value : "";
}

/// Returns null unless a controller has started this process as a worker.
WorkerRegistration* register_worker() {
    const std::string assignment = worker_setting(assignment_variable);
    if (assignment.empty()) {
        return nullptr;
    }
    // This is never destroyed. What the program does after its loop, such as writing its results,
    // must be done before the controller takes it for gone.
    static WorkerRegistration* registration = nullptr;
    if (registration != nullptr) {
        fail(Status::bad_argument, "a farm's process may make only one Worker");
    }
    registration = new WorkerRegistration(open_memory({}, MemoryAccess::read_write),
                                          WorkerAssignment::parse(assignment));
    return registration;
}

} // namespace

class WorkerCalls {
public:
    WorkerCalls() {
        const std::string input = worker_setting(input_variable);
        const std::string output = worker_setting(output_variable);
        if (input.empty() && output.empty()) {
            fail(Status::bad_argument,
                 "this program is a worker; name it in a configuration, or set ${} or ${} to a "
                 "file of blocks",
                 input_variable, output_variable);
        }
        if (input.starts_with(channel_prefix)) {
            input_channel_ = open_channel(input);
        } else if (!input.empty()) {
            input_file_.emplace(input);
        }
        if (output.starts_with(channel_prefix)) {
            output_channel_ = open_channel(output);
        } else if (input_file_ && input_file_->reads(output)) {
            fail(Status::bad_argument, "{} cannot be the output, since it is the input",
                 printable(output));
        } else if (!output.empty()) {
            output_file_.emplace(output);
        }
        registration_ = register_worker();
    }

    bool obey() {
        may_take_ = false;
        is_repeat_ = false;
        // A block whose output was not sent goes back to its channel, even if the program goes on.
        if (auto block = std::exchange(in_hand_, std::nullopt); block && !has_give_failed_) {
            block->finish();
            count_block();
        }
        may_take_ = !is_input_over_ && (registration_ == nullptr || registration_->await_go());
        return may_take_;
    }

    std::optional<std::span<const std::byte>> take() {
        if (!has_input()) {
            fail(
                Status::bad_argument,
                "this worker has no input; give it 'from CHANNEL' in its configuration, or set ${}",
                input_variable);
        }
        if (!may_take_) {
            fail(Status::bad_argument,
                 "a worker may take one block after each obey() that is true");
        }
        const std::optional<BlockView> block = input_file_ ? read_block() : receive_block();
        announce(block ? WorkerActivity::working : WorkerActivity::idle);
        if (!block) {
            return std::nullopt;
        }
        may_take_ = false;
        has_give_failed_ = false;
        is_repeat_ = block->is_repeat;
        return block->bytes;
    }

    void give(std::span<const std::byte> bytes) {
        const bool had_failed = std::exchange(has_give_failed_, true);
        if (output_file_) {
            output_file_->append({bytes, is_repeat_});
        } else if (output_channel_) {
            send_block(bytes);
        } else {
            fail(Status::bad_argument,
                 "this worker has no output; give it 'to CHANNEL' in its configuration, or set ${}",
                 output_variable);
        }
        has_give_failed_ = had_failed;
        announce(WorkerActivity::working);
        if (!has_input()) {
            count_block();
        }
    }

    [[nodiscard]] bool is_repeat() const { return is_repeat_; }

private:
    Channel open_channel(std::string_view setting) {
        if (!mpm_) {
            mpm_ = Mpm::open();
        }
        return mpm_->channel(setting.substr(channel_prefix.size()));
    }

    [[nodiscard]] bool has_input() const { return input_file_ || input_channel_; }

    std::optional<BlockView> read_block() {
        const std::optional<BlockView> block = input_file_->next();
        is_input_over_ = !block;
        return block;
    }

    std::optional<BlockView> receive_block() {
        in_hand_ = input_channel_->receive(worker_wait);
        if (!in_hand_) {
            return std::nullopt;
        }
        return BlockView{in_hand_->bytes(), in_hand_->is_repeat()};
    }

    void send_block(std::span<const std::byte> bytes) {
        std::optional<OutgoingBlock> block = output_channel_->borrow(worker_wait);
        while (!block) {
            announce(WorkerActivity::waiting_for_room);
            if (InterruptibleScope::poll()) {
                fail(Status::busy, "the worker was interrupted while its output was full");
            }
            if (registration_ != nullptr && registration_->is_going_down()) {
                fail(Status::busy, "the worker must end while its output is full, so it leaves its "
                                   "block unfinished");
            }
            block = output_channel_->borrow(worker_wait);
        }
        // send() refuses bytes that do not fit.
        std::copy_n(bytes.data(), std::min(bytes.size(), block->bytes().size()),
                    block->bytes().data());
        block->send(bytes.size(), is_repeat_);
    }

    void announce(WorkerActivity activity) {
        if (registration_ != nullptr) {
            registration_->announce(activity);
        }
    }

    void count_block() {
        if (registration_ != nullptr) {
            registration_->count_block();
        }
    }

    std::optional<Mpm> mpm_;
    std::optional<Channel> input_channel_;
    std::optional<Channel> output_channel_;
    std::optional<BlockFileReader> input_file_;
    std::optional<BlockFileWriter> output_file_;
    WorkerRegistration* registration_ = nullptr;
    std::optional<IncomingBlock> in_hand_;
    bool may_take_ = false;
    bool is_repeat_ = false;
    bool has_give_failed_ = false;
    bool is_input_over_ = false;
};

} // namespace detail

Worker::Worker() : calls_(std::make_unique<detail::WorkerCalls>()) {}
Worker::Worker(Worker&& other) noexcept = default;
Worker& Worker::operator=(Worker&& other) noexcept = default;
Worker::~Worker() = default;

bool Worker::obey() {
    return calls_->obey();
}

std::optional<std::span<const std::byte>> Worker::take() {
    return calls_->take();
}

void Worker::give(std::span<const std::byte> bytes) {
    calls_->give(bytes);
}

bool Worker::is_repeat() const noexcept {
    return calls_->is_repeat();
}

} // namespace cesr
