// Simulates the memories and mailboxes of instruments, in a file that outlives their processor.
#include "buses/sim/simulated_instruments.hpp"

#include "base/errors.hpp"
#include "database/instrument_node.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <numeric>

namespace cesr::detail {
namespace {

constexpr Word instruments_version = 0x494E5331; // "INS1"
constexpr std::size_t most_instruments = 128;

constexpr Word memory_start = 0x10000000;
constexpr Word memory_words = 1U << 20;
constexpr Word first_structure = 0x20000;
constexpr std::size_t page_words = 1024;

constexpr Word mailbox_tag = 1;
constexpr Word mailbox_words = 7;
enum class Handshake : Word { fresh = 1, working = 2, done = 3, error = 4 };
constexpr Word invalid_command = 0;
constexpr Word reboot_command = ~Word{0};

template <typename... Args>
[[noreturn]] void refuse_access(fmt::format_string<Args...> format, Args&&... args) {
    throw RefusedError(Status::bus_error, fmt::format(format, std::forward<Args>(args)...));
}

} // namespace

struct SimulatedInstruments::State {
    enum class Activity : Word { idle, commanded, booting };

    Word bus_address; ///< It is 0 while the place is free.
    Word layout_hash;
    Word boots;
    Activity activity;
    Clock::time_point since;
    /// The mailbox as it was when its handshake was written.
    std::array<Word, mailbox_words - 1> command;
    /// For each page, the boot whose words it holds. So a reboot need not touch the memory.
    std::array<Word, memory_words / page_words> page_boots;
};

struct SimulatedInstruments::Contents {
    Word version;
    std::array<State, most_instruments> states;
    alignas(page_words* word_bytes)
        std::array<std::array<Word, memory_words>, most_instruments> memories;
};

SimulatedInstruments::SimulatedInstruments(std::function<Descriptor()> open_file)
    : open_file_(std::move(open_file)), structures_{{mailbox_tag, {mailbox_words}},
                                                    {2, {1}},
                                                    {3, {256}},
                                                    {4, {257}},
                                                    {5, {1322}},
                                                    {6, {327'680}}} {
    lay_out();
}

void SimulatedInstruments::set_structure(Word tag, Word size) {
    if (tag <= mailbox_tag || tag > instrument::highest_tag) {
        fail(Status::bad_argument, "a structure other than the mailbox has a tag from 2 to {}",
             instrument::highest_tag);
    }
    std::uint64_t total = size;
    for (const auto& [other, structure] : structures_) {
        total += other != tag ? structure.size : 0;
    }
    if (total > memory_words - first_structure) {
        fail(Status::bad_argument,
             "the structures of a simulated instrument have at most {} words together, not {}",
             memory_words - first_structure, total);
    }
    structures_[tag].size = size;
    lay_out();
}

void SimulatedInstruments::lay_out() {
    Word start = first_structure;
    layout_hash_ = 0;
    for (auto& [tag, structure] : structures_) {
        structure.start = std::exchange(start, start + structure.size);
        layout_hash_ = (layout_hash_ ^ tag << 20 ^ structure.size) * 0x9E3779B1U;
    }
}

void SimulatedInstruments::open() {
    file_ = open_file_();
    Word version = 0;
    if (pread(file_.get(), &version, sizeof version, 0) > 0 && version != 0 &&
        version != instruments_version) {
        refuse_access("the simulated instruments are of another version; run 'mpmctl down', then "
                      "'mpmctl up'");
    }
    if (ftruncate(file_.get(), sizeof(Contents)) != 0) {
        fail_system("make", "the simulated instruments in /dev/shm");
    }
    mapping_.emplace(file_.get(), sizeof(Contents), true, "the simulated instruments");
    contents_ = mapping_->at<Contents>(0);
    contents_->version = instruments_version;
}

void SimulatedInstruments::require_intact() const {
    if (mapping_->is_lost() || contents_->version != instruments_version) [[unlikely]] {
        refuse_access("the file of the simulated instruments has been truncated, or /dev/shm had "
                      "no room for it; start the processor again");
    }
}

std::size_t SimulatedInstruments::find(Word instrument) {
    if (contents_ == nullptr) {
        open();
    }
    require_intact();
    auto& states = contents_->states;
    for (std::size_t place = 0; place < states.size(); ++place) {
        if (states[place].bus_address == 0) {
            allocate(&states[place], sizeof(State));
            states[place].boots = 1;
            states[place].bus_address = instrument;
        }
        if (states[place].bus_address == instrument) {
            return place;
        }
    }
    refuse_access("a simulated bus has at most {} instruments", most_instruments);
}

std::span<Word> SimulatedInstruments::reach(Word instrument, Word address, std::size_t count) {
    if (contents_ == nullptr || contents_->states[place_].bus_address != instrument) [[unlikely]] {
        place_ = find(instrument);
    }
    State& state = contents_->states[place_];
    if (state.layout_hash != layout_hash_) {
        ++state.boots;
        state.activity = State::Activity::idle;
        state.layout_hash = layout_hash_;
    }
    if (state.activity == State::Activity::commanded) {
        run_mailbox();
    }
    if (state.activity == State::Activity::booting) {
        if (Clock::now() - state.since < mailbox_time_) {
            refuse_access("the instrument is booting");
        }
        state.activity = State::Activity::idle;
    }
    const Word offset = address - memory_start;
    if (offset >= memory_words || count > memory_words - offset) {
        refuse_access("the instrument has no word {:#x}",
                      offset < memory_words ? memory_start + memory_words : address);
    }
    return prepared(offset, count);
}

std::span<Word> SimulatedInstruments::prepared(std::size_t offset, std::size_t count) {
    Contents& all = *contents_;
    State& state = all.states[place_];
    for (std::size_t page = offset / page_words; page * page_words < offset + count; ++page) {
        if (state.page_boots[page] != state.boots) [[unlikely]] {
            fill_page(page);
            // A processor that is killed here must not leave a page that only seems to be filled.
            std::atomic_signal_fence(std::memory_order_release);
            state.page_boots[page] = state.boots;
        }
    }
    return std::span(all.memories[place_]).subspan(offset, count);
}

void SimulatedInstruments::fill_page(std::size_t page) {
    Contents& all = *contents_;
    const std::span<Word> memory = all.memories[place_];
    const auto first = static_cast<Word>(page * page_words);
    const auto end = static_cast<Word>(first + page_words);
    allocate(&memory[first], page_words * word_bytes);
    const auto fill = [&](Word start, Word size, const auto& word_for_index) {
        for (Word offset = std::max(start, first); offset < std::min(start + size, end); ++offset) {
            memory[offset] = word_for_index(offset - start);
        }
    };
    const auto noise = [&](Word tag) {
        return [tag, seed = all.states[place_].bus_address](Word index) {
            return (tag * 1'000'000 + index) * 2'654'435'761U + seed;
        };
    };
    const auto always = [](Word word) { return [word](Word) { return word; }; };
    const Word starts = instrument::start_table - memory_start;
    const Word sizes = instrument::size_table - memory_start;
    fill(0, memory_words, noise(0));
    fill(starts, instrument::highest_tag + 1, always(0));
    fill(sizes, instrument::highest_tag + 1, always(0));
    for (const auto& [tag, structure] : structures_) {
        fill(starts + tag, 1, always(memory_start + structure.start));
        fill(sizes + tag, 1, always(structure.size));
        fill(structure.start, structure.size, noise(tag));
    }
    fill(first_structure + mailbox_words - 1, 1, always(static_cast<Word>(Handshake::done)));
}

void SimulatedInstruments::allocate(const void* start, std::size_t bytes) {
    const auto offset = static_cast<const std::byte*>(start) - mapping_->at<std::byte>(0);
    if (TEMP_FAILURE_RETRY(fallocate(file_.get(), FALLOC_FL_KEEP_SIZE, static_cast<off_t>(offset),
                                     static_cast<off_t>(bytes))) != 0 &&
        errno != EOPNOTSUPP) {
        refuse_access("/dev/shm has no room for the simulated instrument");
    }
}

void SimulatedInstruments::run_mailbox() {
    State& state = contents_->states[place_];
    const std::span<Word> mailbox = prepared(first_structure, mailbox_words);
    const Duration elapsed = Clock::now() - state.since;
    Handshake handshake = elapsed < mailbox_time_ / 2 ? Handshake::fresh : Handshake::working;
    if (state.command[0] == reboot_command) {
        ++state.boots;
        state.activity = State::Activity::booting;
    } else if (elapsed >= mailbox_time_) {
        mailbox[1] = std::accumulate(state.command.begin() + 2, state.command.end(), Word{0});
        handshake = state.command[0] == invalid_command ? Handshake::error : Handshake::done;
        state.activity = State::Activity::idle;
    }
    mailbox.back() = static_cast<Word>(handshake);
}

void SimulatedInstruments::read(Word instrument, Word address, std::span<Word> words) {
    std::ranges::copy(reach(instrument, address, words.size()), words.begin());
    require_intact();
}

void SimulatedInstruments::write(Word instrument, Word address, std::span<const Word> words) {
    std::ranges::copy(words, reach(instrument, address, words.size()).begin());
    require_intact();
    State& state = contents_->states[place_];
    const Word handshake_index = memory_start + first_structure + mailbox_words - 1 - address;
    if (handshake_index < words.size() &&
        words[handshake_index] == static_cast<Word>(Handshake::fresh)) {
        std::ranges::copy(prepared(first_structure, state.command.size()), state.command.begin());
        state.since = Clock::now();
        state.activity = State::Activity::commanded;
    }
}

} // namespace cesr::detail
