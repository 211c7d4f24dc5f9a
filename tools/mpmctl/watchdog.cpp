// Watches one post, and restarts its processor or worker after a crash or a hang.
#include "mpmctl/watchdog.hpp"

#include "base/errors.hpp"

#include <algorithm>
#include <csignal>
#include <filesystem>
#include <utility>

namespace cesr::tools {

using namespace detail;

namespace {

using namespace std::chrono_literals;

/// An idle processor beats every 200 ms. This limit leaves time to restart a hung processor within
/// a second.
constexpr Duration longest_silence = 600ms;
/// A processor takes its post a moment before it can be proved. This exceeds `longest_silence`, so
/// that a child of ours that hangs in that moment is not taken for a stranger.
constexpr Duration longest_doubt = 1s;
constexpr Duration longest_start = 30s;
constexpr Duration longest_retry_pause = 10s;

} // namespace

Duration time_since_check(Clock::time_point& last_check) {
    const auto now = Clock::now();
    return std::min(now - std::exchange(last_check, now), 2 * check_interval);
}

Watchdog::Watchdog(std::shared_ptr<Post> post, Texts command)
    : post_(std::move(post)), configured_(!command.empty()), command_(std::move(command)) {
    post_->set_supervised(0);
}

void Watchdog::check(Duration elapsed) {
    const Post::State state = post_->read();
    if (!state.present) {
        retry_pause_ = state.has_worked ? 0s : retry_pause_;
        handle_absence(state);
        return;
    }
    silence_ = state.heartbeat == heartbeat_ ? silence_ + elapsed : 0s;
    heartbeat_ = state.heartbeat;
    in_doubt_ = (in_doubt_ || !is_same_holder(state)) && !try_identify(state, elapsed);
    publish(in_doubt_ ? Supervision::unseen : judge(), state);
    if (!in_doubt_) {
        follow_claimed_id(state.process);
        retry_pause_ = state.has_worked ? 0s : retry_pause_;
    }
    if (silence_ >= longest_silence + heartbeat_.allowance()) {
        handle_hang(state);
    }
}

bool Watchdog::is_same_holder(const Post::State& state) const {
    if (!alive_) {
        return false;
    }
    if (const auto signature = read_signature(post_->device, post_->role)) {
        return signature == holder_.signature;
    }
    return state.process == claimed_id_ || state.process == 0 || can_prove_holder_again();
}

bool Watchdog::can_prove_holder_again() const {
    const auto proved = prove_holder(post_->device, post_->role, holder_.proved_under);
    return proved && holder_.process && proved->id() == holder_.id && holder_.process->exists();
}

/// Returns false while it is too early to say who has the post.
bool Watchdog::try_identify(const Post::State& state, Duration elapsed) {
    const auto signature = read_signature(post_->device, post_->role);
    auto process = prove_holder(post_->device, post_->role, state.process);
    if (!process && (time_in_doubt_ += elapsed) < longest_doubt) {
        return false;
    }
    time_in_doubt_ = {};
    if (alive_ && process && process->id() == holder_.id && can_prove_holder_again()) {
        holder_.signature = signature; // We proved it just before it signed.
        return true;
    }
    claimed_id_ = signature ? static_cast<Word>(signature->id) : state.process;
    const pid_t id = process ? process->id() : static_cast<pid_t>(claimed_id_);
    holder_ = {.signature = signature,
               .process = std::move(process),
               .proved_under = claimed_id_,
               .id = id};
    learn_command();
    holder_.exceeds_our_limits = holder_.process && exceeds_our_limits(command_, *holder_.process);
    alive_ = true;
    supervision_ = Supervision::unseen;
    silence_ = {};
    return true;
}

void Watchdog::learn_command() {
    if (configured_ || (holder_.process && is_child(holder_.id) && !command_.empty())) {
        return;
    }
    command_.clear();
    if (!holder_.process) {
        return;
    }
    const Process& process = *holder_.process;
    const std::string mpmxbp = sibling_program("mpmxbp");
    std::error_code hidden;
    if (process.user() != geteuid()) {
        // Another user's arguments must not run with our rights.
        holder_.lacks_command = Supervision::other_user;
    } else if (process.program().empty()) {
        holder_.lacks_command = Supervision::hidden_program;
    } else if (process.program() == mpmxbp &&
               // In another network, the same arguments could lead to other devices.
               process.link("ns/net") ==
                   std::filesystem::read_symlink("/proc/self/ns/net", hidden)) {
        command_ = process.command_line();
        if (!command_.empty()) {
            command_.front() = mpmxbp;
        }
    }
}

void Watchdog::follow_claimed_id(Word claimed_id) {
    if (claimed_id != 0 && std::exchange(claimed_id_, claimed_id) != claimed_id &&
        can_prove_holder_again()) {
        say(fmt::format("is still process {}, though its record in the memory says {}", holder_.id,
                        claimed_id));
    }
}

Supervision Watchdog::judge() const {
    if (!holder_.process) {
        return holder_.signature ? Supervision::other_namespace : Supervision::unproved;
    }
    if (!holder_.process->try_signal(0) && holder_.process->exists()) {
        return Supervision::other_user;
    }
    if (command_.empty()) {
        return holder_.lacks_command;
    }
    if (holder_.exceeds_our_limits) {
        return Supervision::low_limits;
    }
    return access(command_.front().c_str(), X_OK) == 0 ? Supervision::full
                                                       : Supervision::cannot_run;
}

void Watchdog::publish(Supervision supervision, const Post::State& state) {
    if (std::exchange(supervision_, supervision) != supervision &&
        supervision != Supervision::unseen) {
        say(supervision == Supervision::full
                ? fmt::format("is process {}", holder_.id)
                : fmt::format("is process {}, which this controller could not start again: {}",
                              holder_.id, explanation(supervision)));
    }
    if (const Word word = supervised_word(supervision, state.process); word != state.supervised) {
        post_->set_supervised(word);
    }
}

bool Watchdog::may_kill() const {
    // A worker is killed even if it cannot be started again, so that another gets its block.
    return supervision_ == Supervision::full ||
           (post_->is_worker() && holder_.process && holder_.process->try_signal(0));
}

void Watchdog::handle_hang(const Post::State& state) {
    if (in_doubt_ || (post_->is_worker() && !holder_.process && child_)) {
        if (child_) {
            // Our child has taken the post, and hung before it could be proved.
            child_->kill();
        }
    } else if (!may_kill()) {
        say(fmt::format("is hung: process {} has no heartbeat, and is left alone: {}", holder_.id,
                        explanation(supervision_)));
    } else if (can_prove_holder_again() && holder_.process->try_signal(SIGKILL)) {
        say(fmt::format("is hung: process {} has no heartbeat, and is killed", holder_.id));
        claimed_id_ = state.process;
    } else {
        in_doubt_ = true;
    }
}

void Watchdog::handle_absence(const Post::State& state) {
    publish(Supervision::unseen, state);
    in_doubt_ = false;
    time_in_doubt_ = {};
    if (std::exchange(alive_, false)) {
        say(fmt::format("has {}: process {} is gone", state.process == 0 ? "ended" : "crashed",
                        holder_.id));
    }
    // Nothing is restarted if the processor was told to end, or if a program that we never saw has
    // held the post since.
    if (!configured_ && state.process != claimed_id_ &&
        !is_child(static_cast<pid_t>(state.process))) {
        command_.clear();
    }
    if (child_ && !child_->has_ended()) {
        if (is_child(holder_.id) || !may_start_ || Clock::now() - last_start_ > longest_start) {
            child_->kill(); // Our child has given the post up, or will never take it.
        }
        return;
    }
    if (child_) {
        last_failure_ = end_in_words(child_->wait_status());
        if (!is_child(holder_.id) && may_start_) {
            // A farm's workers start together, so the log's last line may be about another.
            say("did not start: " + (post_->is_worker() ? last_failure_ : child_->cause_of_end()));
        }
        claimed_id_ = state.process;
        child_.reset();
    }
    if (may_start_ && !command_.empty() && Clock::now() - last_start_ >= retry_pause_) {
        start(state);
    }
}

void Watchdog::start(const Post::State& state) {
    last_start_ = Clock::now();
    silence_ = {};
    retry_pause_ = std::clamp<Duration>(2 * retry_pause_, 100ms, longest_retry_pause);
    post_->count_start(state);
    try {
        child_.emplace(post_->device.name(), command_, post_->variables());
    } catch (const Error& error) {
        last_failure_ = error.what();
        say("did not start: " + last_failure_);
    }
}

void Watchdog::say(const std::string& news) {
    log_.say(fmt::format("{} {}", post_->name, news));
}

} // namespace cesr::tools
