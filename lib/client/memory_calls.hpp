// The calls that need no processor.
#pragma once

#include "client/backend.hpp"
#include "database/database.hpp"

namespace cesr::detail {

class MemoryCalls {
public:
    MemoryCalls(Database& database, const Selection& elements, Deadline& deadline)
        : database_(database), elements_(elements), deadline_(deadline) {}

    /// Throws unless the selection exists.
    void check();

    void put(const Word* values);
    void get_property(Property property, Word* words);
    void put_property(Property property, const Word* words);
    void get_limits(Word* low, Word* high);
    void get_labels(const LabelSink& sink);
    void put_labels(const LabelSource& source);

private:
    /// `reader` and `writer` are given the node and the index of the first element.
    template <typename Reader, typename Zeroer>
    void read(Reader reader, Zeroer zero);
    template <typename Writer>
    void write(Writer writer);

    [[nodiscard]] std::size_t count() const { return elements_.range.count(); }

    Database& database_;
    const Selection& elements_;
    Deadline& deadline_;
};

} // namespace cesr::detail
