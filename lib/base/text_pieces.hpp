// Passes a long text on in pieces, so that nobody needs the memory for all of it.
#pragma once

#include "base/descriptor.hpp"

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace cesr::detail {

/// Takes the next piece of a text. Only the last piece may end in the middle of a line.
using TextSink = std::function<void(std::string_view piece)>;
/// Gives a whole text to the sink, from its start, each time that it is called.
using TextPieces = std::function<void(const TextSink&)>;

/// The text must outlive the result.
TextPieces in_one_piece(std::string_view text);
std::uint64_t size_of(const TextPieces& text);

/// Reads an ordinary file from its start. An error's message calls the file `subject`.
void read_in_pieces(const Descriptor& file, std::string_view subject, const TextSink& sink);
void write_whole(const Descriptor& file, std::string_view subject, std::string_view text);

/// Collects lines. Once there are many, it moves them to a scratch file that has no name.
class Spool {
public:
    /// The scratch file is made in the folder of the file `beside`, which errors then name. If that
    /// is "", it is made in $TMPDIR or /var/tmp. With no `beside`, or if no file can be made or
    /// written there, the lines stay in memory.
    explicit Spool(std::optional<std::string> beside) : beside_(std::move(beside)) {}

    void append(std::string_view lines);
    [[nodiscard]] std::uint64_t size() const { return size_; }
    void give(const TextSink& sink) const;

private:
    void open_scratch_file();

    std::optional<std::string> beside_; ///< It is empty once the scratch file has been tried.
    Descriptor file_;
    std::string subject_;
    std::string newest_; ///< These lines follow those in the file.
    std::uint64_t size_ = 0;
};

} // namespace cesr::detail
