#pragma once

#include "database/node_view.hpp"
#include "port/semaphore.hpp"

#include <list>
#include <mutex>

namespace cesr::detail {

/// The advisory locks of one attachment, for all its threads.
///
/// A lock is a record in the lock table, which counts while the record's semaphore is taken.
/// Records name their node, so they outlast a load. The table itself has no lock: a claim is
/// written first and checked against the others afterwards.
class RangeLocks {
public:
    explicit RangeLocks(Port& port) : port_(port) {}

    /// Throws Status::locked if another holds any of the range: at once, or else at the deadline.
    void lock(const Name& name, Range range, bool wait, Deadline& deadline);
    /// Frees what we hold of the range. Throws Status::locked if we hold none and another does.
    void unlock(const Name& name, Range range, Deadline& deadline);
    void unlock_all();

private:
    enum class Stage : Word { free = 0, claiming = 1, held = 2 };

    struct Record {
        Stage stage = Stage::free;
        Name name;
        Word first = 0;
        Word last = 0;
        Word process = 0;

        [[nodiscard]] bool overlaps(const Record& other) const {
            return name == other.name && first <= other.last && other.first <= last;
        }
    };
    using RecordWords = std::array<Word, sizeof(Record) / word_bytes>;

    struct Held {
        Semaphore semaphore;
        Record record;
    };

    static Record record_for(const Name& name, Range range);
    [[noreturn]] static void refuse(const Record& rival);
    /// The record that is in the way, if the attempt fails.
    std::optional<Record> try_lock(const Record& wanted);
    std::unique_lock<std::mutex> exclude_threads(Deadline& deadline);
    void copy_upper_part(Record record, Word first, Deadline& deadline);
    /// Writes a record, and keeps it if `unopposed` then agrees; else null.
    template <typename Condition>
    const Held* claim_if(const Record& record, Condition unopposed);
    Semaphore take_record();
    template <typename Predicate>
    void release_if(Predicate chosen);
    void rewrite(const Held& held);
    std::optional<Record> find_rival(const Record& wanted);

    Port& port_;
    std::mutex mutex_;
    std::list<Held> held_; ///< No two overlap.
};

} // namespace cesr::detail
