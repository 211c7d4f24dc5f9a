// Maps a file into the process, and survives the truncation of that file.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace cesr::detail {

struct MappedRange;

/// A shared mapping of a file. Touching a plain mapping ends the program with SIGBUS if the file
/// has been truncated, or if its file system has no room for the page. This mapping turns into
/// private zeros instead, which its user must detect and report as an error.
class Mapping {
public:
    /// Maps the first `size` bytes of `file`, or throws an error that calls the file `subject`.
    Mapping(int file, std::size_t size, bool writable, const std::string& subject);
    Mapping(const Mapping&) = delete;
    Mapping& operator=(const Mapping&) = delete;
    ~Mapping();

    template <typename Type>
    [[nodiscard]] Type* at(std::size_t offset) const {
        return reinterpret_cast<Type*>(start_ + offset);
    }

    /// Returns whether the mapping has turned into zeros.
    [[nodiscard]] bool is_lost() const;

    /// Returns the number of the mapping that holds `address`, or 0 if none does or it is lost.
    static std::uint64_t number_at(const void* address);

private:
    std::byte* start_;
    std::size_t size_;
    MappedRange* range_;
};

} // namespace cesr::detail
