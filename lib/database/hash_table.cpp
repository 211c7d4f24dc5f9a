#include "database/hash_table.hpp"

#include <algorithm>

namespace cesr::detail {
namespace {

constexpr Word places_per_name = 8;
constexpr int sizes_to_try = 16;
constexpr std::size_t most_tries = 3;

Word next_prime(Word number) {
    for (;;) {
        ++number;
        Word divisor = 2;
        while (divisor * divisor <= number && number % divisor != 0) {
            ++divisor;
        }
        if (divisor * divisor > number) {
            return number;
        }
    }
}

/// The most tries that a name takes, counting no fewer than three; and how many miss the first.
using Crowding = std::pair<std::size_t, std::size_t>;

Crowding crowding_at(Word size, std::span<const Name> names) {
    std::size_t worst_tries = most_tries;
    std::size_t first_misses = 0;
    std::vector<Word> sharing(size);
    for (const Name& name : names) {
        const std::size_t tries = ++sharing[name.hash() % sharing.size()];
        worst_tries = std::max(worst_tries, tries);
        first_misses += tries > 1 ? 1 : 0;
    }
    return {worst_tries, first_misses};
}

Word choose_size(std::span<const Name> names) {
    Word size = next_prime(static_cast<Word>(names.size()) * places_per_name);
    Word best_size = size;
    Crowding best = crowding_at(size, names);
    const Crowding good_enough{most_tries, names.size() / 10};
    for (int tried = 1; tried < sizes_to_try && best > good_enough; ++tried) {
        size = next_prime(size);
        if (const Crowding crowding = crowding_at(size, names); crowding < best) {
            best = crowding;
            best_size = size;
        }
    }
    return best_size;
}

} // namespace

HashTable build_hash_table(std::span<const Name> names) {
    const Word size = choose_size(names);
    HashTable table;
    table.names.resize(size);
    table.links.resize(size);
    // Every name that can have its own place gets it first, so that chains never merge.
    for (std::size_t index = 0; index < names.size(); ++index) {
        auto& home = table.names[names[index].hash() % size];
        home = home.value_or(index);
    }
    Word spare = 1;
    for (std::size_t index = 0; index < names.size(); ++index) {
        const Word home = names[index].hash() % size;
        if (table.names[home] != index) {
            while (table.names[spare]) {
                ++spare;
            }
            table.names[spare] = index;
            table.links[spare] = table.links[home];
            table.links[home] = spare;
        }
    }
    return table;
}

} // namespace cesr::detail
