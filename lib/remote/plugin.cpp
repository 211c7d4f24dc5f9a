#include "remote/plugin.hpp"

#include "port/fail.hpp"

#include <dlfcn.h>
#include <link.h>
#include <pthread.h>
#include <unistd.h>

#include <atomic>
#include <filesystem>

namespace cesr::detail {
namespace {

std::atomic<bool> inherited = false;

/// Beside libcesr.so; or for a tool, which has this code in itself, where its libraries are. Else
/// the bare name, for the loader to look for.
std::string plugin_path() {
    Dl_info info{};
    link_map* object = nullptr;
    dladdr1(&inherited, &info, reinterpret_cast<void**>(&object), RTLD_DL_LINKMAP);
    const bool is_library = object != nullptr && *object->l_name != '\0';
    std::error_code unknown;
    const std::filesystem::path folder =
        std::filesystem::canonical(is_library ? object->l_name : "/proc/self/exe", unknown)
            .parent_path();
    for (const char* step : {is_library ? "." : CESR_TO_LIBRARIES, "../lib"}) {
        if (const auto path = folder / step / CESR_PLUGIN;
            !unknown && access(path.c_str(), F_OK) == 0) {
            return path;
        }
    }
    return CESR_PLUGIN;
}

auto load_plugin() {
    pthread_atfork(nullptr, nullptr, [] { inherited = true; });
    void* plugin = dlopen(plugin_path().c_str(), RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    void* entry = plugin != nullptr ? dlsym(plugin, "cesr_open_transport") : nullptr;
    if (entry == nullptr) {
        fail(Status::no_memory,
             "tango:// addresses need the package libcesr0-tango, or a build with Tango: {}",
             dlerror());
    }
    return reinterpret_cast<decltype(&cesr_open_transport)>(entry);
}

} // namespace

std::unique_ptr<Transport> open_transport(const std::string& locator) {
    static const auto open = load_plugin();
    return std::unique_ptr<Transport>(open(locator.c_str()));
}

bool transport_is_inherited() noexcept {
    return inherited.load(std::memory_order_relaxed);
}

void require_own_transport() {
    if (transport_is_inherited()) {
        fail(Status::denied, "a child of fork() cannot use tango:// once its parent has: fork "
                             "before the first call, or start a new program");
    }
}

} // namespace cesr::detail
