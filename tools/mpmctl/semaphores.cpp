// Lists the taken semaphores and clears the strays, for `mpmctl semaphores`.
#include "mpmctl/semaphores.hpp"

#include "cli/inside.hpp"
#include "cli/table.hpp"
#include "diagnosis/taken_semaphores.hpp"
#include "memory/vme/vme_memory.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace cesr::tools {

using namespace detail;

namespace {

bool is_stray(const TakenSemaphore& semaphore) {
    return semaphore.holder == TakenSemaphore::Holder::nobody;
}

std::string holder_text(const TakenSemaphore& semaphore) {
    switch (semaphore.holder) {
    case TakenSemaphore::Holder::program:
        return "a running program";
    case TakenSemaphore::Holder::ledger:
        return fmt::format("port {}", semaphore.port);
    case TakenSemaphore::Holder::in_doubt:
        return fmt::format("port {}, in doubt", semaphore.port);
    default:
        return "no ledger lists it";
    }
}

std::string strays_text(const MemoryDevice& device, std::size_t strays) {
    if (!can_have_strays(device)) {
        return "no strays, since a shm: memory frees what a program held when that program ends";
    }
    return strays == 0 ? "no strays" : counted(strays, "stray");
}

} // namespace

void show_semaphores(const MemoryOptions& memory_options) {
    // On VME, a semaphore can be tested only by taking it.
    const auto device = open_device(memory_options, is_vme_address(memory_options.address())
                                                        ? MemoryAccess::read_write
                                                        : MemoryAccess::read_only);
    const std::vector<TakenSemaphore> taken = find_taken_semaphores(*device);
    const auto strays = static_cast<std::size_t>(std::ranges::count_if(taken, is_stray));
    fmt::print("{}: {} taken; {}\n", device->name(), counted(taken.size(), "semaphore"),
               strays_text(*device, strays));
    if (taken.empty()) {
        return;
    }
    Table table;
    for (const char* heading : {"address", "purpose", "holder"}) {
        table.add_column(heading, Table::Align::left);
    }
    for (const TakenSemaphore& semaphore : taken) {
        table.add_row(
            {fmt::format("{:#08x}", semaphore.address), semaphore.purpose, holder_text(semaphore)});
    }
    table.print();
}

int clear_semaphores(const MemoryOptions& memory_options, const Texts& arguments) {
    const bool clears_all = arguments == Texts{"all"};
    std::vector<Address> addresses;
    for (const std::string& argument : clears_all ? Texts() : arguments) {
        addresses.push_back(word_argument("ADDRESS", argument, PropertyKind::count));
    }
    const auto device = open_device(memory_options, MemoryAccess::read_write);
    for (const Address address : addresses) {
        require_clearable(*device, address);
    }
    if (clears_all) {
        for (const TakenSemaphore& semaphore : find_taken_semaphores(*device)) {
            if (is_stray(semaphore)) {
                addresses.push_back(semaphore.address);
            }
        }
    }
    if (addresses.empty()) {
        fmt::print("{}: {}\n", device->name(), strays_text(*device, 0));
    }
    int code = exit_success;
    for (const Address address : addresses) {
        try {
            Deadline deadline = memory_options.deadline();
            const bool was_taken = clear_stray(*device, address, deadline);
            fmt::print("{:#08x} {}\n", address, was_taken ? "is cleared" : "was not taken");
        } catch (const RefusedError& error) {
            print_error(error);
            code = exit_failure;
        }
    }
    return code;
}

} // namespace cesr::tools
