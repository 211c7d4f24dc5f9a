// Carries out the calls that C and Fortran share.
#include "api/plain_calls.hpp"

#include "api/plain_blocks.hpp"
#include "base/text.hpp"
#include "client/labels.hpp"
#include "client/watcher.hpp"

#include <utility>

namespace cesr::detail::plain {
namespace {

Name name_of(std::string_view node) {
    non_null(node.data());
    return Name::parse(node);
}

Selection select(const Elements& elements) {
    return {name_of(elements.node), {elements.first, elements.last}};
}

Selection select_physical(const Elements& elements) {
    return {name_of(elements.node), {elements.first, elements.last}, ValueForm::physical};
}

Unit unit_of(Backend& mpm, std::string_view node, int element) {
    return mpm.definition(name_of(node), Range{element, element}).unit(0);
}

Property property_of(std::string_view name) {
    non_null(name.data());
    return property_named(without_trailing_blanks(name));
}

} // namespace

int connect() noexcept {
    return guarded([](Backend& mpm) { mpm.attach(); });
}

int disconnect() noexcept {
    return guarded([](Backend& mpm) {
        close_channels();
        mpm.detach();
        forget_backend();
    });
}

int set_timeout(int milliseconds) noexcept {
    return guarded([=](Backend& mpm) { mpm.set_timeout(std::chrono::milliseconds(milliseconds)); });
}

int count(std::string_view node) noexcept {
    std::size_t elements = 0;
    const int status =
        guarded([&](Backend& mpm) { elements = mpm.describe(name_of(node)).count(); });
    return status == success ? static_cast<int>(elements) : status;
}

int get(Elements elements, std::int32_t* readbacks) noexcept {
    return guarded([&](Backend& mpm) {
        mpm.transfer({.elements = select(elements), .readbacks = as_words(non_null(readbacks))});
    });
}

int get(Elements elements, std::int32_t* commands, std::int32_t* readbacks) noexcept {
    return guarded([&](Backend& mpm) {
        mpm.transfer({.elements = select(elements),
                      .readbacks = as_words(non_null(readbacks)),
                      .commands = as_words(non_null(commands))});
    });
}

int put(Operation operation, Elements elements, const std::int32_t* values) noexcept {
    return guarded([&](Backend& mpm) {
        mpm.transfer({operation, select(elements), as_words(non_null(values))});
    });
}

int put_memory(Elements elements, const std::int32_t* values) noexcept {
    return guarded(
        [&](Backend& mpm) { mpm.put_memory(select(elements), as_words(non_null(values))); });
}

int wait(Elements elements, std::int32_t* values, std::int32_t* qualities, int deadband,
         int period_ms, int wait_ms) noexcept {
    int changes = 0;
    const int status = guarded([&](Backend& mpm) {
        // A Watcher wants shared ownership, but this backend is never destroyed.
        const std::shared_ptr<Backend> not_owned(std::shared_ptr<Backend>(), &mpm);
        Watcher watcher(not_owned, select(elements), std::chrono::milliseconds(period_ms),
                        deadband);
        watcher.resume(non_null(values), non_null(qualities));
        watcher.wait(std::chrono::milliseconds(wait_ms));
        for (const int element : watcher.changed()) {
            const auto offset = static_cast<std::size_t>(element - elements.first);
            values[offset] = watcher.readings()[offset].value;
            qualities[offset] = static_cast<int>(watcher.readings()[offset].quality);
            ++changes;
        }
    });
    return status == success ? changes : status;
}

int get_qualities(Elements elements, std::int32_t* values, std::int32_t* qualities) noexcept {
    return guarded([&](Backend& mpm) {
        const Selection chosen = select(elements);
        non_null(qualities);
        // This read checks the range before `qualities` is touched. If it fails for a valid range,
        // it zeroes the values, as every read does.
        mpm.get_property(chosen, Property::val, as_words(non_null(values)));
        std::fill_n(qualities, chosen.range.count(), static_cast<int>(Quality::failed));
        std::vector<Reading> readings(chosen.range.count());
        mpm.sample(chosen, {}, readings.data(), nullptr);
        for (std::size_t offset = 0; offset < readings.size(); ++offset) {
            values[offset] = readings[offset].value;
            qualities[offset] = static_cast<int>(readings[offset].quality);
        }
    });
}

int get_property(Elements elements, Property property, void* words) noexcept {
    return guarded([&](Backend& mpm) {
        mpm.get_property(select(elements), property, static_cast<Word*>(non_null(words)));
    });
}

int get_property(Elements elements, std::string_view property, void* words) noexcept {
    Property named{};
    const int status = guarded([&](Backend&) { named = property_of(property); });
    return status == success ? get_property(elements, named, words) : status;
}

int put_property(Elements elements, Property property, const void* words) noexcept {
    return guarded([&](Backend& mpm) {
        mpm.put_property(select(elements), property, static_cast<const Word*>(non_null(words)));
    });
}

int put_property(Elements elements, std::string_view property, const void* words) noexcept {
    Property named{};
    const int status = guarded([&](Backend&) { named = property_of(property); });
    return status == success ? put_property(elements, named, words) : status;
}

int get_limits(Elements elements, std::int32_t* low, std::int32_t* high) noexcept {
    return guarded([&](Backend& mpm) {
        mpm.get_limits(select(elements), as_words(non_null(low)), as_words(non_null(high)));
    });
}

int get_labels(Elements elements, const void* buffer, const LabelSink& sink) noexcept {
    return guarded([&](Backend& mpm) {
        non_null(buffer);
        mpm.get_labels(select(elements), sink);
    });
}

int put_labels(Elements elements, const void* buffer, const LabelSource& source) noexcept {
    return guarded([&](Backend& mpm) {
        non_null(buffer);
        mpm.put_labels(select(elements), [&](std::size_t offset) {
            const std::string_view label = source(offset);
            non_null(label.data());
            return label;
        });
    });
}

int get_physical(Elements elements, double* readbacks) noexcept {
    return guarded([&](Backend& mpm) {
        mpm.transfer(
            {.elements = select_physical(elements), .readbacks = as_words(non_null(readbacks))});
    });
}

int put_physical(Operation operation, Elements elements, const double* values) noexcept {
    return guarded([&](Backend& mpm) {
        mpm.transfer({operation, select_physical(elements), as_words(non_null(values))});
    });
}

int put_memory_physical(Elements elements, const double* values) noexcept {
    return guarded([&](Backend& mpm) {
        mpm.put_memory(select_physical(elements), as_words(non_null(values)));
    });
}

int get_physical_qualities(Elements elements, double* values, std::int32_t* qualities) noexcept {
    return guarded([&](Backend& mpm) {
        const Selection chosen = select_physical(elements);
        non_null(qualities);
        // As in get_qualities(), this read checks the range before `qualities` is touched.
        mpm.get_property(chosen, Property::val, as_words(non_null(values)));
        std::fill_n(qualities, chosen.range.count(), static_cast<int>(Quality::failed));
        std::vector<Reading> stored(chosen.range.count());
        std::vector<PhysicalReading> readings(stored.size());
        mpm.sample(chosen, {}, stored.data(), readings.data());
        for (std::size_t offset = 0; offset < readings.size(); ++offset) {
            values[offset] = readings[offset].value;
            qualities[offset] = static_cast<int>(readings[offset].quality);
        }
    });
}

int get_physical_property(Elements elements, std::string_view property, double* values) noexcept {
    return guarded([&](Backend& mpm) {
        mpm.get_property(select_physical(elements), property_of(property),
                         as_words(non_null(values)));
    });
}

int put_physical_property(Elements elements, std::string_view property,
                          const double* values) noexcept {
    return guarded([&](Backend& mpm) {
        mpm.put_property(select_physical(elements), property_of(property),
                         as_words(non_null(values)));
    });
}

int get_physical_limits(Elements elements, double* low, double* high) noexcept {
    return guarded([&](Backend& mpm) {
        mpm.get_limits(select_physical(elements), as_words(non_null(low)),
                       as_words(non_null(high)));
    });
}

int get_unit(std::string_view node, int element, const void* buffer, const LabelSink& sink,
             double* scale, double* offset) noexcept {
    return guarded([&](Backend& mpm) {
        non_null(buffer);
        non_null(scale);
        non_null(offset);
        const Unit unit = unit_of(mpm, node, element);
        sink(0, unit.name);
        *scale = unit.scale;
        *offset = unit.offset;
    });
}

int get_state_names(std::string_view node, int element, const void* buffer, const LabelSink& sink,
                    int capacity) noexcept {
    std::size_t count = 0;
    const int status = guarded([&](Backend& mpm) {
        if (capacity > 0) {
            non_null(buffer);
        }
        const std::vector<std::string> states = unit_of(mpm, node, element).states;
        count = states.size();
        for (std::size_t value = 0; value < count && std::cmp_less(value, capacity); ++value) {
            sink(value, states[value]);
        }
    });
    return status == success ? static_cast<int>(count) : status;
}

int find_element(std::string_view node, std::string_view label) noexcept {
    int element = 0;
    const int status = guarded([&](Backend& mpm) {
        non_null(label.data());
        element = element_labelled(mpm, name_of(node), label);
    });
    return status == success ? element : status;
}

int lock(Elements elements, bool wait) noexcept {
    return guarded([&](Backend& mpm) { mpm.lock(select(elements), wait); });
}

int unlock(Elements elements) noexcept {
    return guarded([&](Backend& mpm) { mpm.unlock(select(elements)); });
}

int reserve(Elements elements, std::string_view holder) noexcept {
    return guarded([&](Backend& mpm) { mpm.reserve(select(elements), holder); });
}

int release(Elements elements) noexcept {
    return guarded([&](Backend& mpm) { mpm.release(select(elements)); });
}

} // namespace cesr::detail::plain
