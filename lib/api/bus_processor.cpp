// Implements the public class BusProcessor, which hands each call to the internal Server.
#include <cesr/bus_processor.hpp>

#include "base/time_slice.hpp"
#include "processor/server.hpp"

#include <sys/prctl.h>

#include <typeinfo>

namespace cesr {
namespace {

/// The first release exported FieldBus's type information, so programs may bind to it. Nothing
/// else in the library makes the compiler emit it.
[[gnu::used]] const std::type_info& field_bus_type = typeid(FieldBus);

} // namespace

BusProcessor::BusProcessor(std::string_view address, int port, FieldBus& bus)
    : server_(std::make_unique<detail::Server>(
          detail::open_memory(address, detail::MemoryAccess::read_write), port, bus)) {}

BusProcessor::~BusProcessor() = default;

void BusProcessor::set_spin(std::chrono::nanoseconds spin) {
    server_->set_spin(spin);
}

void BusProcessor::run() {
    // A filter of system calls, as in a hardened service, may kill a program that asks.
    if (prctl(PR_GET_SECCOMP) == 0) {
        detail::ask_for_short_time_slice();
    }
    server_->run();
}

void BusProcessor::stop() noexcept {
    server_->stop();
}

} // namespace cesr
