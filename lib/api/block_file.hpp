// Reads and writes files of blocks, on which a worker runs when it has no memory.
//
// Each block starts with "BLK1", whose digit is the format's version, and a big-endian word. That
// word has the block's size in bytes, and its top bit is set for a repeat. The bytes follow. There
// is no other header, so two such files can be joined into one.
#pragma once

#include "base/descriptor.hpp"

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace cesr::detail {

struct BlockView {
    std::span<const std::byte> bytes;
    bool is_repeat = false;
};

/// The file may also be a pipe.
class BlockFileReader {
public:
    explicit BlockFileReader(std::string path);

    /// Returns nothing at the end of the file. The bytes are valid until the next call.
    std::optional<BlockView> next();
    /// Returns whether `path` leads to the ordinary file that is being read.
    [[nodiscard]] bool reads(const std::string& path) const;

private:
    /// Returns the number of bytes read, which is less than was asked only at the end of the file.
    std::size_t fill(std::span<std::byte> buffer);

    std::string path_;
    Descriptor file_;
    std::vector<std::byte> bytes_;
    std::uint64_t blocks_ = 0;
};

/// Nothing is buffered, so a program that crashes leaves every block that it gave.
class BlockFileWriter {
public:
    /// Creates the file, or empties it.
    explicit BlockFileWriter(std::string path);

    void append(const BlockView& block);

private:
    void write_all(std::span<const std::byte> bytes);

    std::string path_;
    Descriptor file_;
};

} // namespace cesr::detail
