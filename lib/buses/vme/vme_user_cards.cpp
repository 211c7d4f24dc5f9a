// Reaches the I/O cards through Linux's vme_user, where cesr_mpm has no device for them.
#include "buses/vme/vme_user_cards.hpp"

#include "base/descriptor.hpp"
#include "base/errors.hpp"
#include "base/waiting.hpp"

#include <byteswap.h>
#include <sys/file.h>
#include <sys/ioctl.h>

#include <cerrno>
#include <fstream>

namespace cesr::detail {
namespace {

/// The argument of vme_user's window ioctls. The driver is in staging, and exports no header.
struct [[gnu::packed]] MasterWindow {
    std::uint32_t enabled;
    std::uint64_t start;
    std::uint64_t size;
    std::uint32_t space;
    std::uint32_t cycles;
    std::uint32_t width;
};

constexpr auto set_master_window = _IOW(0xAE, 4, MasterWindow);
constexpr std::uint32_t space_a16 = 0x1;
constexpr std::uint32_t space_a24 = 0x2;
constexpr std::uint32_t single_user_data_cycles = 0x1 | 0x2000 | 0x8000;
constexpr std::uint32_t width_d16 = 0x2;

/// Keeps this computer's other bus processors off the VME bus. They all share the same windows, and
/// the bridge's driver has no lock around its list of error handlers.
class WindowsLock {
public:
    explicit WindowsLock(const Descriptor& window) : window_(window) {
        Deadline deadline(longest_window_wait);
        if (!poll_until(deadline, [&] { return flock(window.get(), LOCK_EX | LOCK_NB) == 0; })) {
            fail(Status::busy, "another processor has been on the VME bus for a second");
        }
    }
    WindowsLock(const WindowsLock&) = delete;
    WindowsLock& operator=(const WindowsLock&) = delete;
    ~WindowsLock() { flock(window_.get(), LOCK_UN); }

private:
    const Descriptor& window_;
};

Descriptor open_window(int number) {
    const std::string path = fmt::format("/dev/bus/vme/m{}", number);
    return Descriptor::open(path, O_RDWR, path);
}

void map_whole_space(const Descriptor& window, std::uint32_t space, std::uint64_t size) {
    MasterWindow whole_space{1, 0, size, space, single_user_data_cycles, width_d16};
    if (ioctl(window.get(), set_master_window, &whole_space) != 0) {
        fail_system("set up", "a VME master window");
    }
}

/// Throws if the bridge's driver, vme_tsi148, was loaded without err_chk: an absent card would then
/// read as -1 and accept any write. The parameter cannot be read back, but with err_chk the driver
/// maps its last window for itself, which shows in /proc/iomem.
void require_error_checking() {
    bool has_tsi148 = false;
    std::ifstream resources("/proc/iomem");
    for (std::string line; std::getline(resources, line);) {
        if (line.ends_with(" vme_tsi148.7")) {
            return;
        }
        has_tsi148 |= line.ends_with(" vme_tsi148");
    }
    if (has_tsi148) {
        fail(Status::system_error,
             "bus errors would go unnoticed unless you load vme_tsi148 with err_chk=1");
    }
}

class VmeUserCards final : public CardAccess {
public:
    VmeUserCards() : a16_(open_window(0)), a24_(open_window(1)) {
        require_error_checking();
        const WindowsLock lock(a16_);
        map_whole_space(a16_, space_a16, 1U << 16);
        map_whole_space(a24_, space_a24, 1U << 24);
    }

    void run(std::span<CardCycle> cycles, bool writes) override {
        const WindowsLock lock(a16_);
        for (CardCycle& cycle : cycles) {
            const int window = (cycle.space == CardCycle::Space::a16 ? a16_ : a24_).get();
            // vme_user treats a register as little-endian on every CPU, so we always swap it.
            std::uint16_t swapped = bswap_16(static_cast<std::uint16_t>(cycle.data));
            const ssize_t bytes = writes ? pwrite(window, &swapped, sizeof swapped, cycle.address)
                                         : pread(window, &swapped, sizeof swapped, cycle.address);
            cycle.data = bswap_16(swapped);
            cycle.result =
                bytes == sizeof swapped ? CardCycle::Result::done : CardCycle::Result::unanswered;
        }
    }

    [[nodiscard]] bool guards_memory() const override { return false; }

private:
    Descriptor a16_;
    Descriptor a24_;
};

} // namespace

std::unique_ptr<CardAccess> open_vme_user_cards() {
    return std::make_unique<VmeUserCards>();
}

} // namespace cesr::detail
