// Reads grants, and checks clients against them.
#include "gateway/grants.hpp"

#include "base/text.hpp"
#include "base/usage_error.hpp"
#include "channels/channel_status.hpp"
#include "formats/arguments.hpp"

#include <cesr/pattern.hpp>

#include <arpa/inet.h>
#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>

namespace cesr::detail {

std::optional<Ipv4> Ipv4::parse(const std::string& text) {
    in_addr address{};
    return inet_pton(AF_INET, text.c_str(), &address) == 1
               ? std::optional(Ipv4{ntohl(address.s_addr)})
               : std::nullopt;
}

std::string Ipv4::text() const {
    return fmt::format(FMT_COMPILE("{}.{}.{}.{}"), bits >> 24, bits >> 16 & 0xFF, bits >> 8 & 0xFF,
                       bits & 0xFF);
}

void Grants::add(GrantKind kind, const std::string& nodes, const std::string& clients) {
    const std::size_t slash = clients.find('/');
    const std::optional<Ipv4> network = Ipv4::parse(clients.substr(0, slash));
    if (!network || without_trailing_blanks(nodes).empty()) {
        throw UsageError(fmt::format(
            "{} {} is no grant: give a node or a pattern, and an address like 10.0.0.7 or "
            "10.0.0.0/24",
            quote(nodes), quote(clients)));
    }
    const Word length = slash == std::string::npos
                            ? 32
                            : bounded_argument("a prefix length", clients.substr(slash + 1), 0, 32);
    const auto mask = static_cast<std::uint32_t>(~std::uint64_t{0} << (32 - length));
    // A mistyped prefix length must not open the gateway to a whole network.
    if ((network->bits & ~mask) != 0) {
        throw UsageError(fmt::format("{} is not a network: that one is {}/{}", quote(clients),
                                     Ipv4{network->bits & mask}.text(), length));
    }
    grants_.push_back({kind, nodes, network->bits, mask});
}

bool Grants::allows(GrantKind kind, const Name& node, Ipv4 client) const {
    return std::ranges::any_of(grants_, [&](const Grant& grant) {
        return grant.kind == kind && (client.bits & grant.mask) == grant.network &&
               matches_pattern(grant.nodes, node.text());
    });
}

Texts Grants::unmatched_patterns(Backend& memory) const {
    Texts names;
    for (const LoadedHead& node : memory.list().nodes) {
        names.push_back(node.name.text());
    }
    for (const ChannelStatus& channel : memory.channels()) {
        names.push_back(channel.definition.name.text());
    }
    Texts patterns;
    for (const Grant& grant : grants_) {
        if (std::ranges::none_of(names, [&](const std::string& name) {
                return matches_pattern(grant.nodes, name);
            })) {
            patterns.push_back(grant.nodes);
        }
    }
    return patterns;
}

} // namespace cesr::detail
