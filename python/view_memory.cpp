// Maps a block's pages a second time, and replaces such a mapping with a private copy.
#include "view_memory.hpp"

#include <cesr/mapping_number.hpp>

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <new>
#include <utility>

namespace cesr::python {
namespace {

/// A channel has no more blocks than this. A cache can have more only after loads have moved them.
constexpr std::size_t most_unused_mappings = 1024;

std::byte* mapped(void* start) {
    if (start == MAP_FAILED) {
        throw std::bad_alloc();
    }
    return static_cast<std::byte*>(start);
}

} // namespace

ViewMemory::ViewMemory(std::size_t size) {
    // Unlike a vector, calloc leaves the pages of a large block untouched until they are used.
    void* start = std::calloc(std::max<std::size_t>(size, 1), 1);
    if (start == nullptr) {
        throw std::bad_alloc();
    }
    bytes_ = {static_cast<std::byte*>(start), size};
}

ViewMemory::ViewMemory(std::span<const std::byte> bytes) : is_shared_(true) {
    const std::size_t offset =
        reinterpret_cast<std::uintptr_t>(bytes.data()) % static_cast<std::uintptr_t>(getpagesize());
    const std::size_t size = offset + bytes.size();
    // With an old size of 0, mremap() maps shared pages again and leaves them where they were.
    pages_ = {
        mapped(mremap(const_cast<std::byte*>(bytes.data()) - offset, 0, size, MREMAP_MAYMOVE)),
        size};
    bytes_ = pages_.subspan(offset);
}

ViewMemory::~ViewMemory() {
    if (pages_.empty()) {
        std::free(bytes_.data());
    } else {
        munmap(pages_.data(), pages_.size());
    }
}

void ViewMemory::make_private(std::size_t size) {
    if (!is_shared_) {
        return;
    }
    std::byte* copy = mapped(
        mmap(nullptr, pages_.size(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    std::copy_n(bytes_.data(), size, copy + (bytes_.data() - pages_.data()));
    // This replaces the pages in one step, so another thread never finds them missing.
    if (mremap(copy, pages_.size(), pages_.size(), MREMAP_MAYMOVE | MREMAP_FIXED, pages_.data()) ==
        MAP_FAILED) {
        munmap(copy, pages_.size());
        throw std::bad_alloc();
    }
    is_shared_ = false;
}

std::shared_ptr<ViewMemory> ViewCache::take(std::span<const std::byte> bytes) {
    const std::uint64_t mapping = mapping_number(bytes.data());
    if (std::exchange(mapping_, mapping) != mapping || unused_.size() > most_unused_mappings) {
        unused_.clear();
    }
    if (mapping == 0 || was_outlived_ || bytes.empty()) {
        return nullptr;
    }
    if (auto known = unused_.extract(bytes.data());
        known && known.mapped()->bytes().size() >= bytes.size()) {
        return std::move(known.mapped());
    }
    try {
        return std::make_shared<ViewMemory>(bytes);
    } catch (const std::bad_alloc&) {
        return nullptr;
    }
}

void ViewCache::give_back(const std::shared_ptr<ViewMemory>& memory,
                          std::span<const std::byte> bytes) {
    was_outlived_ = memory.use_count() > 1;
    if (was_outlived_) {
        memory->make_private(bytes.size());
    } else if (memory->is_shared() && mapping_number(bytes.data()) == mapping_) {
        unused_[bytes.data()] = memory;
    }
}

} // namespace cesr::python
