#include "database/database.hpp"

#include "port/fail.hpp"

namespace cesr::detail {

void Database::wait_for_database(Intent intent, Deadline& deadline) {
    if (!poll_until(deadline, [&] { return try_refresh(intent); })) {
        fail(Status::busy, "{} is still being loaded after {} s", port_.name(), deadline.seconds());
    }
}

bool Database::try_refresh(Intent intent) {
    const LoadWord load = read_load_word(port_);
    switch (load.phase()) {
    case Phase::ready:
        return adopt(load);
    case Phase::draining:
        if (intent == Intent::read) {
            return adopt(load);
        }
        // With the loader's semaphore free, it died before it moved anything. It may have poked.
        if (const auto loader = Semaphore::try_take(port_, layout::load_word);
            loader && read_load_word(port_) == load) {
            port_.write(layout::load_word, load.next().in(Phase::ready).bits);
            return adopt(load.next());
        }
        return false;
    case Phase::removed:
        port_.check();
        break;
    case Phase::writing:
        break;
    }
    if (port_.is_taken(layout::load_word) || read_load_word(port_) != load) {
        return false;
    }
    require_formatted(port_);
    fail(Status::not_loaded, "{} holds no whole database: {}; load one with mpmload", port_.name(),
         load.phase() == Phase::writing ? "its loader died" : "its load word is overwritten");
}

bool Database::adopt(LoadWord load) {
    load = load.in(Phase::ready);
    if (header_ && header_->load == load) {
        return true;
    }
    by_name_.clear();
    by_address_.clear();
    header_.reset();
    port_.check(); // A memory that has lost power has lost what we held in it too.
    try {
        header_ = read_header(port_);
    } catch (const MemoryError&) {
        if (read_load_word(port_).generation() == load.generation()) {
            throw;
        }
        return false;
    }
    header_->load = load;
    return is_intact();
}

NodeView& Database::find(const Name& name) {
    if (const auto known = by_name_.find(name); known != by_name_.end()) {
        return *known->second;
    }
    NodeView& node = at(search_hash_table(name));
    by_name_.emplace(name, &node);
    return node;
}

NodeView& Database::at(Address entry) {
    if (const auto known = by_address_.find(entry); known != by_address_.end()) {
        return known->second;
    }
    return by_address_.try_emplace(entry, port_, *header_, entry_index(entry), register_bits_)
        .first->second;
}

std::size_t Database::entry_index(Address entry) const {
    const Address offset = entry - layout::name_table;
    if (offset % sizeof(Entry) != 0 || offset / sizeof(Entry) >= header_->entry_count) {
        fail(Status::damaged,
             "{} is damaged: the pointer {:#x} leads outside its name table; load it again",
             port_.name(), entry);
    }
    return offset / sizeof(Entry);
}

Address Database::search_hash_table(const Name& name) const {
    Word index = name.hash() % header_->hash_size;
    for (Word tries = 0; tries < header_->entry_count && index < header_->hash_size; ++tries) {
        const Address entry = port_.read(word_at(header_->hash_table, index));
        if (entry != 0) {
            Name found;
            port_.read_block(header_->entry(entry_index(entry)), found.words);
            if (found == name) {
                return entry;
            }
        }
        index = port_.read(word_at(header_->link_table, index));
        if (index == 0) {
            fail(Status::unknown_node, "there is no node {} in {}", name.quoted(), port_.name());
        }
    }
    fail(Status::damaged, "{} is damaged: its link table loops or leads outside; load it again",
         port_.name());
}

Semaphore Database::guard(NodeView& node, Deadline& deadline) {
    if (node.is_system()) {
        fail(Status::denied, "{} is a table of the memory itself, and can only be read",
             node.head().name.quoted());
    }
    Semaphore guard = Semaphore::take(port_, node.address(), deadline);
    if (!guard) {
        fail(Status::busy, "another program has been writing to {} for {} s; is it stopped?",
             node.head().name.quoted(), deadline.seconds());
    }
    // Either this sees the loader's phase, or the loader sees the semaphore.
    if (!is_writable()) {
        return {};
    }
    if (const Word revision = port_.read(node.revision_address()); revision % 2 != 0) {
        port_.write(node.revision_address(), revision + 1); // The last holder died in a change.
    }
    return guard;
}

bool Database::update_settings(NodeView& node, Deadline& deadline) {
    if (node.update_settings()) {
        return true;
    }
    const Semaphore held = guard(node, deadline);
    return held && node.update_settings();
}

void Database::require_time_left(Deadline& deadline) const {
    if (deadline.expired()) {
        fail(Status::busy, "the database in {} kept changing for {} s", port_.name(),
             deadline.seconds());
    }
}

} // namespace cesr::detail
