// Makes the text of a save set from its lines.
#pragma once

#include "base/text_pieces.hpp"
#include "formats/save_set_lines.hpp"

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_set>

namespace cesr::detail {

/// The text has each kind of line together, and a version that depends on all of them. So the
/// writer collects each kind in a spool, and puts the text together at the end.
class SaveSetWriter final : public LineTaker {
public:
    /// `beside` says where the spools make their scratch files.
    explicit SaveSetWriter(const std::optional<std::string>& beside)
        : commands_(beside), unset_(beside), real_(beside), units_(beside), wirings_(beside) {}

    void take_command(const Setpoint& setpoint) override;
    void take_unset(const ElementRun& run) override;
    void take_wiring(const WiringLine& line) override;
    void take_unit(const UnitLine& line) override;
    void take_simulated(PortMask ports) override { simulated_ |= ports; }

    /// Returns the bytes of the lines so far. The text has a few more, in its title and comments.
    [[nodiscard]] std::uint64_t size() const;
    /// Gives a text of version 2, which earlier releases read too, unless the set has a real node
    /// or a unit. Those need version 3.
    void give(std::string_view comment, const TextSink& sink) const;

private:
    /// Returns the name in quotes. Most lines are about the same node as the line before.
    const std::string& name_text(const Name& node);
    std::string run_text(std::string_view keyword, const ElementRun& run);

    Spool commands_;
    Spool unset_;
    Spool real_;
    Spool units_;
    Spool wirings_;
    PortMask simulated_ = 0;
    std::unordered_set<Name, NameHasher> real_nodes_;
    std::optional<Name> last_node_;
    std::string last_name_text_;
};

} // namespace cesr::detail
