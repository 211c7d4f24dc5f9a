// Simulates the memories and mailboxes of instruments, in a file that outlives their processor.
#pragma once

#include "base/descriptor.hpp"
#include "base/mapping.hpp"
#include "base/waiting.hpp"
#include "memory/memory_device.hpp"

#include <functional>
#include <map>
#include <optional>
#include <span>

namespace cesr::detail {

/// Every bus address has an instrument, which comes into being when it is first used. The
/// instruments run no thread: each catches up with the clock when it is accessed.
/// docs/instruments.md says how they behave. One thread uses this class at a time.
class SimulatedInstruments {
public:
    /// `open_file` is called when the first instrument is used.
    explicit SimulatedInstruments(std::function<Descriptor()> open_file);

    /// Gives all instruments a structure, or takes it away if `size` is 0. Throws ArgumentError if
    /// it cannot be. Instruments that had other structures reboot.
    void set_structure(Word tag, Word size);
    /// Sets how long a command of the mailbox takes, and a reboot.
    void set_mailbox_time(Duration time) { mailbox_time_ = time; }

    /// These throw RefusedError if the instrument does not answer, and then move no word.
    void read(Word instrument, Word address, std::span<Word> words);
    void write(Word instrument, Word address, std::span<const Word> words);

private:
    struct Structure {
        Word size = 0;
        Word start = 0; ///< It counts from the start of the memory.
    };
    struct State;
    struct Contents;

    void lay_out();
    void open();
    void require_intact() const;
    /// Returns the instrument's place in the file.
    [[gnu::noinline]] std::size_t find(Word instrument);
    /// Returns the words of an instrument that is up to date and running, or throws.
    std::span<Word> reach(Word instrument, Word address, std::size_t count);
    /// Returns words of the instrument at `place_`, filling any page that this boot has not used.
    std::span<Word> prepared(std::size_t offset, std::size_t count);
    [[gnu::noinline]] void fill_page(std::size_t page);
    [[gnu::noinline]] void run_mailbox();
    void allocate(const void* start, std::size_t bytes);

    std::function<Descriptor()> open_file_;
    Descriptor file_;
    std::optional<Mapping> mapping_;
    Contents* contents_ = nullptr; ///< It is null until the file has been opened.
    std::map<Word, Structure> structures_;
    Word layout_hash_ = 0;
    Duration mailbox_time_ = std::chrono::milliseconds(20);
    std::size_t place_ = 0; ///< The place of the instrument that was used last.
};

} // namespace cesr::detail
