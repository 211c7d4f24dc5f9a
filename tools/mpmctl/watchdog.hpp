// Watches one post, and restarts its processor or worker after a crash or a hang.
#pragma once

#include "base/trouble_log.hpp"
#include "mpmctl/post.hpp"
#include "mpmctl/processes.hpp"
#include "mpmctl/role_holder.hpp"
#include "mpmctl/supervision.hpp"

#include <memory>

namespace cesr::tools {

constexpr detail::Duration check_interval = std::chrono::milliseconds(40);

/// Returns the time since `last_check`, and moves that on. Whatever held the controller up may have
/// held the others up too, so a long gap between checks does not count in full as their silence.
detail::Duration time_since_check(detail::Clock::time_point& last_check);

/// A watchdog never starts a different kind of processor from the one that was there. A simulation
/// in the place of a real bus would accept every put, and move nothing. It kills only its own
/// child, or a process that it has proved to hold the post.
class Watchdog {
public:
    /// If `command` is not empty, the watchdog keeps that command running at the post. Otherwise it
    /// restarts only an mpmxbp that it has seen there, with the same arguments, and only if that
    /// mpmxbp was not told to end.
    Watchdog(std::shared_ptr<Post> post, Texts command);

    /// Checks the process once. If its heartbeat has not changed since the last check, `elapsed`
    /// is added to the time for which it has been silent.
    void check(detail::Duration elapsed);
    /// While this is false, nothing is started, and a child that has not taken the post is killed.
    void allow_starts(bool allowed) { may_start_ = allowed; }

    /// Returns whether the last check found no holder, and no child on its way to the post.
    [[nodiscard]] bool is_vacant() const { return !alive_ && !in_doubt_ && !child_; }
    /// Returns whether the last check found a holder, and knew which process that is.
    [[nodiscard]] bool knows_holder() const { return alive_ && !in_doubt_; }
    /// Returns how the last child that we started has ended, or why it could not be started. It is
    /// empty until one of those has happened.
    [[nodiscard]] const std::string& last_failure() const { return last_failure_; }

private:
    /// What is known of the process that has the post, or that had it last.
    struct Holder {
        std::optional<detail::ProcessName> signature{};
        std::optional<detail::Process> process{}; ///< This is empty unless it has been proved.
        detail::Word proved_under = 0; ///< What the word `process` held at the time of the proof.
        pid_t id = 0;                  ///< The id by which the log calls it.
        /// Why there is no command to start it again, if there is none.
        Supervision lacks_command = Supervision::unknown_command;
        bool exceeds_our_limits = false;
    };

    [[nodiscard]] bool is_same_holder(const Post::State& state) const;
    [[nodiscard]] bool can_prove_holder_again() const;
    bool try_identify(const Post::State& state, detail::Duration elapsed);
    void learn_command();
    void follow_claimed_id(detail::Word claimed_id);
    [[nodiscard]] Supervision judge() const;
    void publish(Supervision supervision, const Post::State& state);
    [[nodiscard]] bool may_kill() const;
    void handle_hang(const Post::State& state);
    void handle_absence(const Post::State& state);
    void start(const Post::State& state);
    [[nodiscard]] bool is_child(pid_t process) const { return child_ && child_->id() == process; }
    void say(const std::string& news);

    std::shared_ptr<Post> post_;
    bool configured_;
    bool may_start_ = true;
    Texts command_;
    std::optional<Daemon> child_;
    Holder holder_;
    bool alive_ = false;    ///< Whether `holder_` had the post at the last check.
    bool in_doubt_ = false; ///< Whether the post's present holder has yet to be identified.
    Supervision supervision_ = Supervision::unseen;
    detail::Word claimed_id_ = 0; ///< What the word `process` will hold if `holder_` crashes.
    detail::Duration time_in_doubt_{};
    detail::Heartbeat heartbeat_;
    detail::Duration silence_{};
    detail::Clock::time_point last_start_;
    detail::Duration retry_pause_{};
    std::string last_failure_;
    detail::TroubleLog log_;
};

} // namespace cesr::tools
