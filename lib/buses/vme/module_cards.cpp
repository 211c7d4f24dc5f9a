// Reaches the I/O cards through the kernel module cesr_mpm.
#include "buses/vme/module_cards.hpp"

#include "base/descriptor.hpp"
#include "memory/vme/module_state.hpp"

#include <cesr_mpm.h>

#include <sys/ioctl.h>

#include <cerrno>
#include <utility>

namespace cesr::detail {
namespace {

class ModuleCards final : public CardAccess {
public:
    ModuleCards()
        : path_(cards_device()), file_(Descriptor::open(path_, O_RDWR, path_)),
          // Cards have at most 24 address bits, so they cannot meet a memory that has 32.
          guards_memory_(module_parameter("address_bits") != "32") {}

    void run(std::span<CardCycle> cycles, bool writes) override {
        for (CardCycle& cycle : cycles) {
            int error = try_cycle(cycle, writes);
            if (error == ENODEV && try_reopen()) {
                error = try_cycle(cycle, writes);
            }
            using enum CardCycle::Result;
            cycle.result = error == 0 ? done : error == EADDRINUSE ? belongs_to_memory : unanswered;
        }
    }

    [[nodiscard]] bool guards_memory() const override { return guards_memory_; }

private:
    /// Returns 0, or the module's error number.
    int try_cycle(CardCycle& cycle, bool writes) const {
        cesr_mpm_card_cycle request{.address_bits =
                                        cycle.space == CardCycle::Space::a16 ? 16U : 24U,
                                    .address = cycle.address,
                                    .data = writes ? cycle.data & 0xFFFF : 0,
                                    .reserved = 0};
        if (ioctl(file_.get(), writes ? CESR_MPM_WRITE_CARD : CESR_MPM_READ_CARD, &request) != 0) {
            return errno;
        }
        cycle.data = request.data;
        return 0;
    }

    /// A file is of no more use once the driver has been unbound. A processor on a shm: memory
    /// outlives that, and needs a new file when the driver is bound again.
    bool try_reopen() {
        Descriptor file(open(path_.c_str(), O_RDWR | O_CLOEXEC));
        if (!file) {
            return false;
        }
        file_ = std::move(file);
        return true;
    }

    std::string path_;
    Descriptor file_;
    bool guards_memory_;
};

} // namespace

std::string cards_device() {
    return "/dev/cesr_mpm" + module_parameter("bus").value_or("0") + "_cards";
}

std::unique_ptr<CardAccess> open_module_cards() {
    if (access(cards_device().c_str(), F_OK) != 0) {
        return nullptr;
    }
    return std::make_unique<ModuleCards>();
}

} // namespace cesr::detail
