// Moves the state of elements from the database in use into one that lies beside it, in little
// time.
#pragma once

#include "database/carry_over.hpp"
#include "database/image.hpp"

#include <array>
#include <cstddef>
#include <string>
#include <vector>

namespace cesr::detail {

/// Gives the new database the state that carry_over() would. Calls wait while that is done, so all
/// that depends only on settings is worked out beforehand, and what is left is to copy blocks.
class StateCopy {
public:
    /// Plans the copy while calls go on. `image` was built from `nodes`, and has been written to
    /// the RAM. Both must outlive this. The caller is the loader, from now until after run().
    StateCopy(MemoryDevice& device, const Directory& from, const Image& image,
              const Definitions& nodes);

    /// Copies the state. The writers of the old database must have been drained.
    void run();
    /// Returns what carry_over() would, after run(). It reads the old database, so calls need not
    /// wait for it: once that is replaced, only the next loader may write there. The load is done
    /// by then, so an error of the device becomes a warning.
    [[nodiscard]] CarryOverReport report() const;

private:
    /// A node of the old database that the new one has too.
    struct Source {
        std::size_t entry_index;
        std::size_t target; ///< Its index among the new nodes.
        Word revision;      ///< The plan holds only for the settings of this revision.
        /// These describe the shared elements, if the node is planned.
        Address commands = 0; ///< It is 0 if the node has no `cmd`.
        std::size_t to = 0;
        std::size_t count = 0;
        bool has_rewired = false;
    };
    struct Block {
        std::size_t target;
        Address from;
        Address to;
        std::size_t words;
    };
    /// The state records of a node. They cannot be copied, because programs of the first release
    /// leave them out of date. So they are worked out beforehand, and run() does that again only
    /// for the elements that have changed since.
    struct Records {
        std::size_t target;
        SharedElements shared;
        NodeDefinition before; ///< It has only the old node's wiring_properties.
        bool has_same_wiring;  ///< The new node has the very same words of wiring.
        /// The first shared record, `cmd` and `write_raw` in the old node. The last may be 0.
        std::array<Address, 3> from;
        /// The words that were there when the new records were last worked out.
        std::array<std::vector<Word>, 3> seen;
        Address to;
    };

    void plan_node(const NodeView& before, Source& source);
    void plan_records(const NodeView& before, const NodeDefinition& settings, std::size_t target,
                      const SharedElements& shared, Address commands);
    [[nodiscard]] Word new_record(const Records& records, std::size_t offset) const;
    void update_records();
    /// Plans to copy the shared elements of a vector, but not those that are `left_out`.
    void add_blocks(Block vector, const std::vector<bool>& left_out);
    void add_block(const Block& block);
    void copy_blocks();
    void carry_unplanned_nodes();
    [[nodiscard]] bool may_warn(const Source& source) const;
    [[nodiscard]] NodeDefinition read_old_node(std::size_t entry_index) const;
    /// Returns a copy of a new node, for carry_over() to change. It has no labels and no units.
    [[nodiscard]] Definitions copy_of_new_node(std::size_t target) const;

    MemoryDevice& device_;
    Directory from_;
    const Image& image_;
    const Definitions& nodes_;
    std::vector<std::string> losses_;
    std::vector<Source> sources_;
    std::vector<Block> blocks_;
    std::vector<Records> records_;
    std::size_t carried_elements_ = 0; ///< It is known after run().
    /// For each new node, whether blocks cannot give it its state, so that carry_over() must.
    std::vector<bool> is_unplanned_;
};

} // namespace cesr::detail
