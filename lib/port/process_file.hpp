#pragma once

#include "port/descriptor.hpp"

#include <mutex>
#include <string>

namespace cesr::detail {

/// fork() waits for this mutex, so a child never finds it locked. Hold it briefly.
std::mutex& fork_mutex();

/// An open file that stands for the life of this process. A child of fork() closes its copy at
/// once; otherwise it would keep alive whatever its dead parent held.
class ProcessFile {
public:
    /// `subject` is for the error message.
    ProcessFile(const std::string& path, int flags, const std::string& subject);
    ProcessFile(const ProcessFile&) = delete;
    ProcessFile& operator=(const ProcessFile&) = delete;
    ~ProcessFile();

    [[nodiscard]] int get() const { return file_.get(); }
    [[nodiscard]] bool inherited() const { return !file_; }

private:
    Descriptor file_;
};

} // namespace cesr::detail
