// Follows the database from one load to the next, finds its nodes, and guards writes to them.
#include "database/database.hpp"

#include "base/errors.hpp"

#include <bit>
#include <utility>

namespace cesr::detail {

void Database::wait_for_database(Intent intent, Deadline& deadline) {
    if (!poll_until(deadline, [&] { return try_refresh(intent); })) {
        fail(Status::busy, "{} is still being loaded after {} s", device_.name(),
             deadline.seconds());
    }
}

bool Database::try_refresh(Intent intent) {
    const LoadWord load = read_load_word(device_);
    switch (load.phase()) {
    case Phase::ready:
        return try_switch_to(load);
    case Phase::draining:
        if (intent == Intent::read) {
            return try_switch_to(load);
        }
        // If the loader's semaphore is free, the loader has died or given up, so end the draining
        // here. It may have been poke_words() and have changed words, so start a new generation,
        // which makes every program drop its copies.
        if (const auto loader = Semaphore::try_take(device_, layout::load_word);
            loader && read_load_word(device_) == load) {
            device_.write(layout::load_word, load.with_same_directory().in(Phase::ready).bits);
            return try_switch_to(load.with_same_directory());
        }
        return false;
    case Phase::removed:
        device_.check();
        break;
    case Phase::writing:
    case Phase::parked:
        break;
    }
    // There is no database. That is an error only if no loader is at work on one.
    if (device_.is_taken(layout::load_word) || read_load_word(device_) != load) {
        return false;
    }
    require_formatted(device_);
    if (load.phase() == Phase::parked) {
        fail(Status::not_loaded,
             "{} holds no whole database: its loader died; the commands are safe, and come back "
             "when mpmload is run again",
             device_.name());
    }
    fail(Status::not_loaded, "{} holds no whole database: {}; load one with mpmload",
         device_.name(),
         load.phase() == Phase::writing ? "its loader died" : "its load word is overwritten");
}

void Database::forget() {
    ++times_forgotten_;
    by_name_.clear();
    by_index_.clear();
    has_directory_ = false;
}

bool Database::try_switch_to(LoadWord load) {
    load = load.in(Phase::ready);
    if (has_directory_ && load_ == load) {
        return true;
    }
    forget();
    // After a loss of power our semaphores are gone too, so check() must be allowed to throw.
    device_.check();
    try {
        check_header(device_);
        directory_ = read_directory(device_, load);
    } catch (const MpmError&) {
        if (read_load_word(device_).generation() == load.generation()) {
            throw;
        }
        return false;
    }
    by_index_.resize(directory_.entry_count);
    by_name_.resize(std::bit_ceil(2 * by_index_.size()));
    load_ = load;
    has_directory_ = true;
    return is_intact();
}

NodeView& Database::find(const Name& name) {
    const std::size_t place_mask = by_name_.size() - 1;
    std::size_t place = NameHasher()(name) & place_mask;
    for (; by_name_[place] != nullptr; place = (place + 1) & place_mask) {
        if (by_name_[place]->head().name == name) {
            return *by_name_[place];
        }
    }
    NodeView& node = at(search_hash_table(name));
    // The cached node has another name if its entry was overwritten after we copied it. Storing
    // that node would use up a place at each call, until the table was full.
    by_name_[place] = node.head().name == name ? &node : nullptr;
    return node;
}

NodeView& Database::at(Address entry) {
    const std::size_t index = entry_index(entry);
    if (!by_index_[index]) [[unlikely]] {
        by_index_[index] = std::make_unique<NodeView>(device_, directory_, index, formats_);
    }
    return *by_index_[index];
}

std::size_t Database::entry_index(Address entry) const {
    const Address offset = entry - directory_.name_table;
    if (offset % sizeof(Entry) != 0 || offset / sizeof(Entry) >= directory_.entry_count) {
        fail(Status::damaged,
             "{} is damaged: the pointer {:#x} leads outside its name table; load it again",
             device_.name(), entry);
    }
    return offset / sizeof(Entry);
}

Address Database::search_hash_table(const Name& name) const {
    Word index = name.hash() % directory_.hash_size;
    for (Word tries = 0; tries < directory_.entry_count && index < directory_.hash_size; ++tries) {
        const Address entry = device_.read(word_at(directory_.hash_table, index));
        if (entry != 0) {
            Name found;
            device_.read_block(directory_.entry(entry_index(entry)), found.words);
            if (found == name) {
                return entry;
            }
        }
        index = device_.read(word_at(directory_.link_table, index));
        if (index == 0) {
            fail(Status::unknown_node, "there is no node {} in {}", name.quoted(), device_.name());
        }
    }
    fail(Status::damaged, "{} is damaged: its link table loops or leads outside; load it again",
         device_.name());
}

Semaphore Database::guard(NodeView& node, Deadline& deadline) {
    if (node.is_system()) {
        fail(Status::denied, "{} is a table of the memory itself, and can only be read",
             node.head().name.quoted());
    }
    Semaphore guard = Semaphore::take(device_, node.address(), deadline);
    if (!guard) {
        fail(Status::busy, "another program has been writing to {} for {} s; is it stopped?",
             node.head().name.quoted(), deadline.seconds());
    }
    // A loader sets the phase and then looks at the semaphores, and we do the reverse. So either we
    // see its phase here, or it sees our semaphore and waits.
    if (!admits_writers()) {
        return {};
    }
    node.end_abandoned_change();
    return guard;
}

Semaphore Database::guard_settings(NodeView& node, Deadline& deadline) {
    Semaphore held = guard(node, deadline);
    return held && device_.read(node.revision_address()) == node.revision() ? std::move(held)
                                                                            : Semaphore();
}

bool Database::try_update_settings(NodeView& node, Deadline& deadline) {
    if (node.try_update_settings()) {
        return true;
    }
    // Whoever changes the settings holds the node's semaphore, so taking it waits for the change.
    const Semaphore held = guard(node, deadline);
    return held && node.try_update_settings();
}

void Database::require_time_left(Deadline& deadline) const {
    if (deadline.expired()) {
        fail(Status::busy, "the database in {} kept changing for {} s", device_.name(),
             deadline.seconds());
    }
}

} // namespace cesr::detail
