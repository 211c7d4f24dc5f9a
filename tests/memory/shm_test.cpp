// Checks what is particular to the file behind a "shm:" memory: its bytes, permissions and damage.
#include "support/check.hpp"
#include "support/child.hpp"

#include "database/loader.hpp"
#include "memory/shm/shm_file.hpp"

#include <grp.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <filesystem>
#include <fstream>
#include <random>

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;
using namespace std::chrono_literals;

namespace {

struct stat status_of(const std::string& address) {
    struct stat status {};
    REQUIRE(stat(shm_path(address).c_str(), &status) == 0);
    return status;
}

void overwrite(const TestMemory& memory, std::streamoff offset, const std::string& bytes) {
    std::fstream file(shm_path(memory.address()), std::ios::in | std::ios::out | std::ios::binary);
    file.seekp(offset) << bytes;
}

} // namespace

TEST_CASE("the file holds words big-endian") {
    const TestMemory memory;
    memory.device()->write(8, 0x01020304);
    memory.device()->write_block(12, Words{0x05060708});
    std::ifstream file(shm_path(memory.address()), std::ios::binary);
    std::string bytes(12, '\0');
    file.read(bytes.data(), 12);
    CHECK(bytes == std::string("MPMS\0\0\0\2\0\x40\0\0", 12));
    file.seekg(0x10008).read(bytes.data(), 8);
    CHECK(bytes.substr(0, 8) == "\1\2\3\4\5\6\7\10");
}

TEST_CASE("a memory is private to its user, or to a chosen group, whatever the umask") {
    const mode_t earlier = umask(GENERATE(0U, 077U));
    const TestMemory memory;
    CHECK((status_of(memory.address()).st_mode & 0777) == 0600);
    remove_shm_if_present(memory.address());

    // Root can choose a group that is not its own, which proves that the file's group is set.
    const gid_t chosen = geteuid() == 0 ? 1 : getegid();
    CHECK(create_shm_if_absent(memory.address(), 1U << 20, getgrgid(chosen)->gr_name));
    CHECK((status_of(memory.address()).st_mode & 0777) == 0660);
    CHECK(status_of(memory.address()).st_gid == chosen);
    umask(earlier);
}

TEST_CASE("creating never replaces a memory, and leaves nothing when it fails") {
    const TestMemory memory;
    memory.device()->write(0, 7);
    CHECK_FALSE(create_shm_if_absent(memory.address(), 1U << 20));
    CHECK(memory.device()->read(0) == 7);
    CHECK(remove_shm_if_present(memory.address()));
    CHECK_FAILS(create_shm_if_absent(memory.address(), 1U << 20, "no such group"),
                Status::bad_argument, "no group 'no such group'");
    CHECK_FAILS(create_shm_if_absent(memory.address(), 4096), Status::bad_argument, "1 to 512 MiB");
    CHECK_FAILS(memory.device(), Status::no_mpm, "there is no memory " + memory.address());
    CHECK_FALSE(remove_shm_if_present(memory.address()));
}

TEST_CASE("a file that every user can write is not trusted") {
    const TestMemory memory;
    chmod(shm_path(memory.address()).c_str(), 0666);
    CHECK_FAILS(memory.device(), Status::denied, "every user");
}

TEST_CASE("a malformed address is refused, so it cannot name another file") {
    const std::string address =
        GENERATE(as<std::string>(), "shm:", "shm:../x", "shm:a/b", "ring", "shm:a b");
    CHECK_FAILS(open_memory(address, MemoryAccess::read_only), Status::bad_argument, "shm:NAME");
}

TEST_CASE("a zeroed, truncated, foreign or newer file each has its own status") {
    const TestMemory memory;
    const std::string path = shm_path(memory.address());
    SECTION("zeroed") {
        overwrite(memory, 0, std::string(4096, '\0'));
        CHECK_FAILS(memory.device(), Status::not_loaded, "is zeroed");
    }
    SECTION("foreign") {
        overwrite(memory, 0, "text");
        CHECK_FAILS(memory.device(), Status::not_loaded, "not a multi-port memory");
    }
    SECTION("truncated") {
        const auto size = GENERATE(0U, 5U, 4096U, 8U << 20);
        std::filesystem::resize_file(path, size);
        CHECK_FAILS(memory.device(), Status::truncated, fmt::format("truncated to {} ", size));
    }
    SECTION("newer") {
        overwrite(memory, 7, "\x09");
        CHECK_FAILS(memory.device(), Status::wrong_version,
                    "version 9, and this program has version 2");
    }
    SECTION("of an impossible size") {
        overwrite(memory, 8, "\xFF");
        CHECK_FAILS(memory.device(), Status::damaged, "claims");
    }
}

