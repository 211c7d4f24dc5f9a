// SPDX-License-Identifier: GPL-2.0
// Puts the emulated crate together, and gives QEMU its calls.
#include "crate.h"
#include "backplane.hpp"
#include "bridge.hpp"
#include "control.hpp"
#include "memory_boards.hpp"

#include "base/descriptor.hpp"
#include "base/mapping.hpp"

#include <fcntl.h>

#include <cstdio>
#include <filesystem>
#include <stdexcept>

namespace cesr::model {
namespace {

detail::Descriptor open_control(const char* path) {
    if (std::filesystem::file_size(path) != sizeof(Control)) {
        throw std::runtime_error("crate.py and control.hpp differ; build cesr_crate again");
    }
    return detail::Descriptor::open(path, O_RDWR, path);
}

struct Crate {
    explicit Crate(const crate_wiring& wiring)
        : file(open_control(wiring.control)),
          mapping(file.get(), sizeof(Control), true, wiring.control),
          control(*mapping.at<Control>(0)), memory(wiring.memory, control),
          backplane(memory, control), bridge(wiring, backplane, control) {
        control.irq_ports = wiring.ports;
        detail::for_each_port(wiring.ports, [&](int port) {
            memory.watch(port, [wiring] { wiring.wake_in(wiring.device, 0); });
        });
    }

    detail::Descriptor file;
    detail::Mapping mapping;
    Control& control;
    MemoryBoards memory;
    Backplane backplane;
    Bridge bridge;
};

void* open_crate(const crate_wiring* wiring) {
    try {
        return new Crate(*wiring);
    } catch (const std::exception& error) {
        std::fprintf(stderr, "crate: %s\n", error.what());
        return nullptr;
    }
}

/// Calls a member of the crate's bridge. The arguments' types are deduced from crate_calls.
template <auto member, typename... Arguments>
auto on_bridge(void* crate, Arguments... arguments) {
    return (static_cast<Crate*>(crate)->bridge.*member)(arguments...);
}

} // namespace

extern "C" const crate_calls cesr_crate_calls_2{
    open_crate,
    on_bridge<&Bridge::read_register>,
    on_bridge<&Bridge::write_register>,
    on_bridge<&Bridge::access_window>,
    on_bridge<&Bridge::wake>,
    on_bridge<&Bridge::interrupting>,
};

} // namespace cesr::model
