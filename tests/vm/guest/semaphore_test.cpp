// Tests the module's semaphore device from inside a guest.
#include "vm/guest/device.hpp"

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;

namespace {

/// Takes or tests the semaphore at `address`, and returns whether it was already taken.
bool was_taken(const Descriptor& device, unsigned long command, __u32 address) {
    cesr_mpm_semaphore request{address, 7, {}};
    REQUIRE(ioctl(device.get(), command, &request) == 0);
    return request.was_taken != 0;
}

} // namespace

TEST_CASE("semaphore arguments are checked") {
    const Descriptor device = open_device("sem");
    const unsigned long command =
        GENERATE(CESR_MPM_TAKE, CESR_MPM_TEST, CESR_MPM_GIVE_BACK, CESR_MPM_CLEAR_STRAY);
    CHECK(control(device, command, cesr_mpm_semaphore{2, 0, {}}) == EINVAL);
    CHECK(control(device, command, cesr_mpm_semaphore{ram_bytes, 0, {}}) == EINVAL);
    CHECK(control(device, command, cesr_mpm_semaphore{0xFFFFFFFC, 0, {}}) == EINVAL);
    CHECK(control(device, command, cesr_mpm_semaphore{0, 0, {0, 1}}) == EINVAL);
    CHECK(error_of(ioctl(device.get(), command, nullptr)) == EFAULT);
    CHECK(counter("semaphores_held") == 0);
}

TEST_CASE("nothing is taken for a caller who cannot be told") {
    static constexpr cesr_mpm_semaphore read_only{0x40000, 0, {}};
    const Descriptor device = open_device("sem");
    CHECK(error_of(ioctl(device.get(), CESR_MPM_TAKE, &read_only)) == EFAULT);
    CHECK_FALSE(was_taken(device, CESR_MPM_TEST, 0x40000));
}

TEST_CASE("only the file that took a semaphore gives it back") {
    const Descriptor holder = open_device("sem");
    const Descriptor other = open_device("sem");
    CHECK_FALSE(was_taken(holder, CESR_MPM_TAKE, 0));
    CHECK(control(other, CESR_MPM_GIVE_BACK, cesr_mpm_semaphore{}) == EPERM);
    CHECK(was_taken(other, CESR_MPM_TAKE, 0));
    CHECK(control(holder, CESR_MPM_GIVE_BACK, cesr_mpm_semaphore{}) == 0);
    CHECK(control(holder, CESR_MPM_GIVE_BACK, cesr_mpm_semaphore{}) == EPERM);
    CHECK_FALSE(was_taken(other, CESR_MPM_TAKE, 0));
}

TEST_CASE("the semaphores by which any computer notices a reset cannot be taken or cleared") {
    const Descriptor device = open_device("sem");
    // These belong to our own ledger, and to that of port 9, which no computer has.
    const __u32 address = GENERATE(0x3000U, 0x3004U, 0x7800U, 0x7804U);
    CHECK(was_taken(device, CESR_MPM_TAKE, address));
    CHECK(control(device, CESR_MPM_CLEAR_STRAY, cesr_mpm_semaphore{address, 0, {}}) == EBUSY);
}

TEST_CASE("a computer holds 510 semaphores, and a release gives them all back to the board") {
    {
        const Descriptor device = open_device("sem");
        for (__u32 i = 0; i < 510; ++i) {
            REQUIRE_FALSE(was_taken(device, CESR_MPM_TAKE, 0x40000 + 4 * i));
        }
        CHECK(control(device, CESR_MPM_TAKE, cesr_mpm_semaphore{}) == ENOSPC);
        CHECK(counter("semaphores_held") == 510);
    }
    CHECK(counter("semaphores_held") == 0);

    const Descriptor device = open_device("sem");
    const Page board(device, 0x40000);
    CHECK(board.read(509) == 0);
    CHECK(board.read(509) == 1);
    CHECK(was_taken(device, CESR_MPM_TAKE, 0x40000 + 4 * 509));
    board.write(509, 0);
    CHECK_FALSE(was_taken(device, CESR_MPM_TAKE, 0x40000 + 4 * 509));
}
