// Implements the registers of an InstrumentBus that has none.
#include <cesr/instrument_bus.hpp>

namespace cesr {

void InstrumentBus::read(std::span<BusTransfer> transfers) {
    for (BusTransfer& transfer : transfers) {
        transfer.failed = true;
    }
}

void InstrumentBus::write(std::span<BusTransfer> transfers) {
    InstrumentBus::read(transfers);
}

} // namespace cesr
