// Keeps the table of bells, in which each sleeper says what it waits for and how to wake it.
#include "channels/sleepers.hpp"

#include <bit>

namespace cesr::detail {
namespace {

// A bell's word is the address of the sleepers' word × 32 + the port to signal. Port 16 is none.
constexpr Word port_codes = 32;

} // namespace

Address sleepers_word(const Name& channel, ChannelRole role) {
    return word_at(layout::channel_sleepers,
                   channel.hash() % layout::channel_sleeper_pairs * 2 + static_cast<Word>(role));
}

void wake_sleepers(MemoryDevice& device, Address sleepers) {
    // A sleeper sets this word and then looks for news, and we do the reverse. So either we see the
    // word, or it sees the news.
    device.fence();
    if (device.read(sleepers) == 0) {
        return;
    }
    device.write(sleepers, 0);
    device.fence();
    std::array<Word, layout::channel_bell_count> bells{};
    device.read_block(layout::channel_bells, bells);
    for (Word bell = 0; bell < bells.size(); ++bell) {
        if (bells[bell] / port_codes == sleepers) {
            // Clearing the word keeps a dead sleeper's messages from piling up in a FIFO.
            device.write(word_at(layout::channel_bells, bell), 0);
            device.send(port_bit(static_cast<int>(bells[bell] % port_codes)) & all_ports,
                        layout::first_channel_bell + bell);
        }
    }
}

void Sleeper::sleep(Address sleepers, Duration time, const std::function<bool()>& has_news) {
    if (!bell_) {
        try_take_bell();
    }
    if (!bell_) {
        std::this_thread::sleep_for(std::min<Duration>(time, std::chrono::milliseconds(1)));
        return;
    }
    const auto port = static_cast<Word>(std::countr_zero(bell_->ports() | port_bit(port_count)));
    device_.write(bell_word_.address(), sleepers * port_codes + port);
    device_.write(sleepers, 1);
    device_.fence();
    if (!has_news()) {
        bell_->sleep(time);
    }
}

void Sleeper::try_take_bell() {
    const auto now = Clock::now();
    if (now < next_try_) {
        return;
    }
    next_try_ = now + std::chrono::seconds(1);
    for (Word bell = 0; bell < layout::channel_bell_count; ++bell) {
        if (auto word = Semaphore::try_take(device_, word_at(layout::channel_bells, bell))) {
            bell_ = device_.open_bell(layout::first_channel_bell + bell);
            bell_word_ = std::move(word);
            return;
        }
    }
}

} // namespace cesr::detail
