/// \file
/// Declares the three calls of a worker, which is a program that turns blocks into other blocks.
#pragma once

#include <cesr/error.hpp>
#include <cesr/export.h>

#include <cstddef>
#include <memory>
#include <optional>
#include <span>

namespace cesr {

namespace detail {
class WorkerCalls;
} // namespace detail

/// A worker program's link to its input, its output and its controller. The program is one loop:
///
///     cesr::Worker worker;
///     while (worker.obey()) {
///         if (const auto block = worker.take()) {
///             worker.give(work_on(*block));
///         }
///     }
///
/// The controller connects a farm's workers to their channels. Anywhere else, `$CESR_INPUT` and
/// `$CESR_OUTPUT` name files of blocks, and no memory is needed. A value like `channel:EG RAW`
/// names a channel of the default memory instead.
///
/// A process of a farm makes one Worker in its life, and one thread at a time may call it. The
/// controller kills a worker that makes none of the three calls for its farm's `block_time`. The
/// calls throw what Channel's do, or Error if a file is damaged or cannot be read or written.
class CESR_API Worker {
public:
    /// Opens the input and the output, and empties an output file. Throws ArgumentError if the
    /// environment names neither.
    Worker();
    /// Takes over the link of `other`, which must not be used again.
    Worker(Worker&& other) noexcept;
    /// Takes over the link of `other`, which must not be used again.
    Worker& operator=(Worker&& other) noexcept;
    /// If obey() has not been called since the last block was taken, that block goes back to its
    /// channel, as it does when the program dies.
    ~Worker();

    /// Finishes the block that was taken last, and then obeys the controller: it waits for as long
    /// as the worker is halted. Returns false if the program must now end, or its input file has
    /// been read to the end. The first call tells the controller that the program is ready.
    ///
    /// If a give() for that block has thrown, the block goes back to its channel instead.
    [[nodiscard]] bool obey();
    /// Takes the next block, or returns nothing if none comes within 0.1 s. The bytes are aligned
    /// for any ordinary type, and are valid until the next obey(). Throws ArgumentError if the
    /// worker has no input, or obey() has not returned true since it last took a block.
    [[nodiscard]] std::optional<std::span<const std::byte>> take();
    /// Sends a copy of `bytes` as one block, which is marked as a repeat if the block in hand is.
    /// It waits for as long as the channel is full, unless the memory is being taken down: it then
    /// throws RefusedError. Throws ArgumentError if the worker has no output, or the bytes do not
    /// fit.
    void give(std::span<const std::byte> bytes);

    /// Returns true if the worker has a block in hand that a worker may have had before.
    [[nodiscard]] bool is_repeat() const noexcept;

private:
    std::unique_ptr<detail::WorkerCalls> calls_;
};

} // namespace cesr
