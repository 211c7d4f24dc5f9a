#include "request/range_locks.hpp"

#include "port/fail.hpp"

#include <unistd.h>

namespace cesr::detail {
namespace {

constexpr Address record_address(std::size_t index) {
    return word_at(layout::lock_table, index * layout::lock_words);
}

} // namespace

RangeLocks::Record RangeLocks::record_for(const Name& name, Range range) {
    return {Stage::claiming, name, static_cast<Word>(range.first), static_cast<Word>(range.last),
            static_cast<Word>(getpid())};
}

void RangeLocks::refuse(const Record& rival) {
    fail(Status::locked, "{} elements {} to {} are locked by process {}", rival.name.quoted(),
         rival.first, rival.last, rival.process);
}

void RangeLocks::lock(const Name& name, Range range, bool wait, Deadline& deadline) {
    const Record wanted = record_for(name, range);
    std::optional<Record> rival;
    // Two that claim at once both step back, so even one who won't wait must try again.
    poll_until(deadline, [&] {
        const auto alone = exclude_threads(deadline);
        rival = try_lock(wanted);
        return !rival || (!wait && rival->stage == Stage::held);
    });
    if (rival) {
        refuse(*rival);
    }
}

std::unique_lock<std::mutex> RangeLocks::exclude_threads(Deadline& deadline) {
    std::unique_lock alone(mutex_, std::defer_lock);
    if (!poll_until(deadline, [&] { return alone.try_lock(); })) {
        fail(Status::busy, "another thread has been in a lock call for {} s", deadline.seconds());
    }
    return alone;
}

std::optional<RangeLocks::Record> RangeLocks::try_lock(const Record& wanted) {
    Record merged = wanted;
    for (const Held& held : held_) {
        if (held.record.overlaps(wanted)) {
            if (held.record.first <= wanted.first && held.record.last >= wanted.last) {
                return std::nullopt;
            }
            merged.first = std::min(merged.first, held.record.first);
            merged.last = std::max(merged.last, held.record.last);
        }
    }
    // Looking first keeps those who wait from getting in each other's way.
    if (auto rival = find_rival(wanted)) {
        return rival;
    }
    std::optional<Record> rival;
    const Held* claim = claim_if(merged, [&] { return !(rival = find_rival(merged)); });
    if (claim != nullptr) {
        release_if(
            [&](const Held& held) { return &held != claim && held.record.overlaps(wanted); });
    }
    return rival;
}

template <typename Condition>
const RangeLocks::Held* RangeLocks::claim_if(const Record& record, Condition unopposed) {
    held_.push_back({take_record(), record});
    Held& claim = held_.back();
    try {
        port_.write(claim.semaphore.address(), static_cast<Word>(Stage::free));
        rewrite(claim);
        port_.fence(); // Of two claims, at least one sees the other.
        if (unopposed()) {
            claim.record.stage = Stage::held;
            rewrite(claim);
            return &claim;
        }
        port_.write(claim.semaphore.address(), static_cast<Word>(Stage::free));
    } catch (const Error&) {
        held_.pop_back();
        throw;
    }
    held_.pop_back();
    return nullptr;
}

void RangeLocks::unlock(const Name& name, Range range, Deadline& deadline) {
    const Record unwanted = record_for(name, range);
    const auto is_unwanted = [&](const Held& held) { return held.record.overlaps(unwanted); };
    const auto alone = exclude_threads(deadline);
    if (std::ranges::none_of(held_, is_unwanted)) {
        if (const auto rival = find_rival(unwanted)) {
            refuse(*rival);
        }
    }
    for (Held& held : held_) {
        Record& record = held.record;
        if (!is_unwanted(held)) {
            continue;
        }
        if (record.first < unwanted.first) {
            if (record.last > unwanted.last) {
                copy_upper_part(record, unwanted.last + 1, deadline);
            }
            record.last = unwanted.first - 1;
        } else if (record.last > unwanted.last) {
            record.first = unwanted.last + 1;
        }
        rewrite(held);
    }
    release_if(is_unwanted);
}

void RangeLocks::copy_upper_part(Record record, Word first, Deadline& deadline) {
    record.first = first;
    // A claim made before the copy may have passed its place, and must still find the original.
    const auto unclaimed = [&] {
        return poll_until(deadline, [&] { return !find_rival(record); });
    };
    if (claim_if(record, unclaimed) == nullptr) {
        fail(Status::busy, "another program has been claiming {} for {} s; is it stopped?",
             record.name.quoted(), deadline.seconds());
    }
}

void RangeLocks::unlock_all() {
    const std::lock_guard lock(mutex_);
    release_if([](const Held&) { return true; });
}

template <typename Predicate>
void RangeLocks::release_if(Predicate chosen) {
    for (auto held = held_.begin(); held != held_.end();) {
        if (chosen(*held)) {
            port_.write(held->semaphore.address(), static_cast<Word>(Stage::free));
            held = held_.erase(held);
        } else {
            ++held;
        }
    }
}

Semaphore RangeLocks::take_record() {
    for (std::size_t index = 0; index < layout::lock_count; ++index) {
        if (Semaphore semaphore = Semaphore::try_take(port_, record_address(index))) {
            return semaphore;
        }
    }
    fail(Status::busy, "all {} range locks of {} are in use", layout::lock_count, port_.name());
}

/// The stage goes last, since it is what makes the rest count.
void RangeLocks::rewrite(const Held& held) {
    const auto words = std::bit_cast<RecordWords>(held.record);
    port_.write_block(word_at(held.semaphore.address(), 1), std::span(words).subspan(1));
    port_.write(held.semaphore.address(), words.front());
}

std::optional<RangeLocks::Record> RangeLocks::find_rival(const Record& wanted) {
    for (std::size_t index = 0; index < layout::lock_count; ++index) {
        const Address address = record_address(index);
        const auto is_ours = [address](const Held& held) {
            return held.semaphore.address() == address;
        };
        if (port_.read(address) == static_cast<Word>(Stage::free) ||
            std::ranges::any_of(held_, is_ours)) {
            continue;
        }
        RecordWords words{};
        port_.read_block(address, words);
        const auto record = std::bit_cast<Record>(words);
        if (record.stage != Stage::free && record.overlaps(wanted) && port_.is_taken(address)) {
            return record;
        }
    }
    return std::nullopt;
}

} // namespace cesr::detail
