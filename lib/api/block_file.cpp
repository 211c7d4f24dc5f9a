// Frames blocks in a file, and checks the frames as it reads them.
#include "api/block_file.hpp"

#include "base/interruption.hpp"
#include "base/text.hpp"
#include "database/channel_definition.hpp"

#include <endian.h>
#include <sys/stat.h>

#include <array>
#include <cerrno>

namespace cesr::detail {
namespace {

constexpr Word block_file_mark = 0x424C4B31; // "BLK1"
constexpr Word repeat_in_file = Word{1} << 31;

using BlockFrame = std::array<Word, 2>;

/// Returns whether a read or a write that has just failed should be made again.
bool was_only_signalled() {
    return errno == EINTR && !InterruptibleScope::poll();
}

} // namespace

BlockFileReader::BlockFileReader(std::string path)
    : path_(std::move(path)), file_(Descriptor::open(path_, O_RDONLY, printable(path_))) {}

std::optional<BlockView> BlockFileReader::next() {
    const auto refuse = [&](std::string_view fault) {
        fail(Status::bad_argument, "block {} of {} {}", blocks_, printable(path_), fault);
    };
    InterruptibleScope::poll(); // This starts its timer, so a signal can end a wait on a pipe.
    BlockFrame frame{};
    const std::size_t found = fill(std::as_writable_bytes(std::span(frame)));
    if (found == 0) {
        return std::nullopt;
    }
    ++blocks_;
    const Word size = be32toh(frame[1]) & ~repeat_in_file;
    if (found >= sizeof(Word) && be32toh(frame[0]) != block_file_mark) {
        refuse("does not start with BLK1: the file is damaged, or is not a file of blocks");
    }
    if (size > largest_block_size) {
        refuse("is damaged: it claims to have more than 16 MiB");
    }
    bytes_.resize(size);
    if (found < sizeof frame || fill(bytes_) < size) {
        refuse("is cut short");
    }
    return BlockView{bytes_, (be32toh(frame[1]) & repeat_in_file) != 0};
}

bool BlockFileReader::reads(const std::string& path) const {
    struct stat own {};
    struct stat other {};
    return fstat(file_.get(), &own) == 0 && S_ISREG(own.st_mode) &&
           stat(path.c_str(), &other) == 0 && own.st_dev == other.st_dev &&
           own.st_ino == other.st_ino;
}

std::size_t BlockFileReader::fill(std::span<std::byte> buffer) {
    std::size_t done = 0;
    while (done < buffer.size()) {
        const ssize_t size = ::read(file_.get(), &buffer[done], buffer.size() - done);
        if (size == 0) {
            break;
        }
        if (size > 0) {
            done += static_cast<std::size_t>(size);
        } else if (!was_only_signalled()) {
            fail_system("read", printable(path_));
        }
    }
    return done;
}

BlockFileWriter::BlockFileWriter(std::string path)
    : path_(std::move(path)),
      file_(::open(path_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)) {
    if (!file_) {
        fail_system("create", printable(path_));
    }
}

void BlockFileWriter::append(const BlockView& block) {
    if (block.bytes.size() > largest_block_size) {
        fail(Status::bad_argument, "a block has at most 16 MiB, and not {} bytes",
             block.bytes.size());
    }
    const BlockFrame frame{
        htobe32(block_file_mark),
        htobe32(static_cast<Word>(block.bytes.size()) | (block.is_repeat ? repeat_in_file : 0))};
    InterruptibleScope::poll(); // This starts its timer, so a signal can end a wait on a pipe.
    write_all(std::as_bytes(std::span(frame)));
    write_all(block.bytes);
}

void BlockFileWriter::write_all(std::span<const std::byte> bytes) {
    while (!bytes.empty()) {
        if (const ssize_t size = ::write(file_.get(), bytes.data(), bytes.size()); size >= 0) {
            bytes = bytes.subspan(static_cast<std::size_t>(size));
        } else if (!was_only_signalled()) {
            fail_system("write", printable(path_));
        }
    }
}

} // namespace cesr::detail
