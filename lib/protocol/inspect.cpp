// Reports the packets, processors and locks of a memory, without writing to it.
#include "protocol/inspect.hpp"

#include "protocol/packet_buffers.hpp"

namespace cesr::detail {
namespace {

PacketState inspect_packet(MemoryDevice& device, std::size_t number) {
    const PacketLayout packet(number);
    Order::Words words{};
    device.read_block(packet.order(), words);
    const Order order = Order::from(words);
    PacketState state{.number = number,
                      .held = device.is_taken(packet.semaphore()),
                      .process = Borrower::process_in(device.read(packet.process())),
                      .load = order.load.bits,
                      .entry = order.entry,
                      .routine = static_cast<Word>(order.routine),
                      .index = order.index,
                      .count = order.count};
    for (int processor = 0; processor < port_count; ++processor) {
        const StageWord start{device.read(packet.start(processor))};
        const StageWord reply{device.read(packet.reply(processor))};
        if (!reply.answers(start)) {
            state.unfinished |= port_bit(processor);
            const StageWord started{device.read(packet.started(processor))};
            state.not_started |= started == start.with(Progress::started) ? 0 : port_bit(processor);
        } else if (start.progress() != Progress::unused && reply.progress() != Progress::done) {
            state.error |= port_bit(processor);
        }
    }
    return state;
}

} // namespace

std::vector<PacketState> inspect_packets(MemoryDevice& device) {
    std::vector<PacketState> packets;
    for (std::size_t number = 0; number < layout::packet_count; ++number) {
        if (const PacketState state = inspect_packet(device, number);
            state.held || state.unfinished != 0) {
            packets.push_back(state);
        }
    }
    return packets;
}

PortMask present_processors(MemoryDevice& device) {
    PortMask present = 0;
    for (int processor = 0; processor < port_count; ++processor) {
        present |= device.is_taken(layout::processor_record(processor)) ? port_bit(processor) : 0;
    }
    return present;
}

std::vector<LockRecord> inspect_locks(MemoryDevice& device) {
    std::vector<LockRecord> records;
    for (std::size_t number = 0; number < layout::lock_count; ++number) {
        if (const auto record = read_lock_record(device, number);
            record && device.is_taken(layout::lock_record(number))) {
            records.push_back(*record);
        }
    }
    return records;
}

} // namespace cesr::detail
