// Provides the memory through which Python sees a block's bytes.
//
// Python cannot take a memoryview or an array back, and the block soon belongs to another program.
// So a view never points into the library's own mapping. It points into a second mapping of the
// same pages, which can be turned into a private copy under a view that is still alive.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <span>

namespace cesr::python {

/// Either a second mapping of a block's shared pages, or memory of this process alone.
class ViewMemory {
public:
    /// Makes private memory that holds zeros.
    explicit ViewMemory(std::size_t size);
    /// Maps the shared pages of `bytes` again. Throws std::bad_alloc if the system refuses.
    explicit ViewMemory(std::span<const std::byte> bytes);
    ViewMemory(const ViewMemory&) = delete;
    ViewMemory& operator=(const ViewMemory&) = delete;
    ~ViewMemory();

    [[nodiscard]] std::span<std::byte> bytes() const { return bytes_; }
    [[nodiscard]] bool is_shared() const { return is_shared_; }
    /// Puts a private copy of the first `size` bytes at the same address, or throws std::bad_alloc.
    void make_private(std::size_t size);

private:
    std::span<std::byte> pages_; ///< This is empty for memory from the heap.
    std::span<std::byte> bytes_;
    bool is_shared_ = false;
};

/// Keeps the second mappings of one Channel's blocks, since making one takes longer than a copy.
/// Python's global interpreter lock guards it.
class ViewCache {
public:
    /// Returns a second mapping of `bytes`, or null if they had better be copied.
    std::shared_ptr<ViewMemory> take(std::span<const std::byte> bytes);
    /// Ends the use of `memory` for the block at `bytes`. If it has another owner, which is a view,
    /// that gets a private copy. Throws std::bad_alloc if that cannot be made.
    void give_back(const std::shared_ptr<ViewMemory>& memory, std::span<const std::byte> bytes);

private:
    std::uint64_t mapping_ = 0; ///< This numbers the library's mapping that `unused_` repeats.
    std::map<const std::byte*, std::shared_ptr<ViewMemory>> unused_;
    /// A program whose views outlive their blocks needs copies, and plain ones are the fastest.
    bool was_outlived_ = false;
};

} // namespace cesr::python
