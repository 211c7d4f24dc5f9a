// Says which clients of a gateway may change which nodes, and use which channels.
#pragma once

#include "client/backend.hpp"

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace cesr::detail {

struct Ipv4 {
    /// Reads an address like 10.0.0.7. Returns nothing if `text` is not one.
    static std::optional<Ipv4> parse(const std::string& text);
    [[nodiscard]] std::string text() const;

    /// The address, in the host's byte order.
    std::uint32_t bits = 0;
};

enum class GrantKind {
    /// Allows commands, structures, the properties `old` and `val`, locks and reservations. On a
    /// channel, it allows sending and receiving.
    write,
    /// Allows the other properties, such as limits and addresses. These are granted apart, since
    /// changing them could get round the limits and the other grants.
    settings,
};

class Grants {
public:
    /// `nodes` is a name or a pattern, and `clients` is like 10.0.0.7 or 10.0.0.0/24. Throws
    /// UsageError if either is malformed.
    void add(GrantKind kind, const std::string& nodes, const std::string& clients);

    [[nodiscard]] bool empty() const { return grants_.empty(); }
    [[nodiscard]] bool allows(GrantKind kind, const Name& node, Ipv4 client) const;
    /// Returns the grants' patterns that match no node or channel of the memory.
    [[nodiscard]] std::vector<std::string> unmatched_patterns(Backend& memory) const;

private:
    struct Grant {
        GrantKind kind;
        std::string nodes;
        std::uint32_t network;
        std::uint32_t mask;
    };

    std::vector<Grant> grants_;
};

} // namespace cesr::detail
