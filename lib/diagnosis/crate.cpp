// Gives the checks of the selftest the module's devices and settings.
#include "diagnosis/crate.hpp"

#include "base/errors.hpp"
#include "memory/vme/module_state.hpp"

#include <cstdlib>

namespace cesr::detail {

Word module_number(const std::string& address, std::string_view name) {
    const auto text = module_attribute(address, name);
    if (!text) {
        fail(Status::no_mpm, "the module of {} has no file '{}' in sysfs; was it unbound?", address,
             name);
    }
    return static_cast<Word>(std::strtoull(text->c_str(), nullptr, 0));
}

Crate::Crate(const std::string& memory)
    : address(memory), ram_size(module_number(memory, "ram_size")),
      home_port(static_cast<int>(module_number(memory, "home_port"))),
      ports(module_number(memory, "ports")), ram(memory, "ram", MemoryAccess::read_write),
      semaphores(memory, "sem", MemoryAccess::read_write) {}

Word Crate::read(Address word) const {
    Word value = 0;
    ram.read(word, {&value, 1});
    return value;
}

bool Crate::is_taken(Address word) const {
    return semaphores.control(CESR_MPM_TEST, cesr_mpm_semaphore{word, 0, {}}).was_taken != 0;
}

} // namespace cesr::detail
