#include "database/header.hpp"

#include "port/fail.hpp"

namespace cesr::detail {

static_assert(offsetof(Header, load) == layout::load_word);

std::uint64_t Header::place_tables() {
    std::uint64_t next = layout::name_table + std::uint64_t{entry_count} * sizeof(Entry);
    const auto place = [&next](Word words) {
        const auto start = static_cast<Address>(next);
        next += std::uint64_t{words} * word_bytes;
        return start;
    };
    hash_table = place(hash_size);
    link_table = place(hash_size);
    revision_table = place(entry_count);
    return next;
}

bool is_formatted(Port& port) {
    if (port.read(offsetof(Header, magic)) != layout::magic) {
        return false;
    }
    const Word version = port.read(offsetof(Header, version));
    if (version != layout::version) {
        fail(Status::wrong_version, "{} has layout version {}, and this program has version {}",
             port.name(), version, layout::version);
    }
    return true;
}

void require_formatted(Port& port) {
    if (!is_formatted(port)) {
        port.check();
        fail(Status::not_loaded,
             "{} holds no database: its header is zeroed or overwritten; load one with mpmload",
             port.name());
    }
}

Header read_header(Port& port) {
    require_formatted(port);
    HeaderWords words{};
    port.read_block(layout::header, words);
    const auto header = std::bit_cast<Header>(words);
    if (header.size > port.size()) {
        fail(Status::truncated, "{} is truncated: it has {} bytes, and its database needs {}",
             port.name(), port.size(), header.size);
    }
    Header expected{.size = header.size,
                    .load = header.load,
                    .entry_count = header.entry_count,
                    .hash_size = header.hash_size,
                    .data = header.data};
    const std::uint64_t end = expected.place_tables();
    if (header != expected || end > header.data || header.data > header.size ||
        header.entry_count < system_node_names.size() || header.hash_size < header.entry_count) {
        fail(Status::damaged,
             "{} is damaged: its header points outside its tables; load it again with mpmload",
             port.name());
    }
    return header;
}

} // namespace cesr::detail
