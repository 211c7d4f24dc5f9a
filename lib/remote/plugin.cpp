// Loads the Tango plugin when a tango:// address is first used.
#include "remote/plugin.hpp"

#include "base/errors.hpp"
#include "memory/memory_device.hpp"

#include <dlfcn.h>
#include <link.h>
#include <pthread.h>
#include <unistd.h>

#include <atomic>
#include <filesystem>

namespace cesr::detail {
namespace {

std::atomic<unsigned> forks = 0;
std::atomic<int> loaders = 0;
/// True in a child that was forked while another thread was loading the plugin.
bool is_half_loaded = false;

[[gnu::constructor]] void count_forks() {
    pthread_atfork(nullptr, nullptr, [] {
        ++forks;
        is_half_loaded |= loaders != 0;
    });
}

/// Looks for the plugin beside libcesr.so. In a tool that has this code linked in, it looks in the
/// tool's library folder. If the plugin is not there, returns the bare file name for dlopen() to
/// search for.
std::string plugin_path() {
    Dl_info info{};
    link_map* object = nullptr;
    dladdr1(&forks, &info, reinterpret_cast<void**>(&object), RTLD_DL_LINKMAP);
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

void* load_plugin() {
    static std::atomic<void*> plugin = nullptr;
    if (plugin == nullptr) {
        const std::string path = plugin_path();
        ++loaders;
        plugin = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
        --loaders;
    }
    return plugin;
}

/// Libraries are shut down in the reverse order of their loading. If $CESR_MPM names a gateway,
/// Tango is therefore loaded at the start, so that the program can make calls in all its exit
/// handlers and destructors, as it can on a local memory.
[[gnu::constructor]] void load_plugin_early() {
    const char* address = secure_getenv("CESR_MPM");
    if (address != nullptr && is_tango_address(address)) {
        load_plugin();
    }
}

template <typename Function>
Function* plugin_entry(const char* name) {
    if (is_half_loaded) {
        fail(Status::denied,
             "this process cannot use tango://: it was forked while another thread loaded Tango");
    }
    void* plugin = load_plugin();
    if (plugin == nullptr) {
        fail(Status::no_mpm,
             "tango:// addresses need the package libcesr0-tango, or a build with Tango: {}",
             dlerror());
    }
    void* entry = dlsym(plugin, name);
    if (entry == nullptr) {
        fail(Status::no_mpm,
             "libcesr's Tango plugin is of another release than this program's library; restart "
             "the program, or install libcesr0 and libcesr0-tango together: {}",
             dlerror());
    }
    return reinterpret_cast<Function*>(entry);
}

} // namespace

std::unique_ptr<Transport> open_transport(const std::string& locator) {
    const auto open = plugin_entry<decltype(cesr_open_transport_2)>("cesr_open_transport_2");
    return std::unique_ptr<Transport>(open(locator.c_str()));
}

void call_before_transport_ends(void (*make_last_calls)()) {
    plugin_entry<decltype(cesr_before_unloading)>("cesr_before_unloading")(make_last_calls);
}

unsigned fork_depth() noexcept {
    return forks.load(std::memory_order_relaxed);
}

} // namespace cesr::detail
