// Runs the plugin's ORB (CORBA's runtime) inside a program that forks, exits and handles signals.
#include "tango/client_orb.hpp"

#include "base/waiting.hpp"
#include "remote/transport.hpp"

#include <cesr/export.h>

#include <fcntl.h>
#include <netinet/in.h>
#include <omniORB4/omniInterceptors.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <csignal>
#include <filesystem>
#include <map>
#include <mutex>
#include <string_view>
#include <thread>
#include <vector>

namespace cesr::detail {
namespace {

std::atomic<int> orb_users = 0;
std::atomic<int> forks_waiting = 0;
std::atomic<bool> is_unusable_after_fork = false;
thread_local bool was_idle = false;
thread_local bool is_using_orb = false;

struct Connections {
    std::mutex mutex;
    /// The descriptor and inode of each socket that the ORB has opened. The ORB does not say when
    /// it closes a socket, so a descriptor counts only while it still has this inode.
    std::map<int, ino_t> sockets;
    bool are_all_known = true;
    /// The sockets that have not been seen to end.
    std::vector<pollfd> watched;
    std::uint64_t changes = 0;
    /// A reference to each server that we have called, by its locator.
    std::map<std::string, CORBA::Object_var> servers;
};

/// This is never destroyed, since other threads may make calls during exit().
Connections* connections = nullptr;

ino_t inode_of(int file) {
    struct stat status {};
    return fstat(file, &status) == 0 ? status.st_ino : 0;
}

/// Returns whether the end of the socket that `get_end` names has the port of `address`, which is
/// like giop:tcp:10.0.0.7:45678.
bool has_port(int file, decltype(getsockname) get_end, std::string_view address) {
    sockaddr_in6 end{}; // The port is in the same place for both families.
    socklen_t size = sizeof end;
    return get_end(file, reinterpret_cast<sockaddr*>(&end), &size) == 0 &&
           (end.sin6_family == AF_INET || end.sin6_family == AF_INET6) &&
           address.ends_with(":" + std::to_string(ntohs(end.sin6_port)));
}

/// Records the descriptor of a new connection. The ORB tells only the addresses of its two ends, so
/// the descriptor has to be searched for.
CORBA::Boolean note_connection(omni::omniInterceptors::clientOpenConnection_T::info_T& opened) {
    const std::lock_guard lock(connections->mutex);
    std::error_code failure;
    for (std::filesystem::directory_iterator entry("/proc/self/fd", failure), end;
         !failure && entry != end; entry.increment(failure)) {
        const int file = std::stoi(entry->path().filename());
        if (has_port(file, getsockname, opened.myaddress()) &&
            has_port(file, getpeername, opened.peeraddress())) {
            connections->sockets[file] = inode_of(file);
            if (std::ranges::count(connections->watched, file, &pollfd::fd) == 0) {
                connections->watched.push_back({file, POLLRDHUP, 0});
            }
        }
    }
    ++connections->changes;
    connections->are_all_known &= !failure;
    return true;
}

bool is_unused_within(Duration time) {
    Deadline deadline(time);
    return poll_until(deadline, [] { return orb_users == 0; });
}

void before_fork() {
    // Other threads are held back for only a short step at a time, so that one long call does not
    // keep leases from being renewed.
    constexpr int steps = 20;
    for (int step = 1;; ++step) {
        ++forks_waiting;
        was_idle = is_unused_within(std::chrono::milliseconds(50));
        if (was_idle || step == steps) {
            break;
        }
        --forks_waiting;
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    connections->mutex.lock();
}

void after_fork_in_parent() {
    connections->mutex.unlock();
    --forks_waiting;
}

void after_fork_in_child() {
    const int dead = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    bool is_sound = was_idle && connections->are_all_known && !is_unusable_after_fork;
    for (const auto& [file, inode] : connections->sockets) {
        is_sound &= inode_of(file) != inode || dup3(dead, file, O_CLOEXEC) == file;
    }
    close(dead);
    // The ORB must also forget the descriptors, since a daemon closes them and reuses their
    // numbers.
    for (const auto& [locator, server] : connections->servers) {
        if (is_sound) {
            server->_PR_getobj()->_NP_disconnect();
        }
    }
    is_unusable_after_fork = !is_sound;
    orb_users = forks_waiting = 0;
    connections->mutex.unlock();
}

[[gnu::constructor]] void watch_orb_forks() {
    connections = new Connections;
    pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

struct sigaction programs_own_action {};

/// The ORB makes the whole program ignore SIGPIPE, so a program that is piped into head would never
/// end. This installs a handler that ignores the signal only in a thread that is using the ORB, and
/// otherwise does what the program did `before`.
void restore_sigpipe(const struct sigaction& before) {
    programs_own_action = before;
    struct sigaction filter = before;
    if (before.sa_handler != SIG_IGN) {
        filter.sa_flags |= SA_SIGINFO;
        filter.sa_sigaction = [](int number, siginfo_t* details, void* context) {
            const struct sigaction& own = programs_own_action;
            if (is_using_orb) {
                return;
            }
            if (own.sa_handler == SIG_DFL) {
                sigaction(number, &own, nullptr);
                raise(number);
            } else if ((own.sa_flags & SA_SIGINFO) != 0) {
                own.sa_sigaction(number, details, context);
            } else {
                own.sa_handler(number);
            }
        };
    }
    sigaction(SIGPIPE, &filter, nullptr);
}

/// Returns the ORB, and starts it at the first call. All options but the last two are those that
/// Tango would set.
CORBA::ORB_ptr orb() {
    static CORBA::ORB* const instance = [] {
        const char* options[][2] = {
            {"clientCallTimeOutPeriod", "3000"},
            {"verifyObjectExistsAndType", "0"},
            {"giopMaxMsgSize", "268435456"},
            {"throwTransientOnTimeOut", "1"},
            // This allows a connection for every call that can be in flight, and for renewals
            // besides.
            {"maxGIOPConnectionPerServer", "512"},
            // Otherwise the ORB starts a thread, which would take the program's signals.
            {"scanGranularity", "0"},
            {nullptr, nullptr}};
        int count = 0;
        struct sigaction before {};
        sigaction(SIGPIPE, nullptr, &before);
        CORBA::ORB_ptr made = CORBA::ORB_init(count, nullptr, "omniORB4", options);
        restore_sigpipe(before);
        omniORB::getInterceptors()->clientOpenConnection.add(note_connection);
        return made;
    }();
    return instance;
}

std::atomic<bool> is_exiting = false;
std::atomic<void (*)()> last_calls = nullptr;

/// At exit, this object is destroyed before anything in the libraries that the plugin has loaded.
/// It makes the last calls and bars later ones, on which the ORB would abort the program.
const struct ExitWatch {
    ~ExitWatch() {
        if (const auto make = last_calls.load()) {
            make();
        }
        is_exiting = true;
        is_unused_within(std::chrono::seconds(1));
    }
} exit_watch;

} // namespace

CESR_API void cesr_before_unloading(void (*make_last_calls)()) {
    last_calls = make_last_calls;
}

Tango::Device_4_ptr new_reference(const std::string& locator) {
    const CORBA::Object_var object = orb()->string_to_object(locator.c_str());
    if (CORBA::is_nil(object)) {
        throw CORBA::INV_OBJREF();
    }
    const std::lock_guard lock(connections->mutex);
    connections->servers.try_emplace(locator, object);
    return Tango::Device_4::_unchecked_narrow(object);
}

std::uint64_t count_connection_changes() {
    const std::lock_guard lock(connections->mutex);
    std::vector<pollfd>& watched = connections->watched;
    if (poll(watched.data(), watched.size(), 0) != 0 || !connections->are_all_known) {
        std::erase_if(watched, [](const pollfd& socket) { return socket.revents != 0; });
        ++connections->changes;
    }
    return connections->changes;
}

void note_broken_connection() {
    const std::lock_guard lock(connections->mutex);
    ++connections->changes;
}

OrbUse::OrbUse() {
    is_using_orb = true;
    for (++orb_users; forks_waiting != 0; ++orb_users) {
        --orb_users;
        std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
}

OrbUse::~OrbUse() {
    is_using_orb = false;
    --orb_users;
}

const char* OrbUse::why_unusable() {
    if (is_exiting) {
        return "it is exiting, and Tango has been shut down";
    }
    return is_unusable_after_fork ? "it was forked while another thread waited for a gateway"
                                  : nullptr;
}

} // namespace cesr::detail
