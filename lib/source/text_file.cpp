#include "source/text_file.hpp"

#include "port/descriptor.hpp"
#include "port/fail.hpp"

#include <fcntl.h>
#include <iconv.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstdint>
#include <vector>

namespace cesr::detail {
namespace {

void check_size(std::uint64_t size) {
    if (size > largest_text_file) {
        fail(Status::bad_argument, "the file is larger than the limit of {} MiB; split it",
             largest_text_file >> 20);
    }
}

std::string read_bytes(const std::string& path) {
    const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    struct stat status {};
    if (!file || fstat(file.get(), &status) != 0) {
        fail_system("open", "the file");
    }
    check_size(static_cast<std::uint64_t>(status.st_size));
    std::string bytes;
    bytes.reserve(static_cast<std::size_t>(status.st_size));
    std::vector<char> block(std::size_t{64} << 10);
    for (;;) {
        const ssize_t got = read(file.get(), block.data(), block.size());
        if (got == 0) {
            return bytes;
        }
        if (got > 0) {
            check_size(bytes.size() + static_cast<std::size_t>(got)); // A pipe has no size.
            bytes.append(block.data(), static_cast<std::size_t>(got));
        } else if (errno != EINTR) {
            fail_system("read", "the file");
        }
    }
}

std::string from_utf16(std::string bytes) {
    iconv_t converter = iconv_open("UTF-8", "UTF-16");
    if (reinterpret_cast<std::intptr_t>(converter) == -1) {
        fail_system("convert", "UTF-16");
    }
    std::string text(bytes.size() / 2 * 3, '\0');
    char* from = bytes.data();
    char* to = text.data();
    std::size_t unread = bytes.size();
    std::size_t room = text.size();
    iconv(converter, &from, &unread, &to, &room);
    iconv_close(converter);
    if (unread != 0) {
        fail(Status::bad_argument, "the file is broken UTF-16 at byte {}; save it as UTF-8",
             bytes.size() - unread);
    }
    text.resize(text.size() - room);
    return text;
}

void unify_line_ends(std::string& text) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < text.size(); ++i) {
        if (text[i] != '\r' || text[i + 1] != '\n') {
            text[kept++] = text[i] == '\r' ? '\n' : text[i];
        }
    }
    text.resize(kept);
}

} // namespace

std::string read_text_file(const std::string& path) {
    constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";
    std::string text = read_bytes(path);
    if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) {
        text = from_utf16(std::move(text));
    } else if (text.starts_with(utf8_mark)) {
        text.erase(0, utf8_mark.size());
    }
    if (text.find('\0') != std::string::npos) {
        fail(
            Status::bad_argument,
            "the file has NUL bytes, so it is binary, UTF-32 or unmarked UTF-16; save it as UTF-8");
    }
    if (text.find('\r') != std::string::npos) {
        unify_line_ends(text);
    }
    return text;
}

} // namespace cesr::detail
