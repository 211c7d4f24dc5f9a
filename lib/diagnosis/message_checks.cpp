// Sends messages to this computer's home port, and judges how they come back.
#include "diagnosis/message_checks.hpp"

#include "base/mapping.hpp"
#include "base/text.hpp"
#include "database/layout.hpp"
#include "memory/vme/module_state.hpp"

#include <endian.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdlib>
#include <deque>
#include <tuple>
#include <vector>

namespace cesr::detail {
namespace {

/// No request packet has these bells, so they wake nobody. Between them, they set and clear every
/// bit that such a bell can.
constexpr std::array<Message, 3> spare_bells{0x1FF, 0x1A0, 0x1C0};
static_assert(std::ranges::min(spare_bells) >= CESR_MPM_FIRST_BELL + layout::packet_count);

/// A second computer on our port gets only the messages that it is quicker to fetch, so we send
/// many. The time is limited too, because a module that polls can be slow.
constexpr std::size_t fewest_messages = 30;
constexpr std::size_t most_messages = 1000;
constexpr Duration sending_time = std::chrono::seconds(1);
/// The module takes this long to find a message for which no interrupt has come.
constexpr Duration longest_unnoticed = std::chrono::seconds(2);

struct MessageRun {
    std::vector<Duration> round_trips; ///< There is one for each message that came back.
    std::size_t lost = 0;
    Word interrupts = 0;

    [[nodiscard]] std::size_t sent() const { return round_trips.size() + lost; }
};

/// Sends through a mapping of the board. When it polls, the module would fetch a message that it
/// had sent itself at once, so neither its polling nor another computer would get a chance.
class Sender {
public:
    explicit Sender(const Crate& crate)
        : file_(crate.address, "fifo", MemoryAccess::read_write),
          board_(file_.get(), board_bytes, true, crate.address), home_(port_bit(crate.home_port)),
          offset_(std::strtoul(module_parameter("fifo_write").value_or("").c_str(), nullptr, 0)) {}

    void send_home(Message bell) {
        *board_.at<volatile Word>(offset_) = htobe32(home_ << 16 | bell);
    }

private:
    static constexpr std::size_t board_bytes = 0x10000;

    ModuleFile file_;
    Mapping board_;
    PortMask home_;
    std::size_t offset_;
};

bool comes_back(const ModuleFile& listener, Duration patience) {
    for (Deadline deadline(patience); !listener.take_message();) {
        if (deadline.expired()) {
            return false;
        }
        listener.wait_for_message(deadline.remaining());
    }
    return true;
}

/// Only one message is under way at a time, so the FIFO keeps its room for the requests of others.
MessageRun send_messages(const Crate& crate, Duration patience) {
    std::deque<ModuleFile> listeners;
    for (const Message bell : spare_bells) {
        listeners.emplace_back(crate.address, "fifo", MemoryAccess::read_write)
            .control(CESR_MPM_LISTEN, cesr_mpm_listen{CESR_MPM_LISTEN_BELL, bell, {}});
    }
    Sender sender(crate);
    MessageRun run;
    const Word interrupts_before = module_number(crate.address, "interrupts");
    Deadline enough(sending_time);
    while (run.lost < spare_bells.size() && run.sent() < most_messages &&
           (!enough.expired() || run.sent() < fewest_messages)) {
        const std::size_t turn = run.sent() % spare_bells.size();
        const auto start = Clock::now();
        sender.send_home(spare_bells[turn]);
        if (comes_back(listeners[turn], patience)) {
            run.round_trips.push_back(Clock::now() - start);
        } else {
            ++run.lost;
        }
    }
    run.interrupts = module_number(crate.address, "interrupts") - interrupts_before;
    std::ranges::sort(run.round_trips);
    return run;
}

Verdict judge_messages(const Crate& crate, const MessageRun& run) {
    if (run.lost != 0) {
        return Verdict::failure("{} of {} messages to port {} did not come back; look at "
                                "fifo_write, fifo_status, fifo_read and every computer's ports",
                                run.lost, run.sent(), crate.home_port);
    }
    const std::chrono::duration<double, std::micro> median =
        run.round_trips[run.round_trips.size() / 2];
    return Verdict::pass("{} messages to port {} came back, half of them within {:.0f} µs",
                         run.sent(), crate.home_port, median.count());
}

Verdict judge_interrupt(const Crate& crate, const MessageRun& run) {
    const Word level = module_number(crate.address, "irq_level");
    const std::string why_polling = module_attribute(crate.address, "polling").value_or("");
    if (level != 0 && !why_polling.empty()) {
        return Verdict::failure("the module has fallen back on polling: {}", why_polling);
    }
    if (run.round_trips.empty()) {
        return Verdict::untried("no message came back");
    }
    if (level == 0) {
        return Verdict::pass("none is used: irq_level is 0, and polling found the messages");
    }
    if (run.interrupts == 0) {
        return Verdict::failure("no interrupt came for the messages; look at irq_level and "
                                "irq_vector, and at the FIFO board's jumpers");
    }
    return Verdict::pass("{} came meanwhile, at level {} with vector {:#x}",
                         counted(run.interrupts, "interrupt"), level,
                         module_number(crate.address, "irq_vector"));
}

Verdict judge_ports(const Crate& crate, const MessageRun& run) {
    // Messages came back when the module joined, so a rival is the likeliest cause of a loss.
    if (run.lost != 0) {
        return Verdict::failure("another computer may be taking the messages of port {}; look at "
                                "the parameter ports of every computer",
                                crate.home_port);
    }
    // A message to another of our ports would go to a processor, so we must not send one.
    const PortMask others = crate.ports & ~port_bit(crate.home_port);
    return Verdict::pass(
        "no other computer took a message of port {}{}", crate.home_port,
        others != 0
            ? fmt::format("; our other ports ({}) were tried only at joining", port_list(others))
            : "");
}

} // namespace

MessageVerdicts check_messages(const Crate& crate, Duration timeout) {
    const MessageRun run = send_messages(crate, longest_unnoticed + timeout);
    // This throws if the FIFO board has died meanwhile, or another computer has taken our ledger.
    std::ignore = crate.ram.info();
    return {judge_messages(crate, run), judge_interrupt(crate, run), judge_ports(crate, run)};
}

} // namespace cesr::detail
