// Replaces a file by writing a temporary file beside it, and renaming that.
#include "base/atomic_file.hpp"

#include "base/descriptor.hpp"

#include <linux/limits.h>
#include <sys/stat.h>
#include <sys/xattr.h>

#include <cerrno>
#include <random>
#include <vector>

namespace cesr::detail {
namespace {

std::string stamp_of(const struct stat& file) {
    return fmt::format("{} {} {} {}.{}", file.st_dev, file.st_ino, file.st_size,
                       file.st_mtim.tv_sec, file.st_mtim.tv_nsec);
}

bool may_access(const std::filesystem::path& path, int how) {
    return faccessat(AT_FDCWD, path.c_str(), how, AT_EACCESS) == 0;
}

/// Returns a name beside `target` that no other writer has. A process number would not do, since
/// another computer or container may share the folder.
std::filesystem::path draft_beside(const std::filesystem::path& target) {
    constexpr std::size_t longest_stem = 200; // This leaves room for the rest within NAME_MAX.
    return target.parent_path() / fmt::format("{}.part-{:08x}",
                                              target.filename().string().substr(0, longest_stem),
                                              std::random_device()());
}

/// Gives `file` the rights of the file at `model`, whose status is `rights`. Returns whether it
/// could.
bool copy_rights(const std::string& model, const struct stat& rights, const Descriptor& file) {
    // Only root may give a file away, but any member of a group may give it to that group.
    const bool has_group = fchown(file.get(), rights.st_uid, rights.st_gid) == 0 ||
                           fchown(file.get(), static_cast<uid_t>(-1), rights.st_gid) == 0;
    if (!has_group) {
        // The file is in another group now, which must get no more than everybody had.
        return fchmod(file.get(), (rights.st_mode & 0707) | (rights.st_mode & 0007) << 3) == 0;
    }
    const char* const access_list = "system.posix_acl_access";
    std::vector<char> list(XATTR_SIZE_MAX);
    const ssize_t size = getxattr(model.c_str(), access_list, list.data(), list.size());
    if (size > 0 &&
        fsetxattr(file.get(), access_list, list.data(), static_cast<std::size_t>(size), 0) == 0) {
        return true; // The list includes the permission bits.
    }
    return fchmod(file.get(), rights.st_mode & 0777) == 0;
}

} // namespace

std::filesystem::path follow_links(const std::string& path) {
    constexpr int most_links = 40; // The kernel takes a longer chain for a loop.
    std::filesystem::path target = std::filesystem::absolute(path);
    for (int links = 0; links < most_links; ++links) {
        std::error_code is_no_link;
        const std::filesystem::path next = std::filesystem::read_symlink(target, is_no_link);
        if (is_no_link) {
            break;
        }
        target = target.parent_path() / next;
    }
    return target;
}

std::string file_stamp(const std::string& path) {
    struct stat file {};
    return stat(path.c_str(), &file) == 0 ? stamp_of(file) : "";
}

void require_replaceable(const std::string& path) {
    // This call also fails for a loop of links, and for a link that the kernel forbids to follow.
    struct stat file {};
    const bool exists = stat(path.c_str(), &file) == 0;
    if (!exists && errno != ENOENT) {
        fail_system("write", path);
    }
    if (exists && !S_ISREG(file.st_mode)) {
        fail(Status::denied, "cannot write {}: it is not an ordinary file", path);
    }
    // A rename needs no right to the file itself, so it would override a file's protection.
    if (exists && !may_access(path, W_OK)) {
        fail_system("write", path);
    }
    const std::filesystem::path folder = follow_links(path).parent_path();
    const std::string subject = fmt::format("{}, in the folder {}", path, folder.string());
    struct stat around {};
    if (stat(folder.c_str(), &around) != 0 || !may_access(folder, R_OK | W_OK | X_OK)) {
        fail_system("write", subject);
    }
    if (const uid_t user = geteuid(); exists && (around.st_mode & S_ISVTX) != 0 && user != 0 &&
                                      user != file.st_uid && user != around.st_uid) {
        fail(Status::denied,
             "cannot write {}: that folder is sticky, so only the file's owner may replace it",
             subject);
    }
}

std::string replace_file(const std::string& path, const TextPieces& text,
                         const std::string& model) {
    require_replaceable(path);
    const std::filesystem::path target = follow_links(path);
    const std::string rights_from = std::filesystem::exists(target) ? target.string() : model;
    struct stat rights {};
    const bool has_model = stat(rights_from.c_str(), &rights) == 0;

    const std::filesystem::path draft = draft_beside(target);
    const Descriptor file(
        open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, has_model ? 0600 : 0666));
    if (!file) {
        fail_system("write", path);
    }
    const auto require = [&](bool done) {
        if (!done) {
            fail_system("write", path);
        }
    };
    struct stat made {};
    try {
        require(!has_model || copy_rights(rights_from, rights, file));
        text([&](std::string_view piece) { write_whole(file, path, piece); });
        require(fsync(file.get()) == 0 && fstat(file.get(), &made) == 0 &&
                rename(draft.c_str(), target.c_str()) == 0);
    } catch (...) {
        unlink(draft.c_str());
        throw;
    }
    // The new name survives a loss of power only once the folder has been synced too.
    require(fsync(Descriptor::open(target.parent_path(), O_RDONLY, path).get()) == 0);
    return stamp_of(made);
}

} // namespace cesr::detail
