// Lists a memory's channels, with their depths, rates and holders.
#include "cli/channel_listing.hpp"

#include "channels/channel_status.hpp"
#include "cli/inside.hpp"
#include "cli/period_options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <thread>

namespace cesr::tools {

using namespace detail;

namespace {

using Statuses = std::vector<ChannelStatus>;

/// Returns how fast one of a channel's counts grew, or a dash if a load has made the channel anew.
std::string rate_of(Word ChannelStatus::*count, const ChannelStatus& channel,
                    const Statuses& earlier, double seconds) {
    const auto before = std::ranges::find(earlier, channel.definition, &ChannelStatus::definition);
    if (before == earlier.end()) {
        return "-";
    }
    const Word growth = (channel.*count - (*before).*count) % ChannelStatus::count_modulus;
    return growth < ChannelStatus::count_modulus / 2 ? fmt::format("{:.1f}", growth / seconds)
                                                     : "-";
}

/// Returns a text for each holder, like "receiver sorter (process 12) holds 2 blocks".
Texts holders_of(const ChannelStatus& channel) {
    std::map<std::string, std::size_t> blocks;
    for (const BlockHolder& holder : channel.holders) {
        ++blocks[fmt::format("{} {} (process {}{})", holder.is_sender ? "sender" : "receiver",
                             holder.name, holder.process,
                             holder.port != 0 ? fmt::format(" at port {}", holder.port) : "")];
    }
    Texts texts;
    for (const auto& [holder, count] : blocks) {
        texts.push_back(fmt::format("{} holds {}", holder, counted(count, "block")));
    }
    return texts;
}

Report report_of(const Statuses& channels, const Statuses& earlier, double seconds) {
    using enum PropertyKind;
    Report report{{"channel", label},       {"blocks", count},   {"block_size", count},
                  {"waiting", count},       {"held", count},     {"set_aside", count},
                  {"sent", count},          {"finished", count}, {"sent_per_s", real},
                  {"finished_per_s", real}, {"holders", label}};
    for (const ChannelStatus& channel : channels) {
        auto column = report.begin();
        (column++)->texts.push_back(channel.definition.name.text());
        for (const Word word : {channel.definition.blocks, channel.definition.block_size,
                                channel.waiting, static_cast<Word>(channel.holders.size()),
                                channel.set_aside, channel.sent, channel.finished}) {
            (column++)->words.push_back(word);
        }
        (column++)->texts.push_back(rate_of(&ChannelStatus::sent, channel, earlier, seconds));
        (column++)->texts.push_back(rate_of(&ChannelStatus::finished, channel, earlier, seconds));
        column->texts.push_back(fmt::format("{}", fmt::join(holders_of(channel), "; ")));
    }
    return report;
}

} // namespace

Option ChannelListing::add_period_option(CommandLine& command) {
    return command.text("--period", "MS", period_,
                        "Measure the channels' rates over this long (default: 500)");
}

void ChannelListing::print(const MemoryOptions& memory_options, Format format) const {
    const Duration period = period_argument(period_.value_or("500"));
    const auto backend = open_reader(memory_options);
    const Statuses earlier = backend->channels();
    const auto start = Clock::now();
    if (format == Format::values) {
        for (const ChannelStatus& channel : earlier) {
            fmt::print("{}\n", printable(channel.definition.name.text()));
        }
        return;
    }
    if (!earlier.empty()) {
        std::this_thread::sleep_for(period);
    }
    const Statuses channels = backend->channels();
    Report report =
        report_of(channels, earlier, std::chrono::duration<double>(Clock::now() - start).count());
    if (format != Format::table) {
        print_report(report, format);
        return;
    }
    // The holders would make the table too wide, so they follow it.
    report.pop_back();
    print_report(report, format);
    for (const ChannelStatus& channel : channels) {
        for (const std::string& holder : holders_of(channel)) {
            fmt::print("{}: {}\n", channel.definition.name.quoted(), printable(holder));
        }
    }
}

} // namespace cesr::tools
