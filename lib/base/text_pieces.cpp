// Reads files in pieces of whole lines, and keeps a spool's lines in a scratch file.
#include "base/text_pieces.hpp"

#include "base/atomic_file.hpp"
#include "base/errors.hpp"

#include <sys/resource.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <utility>

namespace cesr::detail {
namespace {

constexpr std::size_t piece_bytes = std::size_t{32} << 10;

/// A write past the limit of 'ulimit -f' would end the process by a signal.
bool may_have_file_of(std::uint64_t bytes) {
    rlimit limit{};
    return getrlimit(RLIMIT_FSIZE, &limit) != 0 || bytes <= limit.rlim_cur;
}

bool try_to_write(const Descriptor& file, std::string_view text) {
    try {
        write_whole(file, "", text);
        return true;
    } catch (const Error&) {
        return false;
    }
}

} // namespace

TextPieces in_one_piece(std::string_view text) {
    return [text](const TextSink& sink) { sink(text); };
}

std::uint64_t size_of(const TextPieces& text) {
    std::uint64_t size = 0;
    text([&](std::string_view piece) { size += piece.size(); });
    return size;
}

void read_in_pieces(const Descriptor& file, std::string_view subject, const TextSink& sink) {
    std::string text;
    for (off_t offset = 0;;) {
        const std::size_t kept = text.size();
        text.resize(kept + piece_bytes);
        const ssize_t got = pread(file.get(), &text[kept], piece_bytes, offset);
        if (got < 0 && errno != EINTR) {
            fail_system("read", subject);
        }
        text.resize(kept + (got > 0 ? static_cast<std::size_t>(got) : 0));
        if (got == 0) {
            sink(text);
            return;
        }
        offset += static_cast<off_t>(text.size() - kept);
        if (const std::size_t last = std::string_view(text).substr(kept).rfind('\n');
            last != std::string_view::npos) {
            sink(std::string_view(text).substr(0, kept + last + 1));
            text.erase(0, kept + last + 1);
        }
    }
}

void write_whole(const Descriptor& file, std::string_view subject, std::string_view text) {
    while (!text.empty()) {
        const ssize_t written = write(file.get(), text.data(), text.size());
        if (written <= 0) {
            fail_system("write", subject);
        }
        text.remove_prefix(static_cast<std::size_t>(written));
    }
}

void Spool::append(std::string_view lines) {
    newest_ += lines;
    size_ += lines.size();
    if (newest_.size() < piece_bytes) {
        return;
    }
    if (beside_) {
        open_scratch_file();
    }
    if (!file_) {
        return;
    }
    if (may_have_file_of(size_) && try_to_write(file_, newest_)) {
        newest_.clear();
        return;
    }
    // Closing the file gives its room back. It may end with a part of the newest lines.
    std::string earlier;
    read_in_pieces(file_, subject_, [&](std::string_view piece) { earlier += piece; });
    earlier.resize(static_cast<std::size_t>(size_ - newest_.size()));
    newest_ = std::move(earlier) + newest_;
    file_ = Descriptor();
}

void Spool::open_scratch_file() {
    std::filesystem::path folder;
    if (beside_->empty()) {
        const char* const chosen = secure_getenv("TMPDIR");
        folder = chosen != nullptr && *chosen != '\0' ? chosen : "/var/tmp";
        subject_ = "a scratch file in " + folder.string();
    } else {
        folder = follow_links(*beside_).parent_path();
        subject_ = *beside_;
    }
    beside_.reset();
    // O_TMPFILE would need no name even for a moment, but NFS lacks it.
    std::string name = folder / ".cesr-scratch-XXXXXX";
    file_ = Descriptor(mkostemp(name.data(), O_CLOEXEC));
    if (file_) {
        unlink(name.c_str());
    }
}

void Spool::give(const TextSink& sink) const {
    if (file_) {
        read_in_pieces(file_, subject_, sink);
    }
    sink(newest_);
}

} // namespace cesr::detail
