#pragma once

#include "database/definition.hpp"
#include "source/columns.hpp"
#include "source/node_record.hpp"

namespace cesr::detail {

/// Makes one node out of the `p`, `f` and `e` records that follow its `n`.
class NodeBuilder {
public:
    /// `bytes_left` is what the database may still grow by; the node takes its share.
    NodeBuilder(const NodeRecord& record, std::uint64_t& bytes_left, Diagnostics& diagnostics);

    void add_properties(const Record& record);
    void add_format(const Record& record);
    void add_element(const Record& record);
    [[nodiscard]] std::size_t values_wanted() const { return columns_ ? columns_->size() : 0; }

    /// Of use only if no error has been reported.
    NodeDefinition finish();

private:
    /// One `e` record's values, over the defaults.
    struct Element {
        std::array<Word, property_count> words;
        std::string label;

        Word& operator[](Property property) { return words[slot_of(property)]; }
    };

    void allocate();
    void skip_to(const Token& token);
    bool read_value(const Token& token, const Column& column, Element& element);
    void check(Element& element, const Location& where);
    void store(Element& element);

    NodeRecord record_;
    std::uint64_t& bytes_left_;
    Diagnostics& diagnostics_;
    NodeDefinition node_;
    PropertySet listed_;
    Columns default_columns_;
    std::optional<Columns> columns_; ///< Nothing after an error in `p` or `f`.
    bool list_broken_ = false;
    bool list_closed_ = false; ///< It is too late for a `p` record.
    bool allocated_ = false;
    bool storing_ = false;
    std::size_t next_index_ = 0;
};

} // namespace cesr::detail
