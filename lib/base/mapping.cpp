// Keeps a list of the library's mappings, and handles SIGBUS for addresses inside them.
#include "base/mapping.hpp"

#include "base/errors.hpp"
#include "base/process_file.hpp"

#include <sys/mman.h>

#include <atomic>
#include <csignal>
#include <mutex>

namespace cesr::detail {

/// One record in the list of mappings. Records are reused but never removed, so that the signal
/// handler can walk the list without a lock.
struct MappedRange {
    std::atomic<std::byte*> start = nullptr; ///< This is null while the record is unused.
    std::atomic<std::size_t> size = 0;
    std::atomic<bool> is_lost = false;
    std::uint64_t number = 0; ///< fork_mutex() guards this.
    MappedRange* next = nullptr;
};

namespace {

std::atomic<MappedRange*> ranges = nullptr;
std::uint64_t mappings_made = 0; ///< fork_mutex() guards this.
struct sigaction earlier_action;

MappedRange* range_holding(const void* address) {
    for (MappedRange* range = ranges; range != nullptr; range = range->next) {
        const std::byte* start = range->start;
        if (start != nullptr && address >= start && address < start + range->size) {
            return range;
        }
    }
    return nullptr;
}

bool try_replace_with_zeros(const std::byte* address) {
    MappedRange* range = range_holding(address);
    if (range == nullptr) {
        return false;
    }
    range->is_lost = true;
    return mmap(range->start, range->size, PROT_READ | PROT_WRITE,
                MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0) != MAP_FAILED;
}

void on_bus_error(int signal, siginfo_t* info, void* context) {
    if (info->si_code == BUS_ADRERR &&
        try_replace_with_zeros(static_cast<std::byte*>(info->si_addr))) {
        return;
    }
    // The signal is not about one of our mappings, so treat it as the program would have.
    if (earlier_action.sa_handler == SIG_DFL || earlier_action.sa_handler == SIG_IGN) {
        sigaction(signal, &earlier_action, nullptr);
        // After we return, a faulting instruction runs and faults again. A signal that a process
        // sent does not come again, so raise it.
        if (info->si_code <= 0) {
            raise(signal);
        }
    } else if ((earlier_action.sa_flags & SA_SIGINFO) != 0) {
        earlier_action.sa_sigaction(signal, info, context);
    } else {
        earlier_action.sa_handler(signal);
    }
}

/// The first call also installs the signal handler. The caller must hold fork_mutex().
MappedRange* find_or_add_unused_range() {
    for (MappedRange* range = ranges; range != nullptr; range = range->next) {
        if (range->start == nullptr) {
            return range;
        }
    }
    if (ranges == nullptr) {
        struct sigaction action {};
        action.sa_sigaction = on_bus_error;
        action.sa_flags = SA_SIGINFO | SA_ONSTACK;
        sigaction(SIGBUS, &action, &earlier_action);
    }
    ranges = new MappedRange{.next = ranges};
    return ranges;
}

} // namespace

Mapping::Mapping(int file, std::size_t size, bool writable, const std::string& subject)
    : size_(size) {
    const std::lock_guard lock(fork_mutex());
    range_ = find_or_add_unused_range();
    void* start = mmap(nullptr, size, PROT_READ | (writable ? PROT_WRITE : 0), MAP_SHARED, file, 0);
    if (start == MAP_FAILED) {
        fail_system("map", subject);
    }
    start_ = static_cast<std::byte*>(start);
    range_->is_lost = false;
    range_->number = ++mappings_made;
    range_->size = size;
    range_->start = start_;
}

bool Mapping::is_lost() const {
    // The compiler must not move an access that may fault behind this test.
    std::atomic_signal_fence(std::memory_order_seq_cst);
    return range_->is_lost;
}

std::uint64_t Mapping::number_at(const void* address) {
    const std::lock_guard lock(fork_mutex());
    const MappedRange* range = range_holding(address);
    return range != nullptr && !range->is_lost ? range->number : 0;
}

Mapping::~Mapping() {
    range_->start = nullptr;
    munmap(start_, size_);
}

} // namespace cesr::detail
