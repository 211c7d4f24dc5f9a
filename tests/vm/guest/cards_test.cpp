// Tests the module's device of the I/O cards from inside a guest.
#include "vm/guest/device.hpp"

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;

TEST_CASE("the arguments of a card's cycle are checked") {
    const Descriptor device = open_device("cards");
    const unsigned long command = GENERATE(CESR_MPM_READ_CARD, CESR_MPM_WRITE_CARD);
    for (const cesr_mpm_card_cycle request :
         std::initializer_list<cesr_mpm_card_cycle>{{32, 0x1000, 0, 0},
                                                    {0, 0, 0, 0},
                                                    {16, 0x1001, 0, 0},
                                                    {16, 0x11000, 0, 0},
                                                    {24, 0x1503000, 0, 0},
                                                    {16, 0x1000, 0x10000, 0},
                                                    {16, 0x1000, 0, 1}}) {
        CHECK(control(device, command, request) == EINVAL);
    }
    CHECK(error_of(ioctl(device.get(), command, nullptr)) == EFAULT);
    CHECK(control(open_device("ram"), command, cesr_mpm_card_cycle{16, 0x1000, 0, 0}) == ENOTTY);
    CHECK(Page(device, 0).error == ENODEV);
    CHECK(error_of(open_device("cards", O_RDONLY).get()) == EACCES);
}

TEST_CASE("a mapped semaphore stays itself while cards use the same window") {
    const Descriptor cards = open_device("cards");
    const Descriptor semaphores = open_device("sem");
    const Page board(semaphores, 0x50000);
    for (const auto& [bits, first] : {std::pair{16U, 0x1000U}, std::pair{24U, 0x503000U}}) {
        CHECK(board.read(3) == 0);
        CHECK(control(cards, CESR_MPM_WRITE_CARD, cesr_mpm_card_cycle{bits, first, 0x12FF, 0}) ==
              0);
        CHECK(board.read(3) == 1);
        // An emulated card's last register reads as its first plus one.
        cesr_mpm_card_cycle last{bits, first + 0xFFE, 0, 0};
        CHECK(ioctl(cards.get(), CESR_MPM_READ_CARD, &last) == 0);
        CHECK(last.data == 0x1300);
        board.write(3, 0);
    }
}
