// Turns nodes into the lines of a save set, and checks that their text reads back.
#include "savesets/set_recorder.hpp"

#include "base/errors.hpp"
#include "base/time_text.hpp"
#include "formats/save_set_reader.hpp"
#include "savesets/setpoints.hpp"

#include <algorithm>
#include <cstdint>
#include <string_view>

namespace cesr::detail {
namespace {

void require_readable_size(std::uint64_t bytes) {
    if (bytes > largest_text_file) {
        fail(Status::does_not_fit,
             "nothing was saved: the set would be larger than {} MiB, the most that can be read "
             "back; save its nodes to several files",
             largest_text_file >> 20);
    }
}

[[noreturn]] void refuse_unreadable_set(std::string_view cause) {
    fail(Status::damaged,
         "nothing was saved: the set would not read back ({}); load the database again", cause);
}

} // namespace

SetRecorder::Recording::Recording(const std::optional<std::string>& file)
    : writer(std::in_place, file),
      lines(file ? std::vector<LineTaker*>{&digest, &*writer} : std::vector<LineTaker*>{&digest}) {}

void SetRecorder::restart() {
    recording_.emplace(file_);
}

void SetRecorder::add(const NodeDefinition& part) {
    Recording& recording = *recording_;
    const SaveSet set = save_set_of({&part, 1}, all_ports);
    recording.lines.add(set);
    require_readable_size(recording.writer->size());
    recording.writers |= set.simulated;
    recording.commands += set.setpoints.size();
    for (const ElementRun& run : set.unset) {
        recording.unset_outputs += Range{run.first, run.last}.count();
    }
    if (set.setpoints.empty()) {
        return;
    }
    if (recording.nodes.empty() || recording.nodes.back() != part.head.name ||
        part.head.first <= recording.last_element) {
        recording.nodes.push_back(part.head.name);
    }
    recording.last_element = part.head.last;
}

void SetRecorder::finish(PortMask simulated) {
    recording_->lines.finish(recording_->writers & simulated);
}

TextPieces SetRecorder::checked_text(const std::string& address) {
    TextPieces text = [&writer = *recording_->writer,
                       comment = fmt::format("Saved from {} at {}. Node, element, command:",
                                             address, utc_time("%FT%TZ"))](const TextSink& sink) {
        writer.give(comment, sink);
    };
    require_readable_size(size_of(text));
    // A memory that has been overwritten can hold names and settings that no text can give.
    Diagnostics diagnostics(false);
    SaveSetDigest read_back;
    read_save_set_lines("the set", text, read_back, diagnostics);
    if (!diagnostics.lines().empty()) {
        refuse_unreadable_set(diagnostics.lines().front());
    }
    if (!read_back.same_as(digest())) {
        refuse_unreadable_set("a name is damaged");
    }
    std::vector<Name>& nodes = recording_->nodes;
    std::ranges::sort(nodes, {}, &Name::words);
    if (const auto twice = std::ranges::adjacent_find(nodes); twice != nodes.end()) {
        refuse_unreadable_set("two nodes are called " + twice->quoted());
    }
    return text;
}

TextPieces SetRecorder::move_to_memory(const TextPieces& text) {
    std::string whole;
    text([&](std::string_view piece) { whole += piece; });
    recording_->writer.reset();
    return [whole = std::move(whole)](const TextSink& sink) { sink(whole); };
}

void SetRecorder::write_text(const std::string& address,
                             const std::function<void(const TextPieces&)>& write) {
    const TextPieces text = checked_text(address);
    try {
        write(text);
    } catch (const Error& error) {
        if (error.status() != Status::system_error) {
            throw;
        }
        write(move_to_memory(text));
    }
}

} // namespace cesr::detail
