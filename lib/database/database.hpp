// Looks nodes up in the memory, and keeps their users safe from a load that replaces them.
//
// The database is a table of nodes. A node is a named array of elements, such as the currents of
// all quadrupoles, and has a vector of words for each of its properties. In this folder:
// - layout, header, entry, name and properties describe the words in the RAM.
// - database and node_view read those words, and check every pointer before they use it.
// - settings and node_settings limit and scale values, and readings judges their quality.
// - extension holds what an entry has no room for, and units converts to physical values.
// - command_state says whether an output's command is what its hardware holds.
// - definition holds a database outside the memory. The loader writes one into the memory, with the
//   help of image, hash_table, exclusion, carry_over and state_copy.
// - channel_definition, channel_layout, channel_table and channel_changes do the same for channels.
#pragma once

#include "database/node_view.hpp"
#include "memory/semaphore.hpp"

#include <memory>
#include <vector>

namespace cesr::detail {

/// How a step ended that a load, or a change of a node's settings, can interrupt.
enum class [[nodiscard]] AttemptResult{done, try_again};

/// One thread's access to the database. It caches the nodes that it has looked up until the next
/// load.
///
/// Readers take no semaphore, so a load may replace the database at any moment. Trust what you have
/// read only if is_intact() is true afterwards; read() does that for you.
class Database {
public:
    /// While a loader waits for writers to finish, a reader may start but a new writer must wait.
    enum class Intent { read, write };

    /// Only a bus processor knows the `formats` of the hardware's registers.
    explicit Database(MemoryDevice& device, RegisterFormats formats = {})
        : device_(device), formats_(std::move(formats)) {}

    [[nodiscard]] MemoryDevice& device() const { return device_; }
    /// load() and directory() describe the database that the last refresh() found.
    [[nodiscard]] LoadWord load() const { return load_; }
    [[nodiscard]] const Directory& directory() const { return directory_; }

    /// Switches to the current database, waiting for a load in progress. After a load, all earlier
    /// NodeView references dangle. Throws if there is no database, or at the deadline.
    void refresh(Intent intent, Deadline& deadline) {
        if (!admits_writers()) {
            wait_for_database(intent, deadline);
        }
    }
    /// Switches to the database of generation `load`, for a bus processor, which must never wait.
    /// Returns false if that database has been replaced, or a loader is about to replace it.
    bool try_follow_load(LoadWord load) {
        return load.phase() == Phase::ready && read_load_word(device_) == load &&
               ((has_directory_ && load_ == load) || try_switch_to(load));
    }
    /// Returns whether the database that the last refresh() found is still the one in the memory.
    [[nodiscard]] bool is_intact() const {
        const LoadWord now = read_load_word(device_);
        return has_directory_ && (now == load_ || now == load_.in(Phase::draining));
    }
    /// Returns whether the database is intact and no loader is waiting to replace it. Unlike
    /// MemoryDevice::writable(), this says nothing about permission.
    [[nodiscard]] bool admits_writers() const {
        return has_directory_ && read_load_word(device_) == load_;
    }
    /// Drops everything that this object has copied from the memory.
    void forget();
    /// Returns a number that grows with each forget(). A NodeView is valid while it stays the same.
    [[nodiscard]] std::uint64_t times_forgotten() const { return times_forgotten_; }

    /// Returns the node of that name, or throws `unknown_node`.
    NodeView& find(const Name& name);
    /// Returns the node whose name table entry is at `entry`. Throws `damaged` if no entry is
    /// there.
    NodeView& at(Address entry);
    /// Returns the node at that place in the name table if it has been looked up, and else null.
    [[nodiscard]] const NodeView* cached(std::size_t entry_index) const {
        return entry_index < by_index_.size() ? by_index_[entry_index].get() : nullptr;
    }

    /// Refreshes and calls `attempt`, again and again until it returns `done`; throws at the
    /// deadline. If `attempt` throws after a load has replaced the database, the error may come
    /// from reading overwritten words, so it is dropped and `attempt` is called again.
    template <typename Attempt>
    void retry(Intent intent, Deadline& deadline, Attempt attempt) {
        for (;;) {
            refresh(intent, deadline);
            try {
                if (attempt() == AttemptResult::done) {
                    return;
                }
            } catch (const Error&) {
                if (is_intact()) {
                    throw;
                }
            }
            require_time_left(deadline);
        }
    }

    /// Calls `reader`, and calls it again if a load replaced the database while it was reading.
    template <typename Reader>
    void read(Deadline& deadline, Reader reader) {
        retry(Intent::read, deadline, [&] {
            reader();
            return is_intact() ? AttemptResult::done : AttemptResult::try_again;
        });
    }

    /// Takes the node's semaphore, which keeps out other writers of the node and holds up a loader.
    /// The result is empty if a load has begun: refresh, and look the node up again. Throws if the
    /// node is a system node, or is still held by another program at the deadline.
    Semaphore guard(NodeView& node, Deadline& deadline);

    /// Works like guard(), but the result is also empty if the node's settings have changed since
    /// `node` copied them.
    Semaphore guard_settings(NodeView& node, Deadline& deadline);

    /// Brings the node's copy of its settings up to date, waiting for any program that is changing
    /// them. Returns false if a load has begun: refresh, and look the node up again.
    bool try_update_settings(NodeView& node, Deadline& deadline);

    /// Throws `busy`, saying that the database kept changing, if the deadline has passed.
    [[gnu::noinline]] void require_time_left(Deadline& deadline) const;

private:
    [[gnu::noinline]] void wait_for_database(Intent intent, Deadline& deadline);
    /// Returns false while a loader is at work. Throws if there is neither database nor loader.
    bool try_refresh(Intent intent);
    /// Reads the directory of generation `load`. Returns false if another load came in between.
    bool try_switch_to(LoadWord load);
    [[nodiscard]] std::size_t entry_index(Address entry) const;
    [[nodiscard, gnu::noinline]] Address search_hash_table(const Name& name) const;

    MemoryDevice& device_;
    RegisterFormats formats_;
    bool has_directory_ = false;
    std::uint64_t times_forgotten_ = 0;
    LoadWord load_; ///< Its phase is always `ready`, so that admits_writers() is one comparison.
    Directory directory_;
    std::vector<std::unique_ptr<NodeView>> by_index_;
    /// A hash table with open addressing, at most half full. A std::unordered_map here would take a
    /// fifth of the time of a vmgetn.
    std::vector<NodeView*> by_name_;
};

} // namespace cesr::detail