TEST_CASE("truncation under a running program is an error, not a signal") {
    const Ring ring(small_ring);
    const Node box = ring.node("BOX");
    box.put(1, Values{5});
    std::filesystem::resize_file(shm_path(ring.address()), GENERATE(0U, 1U << 20));
    failure_of([&] { box.put(1, Values{6}); });
    CHECK_FAILS(get(box, 1, 1), Status::truncated, "truncated");
}

TEST_CASE("a bus error in the program's own mapping still ends it") {
    const TestMemory memory;
    Child child([&] {
        const auto device = memory.device();
        close(STDERR_FILENO); // A sanitizer would print a report of the fault.
        // The mapping is large, because qemu-user reports a fault's address a few pages off.
        const void* page =
            mmap(nullptr, 1U << 20, PROT_READ, MAP_SHARED, memfd_create("empty", 0), 0);
        return *static_cast<const volatile char*>(page) == 0;
    });
    CHECK_FALSE(child.succeeds());
}

TEST_CASE("a program follows a memory that is removed and made again") {
    const Ring ring(small_ring);
    const Node box = ring.node("BOX");
    box.put(1, Values{5});
    {
        SimulatedBus bus;
        BusProcessor processor(ring.address(), 1, bus);
        remove_shm_if_present(ring.address());
        processor.run();
    }
    CHECK_FAILS(get(box, 1, 1), Status::no_mpm, "mpmctl up");
    create_shm_if_absent(ring.address(), 4U << 20);
    ring.load("n 'BOX' 1 1\np val\ne 9");
    CHECK(get(box, 1, 1) == Values{9});
}

TEST_CASE("senders and readers killed at any moment leave a FIFO that works") {
    const TestMemory memory;
    const auto device = memory.device();
    std::minstd_rand random(1);
    for (int round = 0; round < 100; ++round) {
        Child child([&] {
            const auto own = memory.device();
            const auto inbox = own->open_inbox(1);
            for (own->write(0, 1);; inbox->take()) {
                own->send(port_bit(1), 1);
            }
            return false;
        });
        REQUIRE(eventually([&] { return device->read(0) == 1; }));
        pause_for(Duration(random() % 50'000));
        child.kill();
        device->write(0, 0);

        const auto inbox = device->open_inbox(1);
        device->send(port_bit(1), 2);
        const std::optional<Message> message = inbox->take();
        REQUIRE((message == 1U ? inbox->take() : message) == 2U);
        REQUIRE(device->fifos_not_empty() == 0);
    }
}

TEST_CASE("rubbish in the FIFOs hangs nobody") {
    const TestMemory memory;
    const auto device = memory.device();
    overwrite(memory, 64, std::string(0x8000, 'U'));
    device->send(0xFFFF, 1);
    CHECK(device->open_inbox(0)->take().value_or(0) < 512);
}

TEST_CASE("a child that closes every file and attaches anew stays alive, and keeps its own files") {
    const Ring ring(small_ring);
    const Node box = ring.node("BOX");
    box.put(1, Values{5});
    const Child daemon([&] {
        closefrom(0);
        box.lock(1, 1);
        // Both writes must fail. They would go into the memory's file if that had been opened under
        // the number of a standard stream.
        if (write(STDIN_FILENO, "oops", 4) + write(STDOUT_FILENO, "oops", 4) == -2) {
            box.put(2, Values{1});
        }
        return pause() == 0;
    });
    CHECK(eventually([&] { return get(box, 2, 1) == Values{1}; }));
    CHECK_FALSE(box.try_lock(1, 1));
}

TEST_CASE("a load into a memory that has just been removed does not revive it") {
    const Ring ring(small_ring);
    const Node box = ring.node("BOX");
    const auto device = ring.device();
    remove_shm_if_present(ring.address());
    Deadline deadline(20s);
    CHECK_FAILS(load_database(*device, parse_database(small_ring), deadline), Status::no_mpm,
                "removed");
    CHECK_FAILS(box.put(1, Values{1}), Status::no_mpm, "there is no memory");
}
