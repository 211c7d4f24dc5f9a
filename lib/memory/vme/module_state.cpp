// Reads what the kernel module shows in sysfs, which needs no permission and makes no VME cycle.
#include "memory/vme/module_state.hpp"

#include "base/descriptor.hpp"
#include "memory/vme/vme_memory.hpp"

#include <fmt/format.h>

#include <array>

namespace cesr::detail {
namespace {

std::optional<std::string> read_sysfs_line(const std::string& path) {
    const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    std::array<char, 1024> bytes{};
    const ssize_t size = file ? read(file.get(), bytes.data(), bytes.size()) : -1;
    if (size < 0) {
        return std::nullopt;
    }
    const std::string_view text(bytes.data(), static_cast<std::size_t>(size));
    return std::string(text.substr(0, text.find('\n')));
}

} // namespace

std::optional<std::string> module_attribute(const std::string& address, std::string_view name) {
    return read_sysfs_line(
        fmt::format("/sys/bus/vme/devices/cesr_mpm.{}-0/{}", vme_bus_number(address), name));
}

std::optional<std::string> module_parameter(std::string_view name) {
    return read_sysfs_line(fmt::format("/sys/module/cesr_mpm/parameters/{}", name));
}

bool module_has_cards_only() {
    const auto value = module_parameter("cards_only");
    return value == "Y" || value == "1";
}

std::optional<ModuleProblem> module_problem(const std::string& address) {
    const std::string line = module_attribute(address, "problem").value_or("");
    if (line.empty()) {
        return std::nullopt;
    }
    const std::size_t colon = line.find(": ");
    if (colon == std::string::npos) {
        return ModuleProblem{"", line};
    }
    return ModuleProblem{line.substr(0, colon), line.substr(colon + 2)};
}

} // namespace cesr::detail
