// Carries errands through the memory, from mpmctl to the controller of any computer.
//
// An errand has only a kind and a name. The controller looks the name up in its own configuration,
// so nothing that is read from the memory is ever run.
#pragma once

#include "database/name.hpp"
#include "memory/semaphore.hpp"
#include "protocol/farm_layout.hpp"

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace cesr::tools {

// The numbers of these two are stored in the memory, so they never change.

enum class ErrandKind : detail::Word { job = 1, replace = 2 };

enum class Answer : detail::Word {
    none = 0,      ///< No controller has taken the errand.
    taken = 1,     ///< The controller is deciding what to do.
    under_way = 2, ///< The answers after this one are final.
    withdrawn = 3,
    done = 4,
    failed = 5,        ///< The job has ended badly, and the detail says how.
    did_not_start = 6, ///< The detail says why.
    unknown_name = 7,
    already_under_way = 8,
    bad_configuration = 9,
    no_free_record = 10,
    going_down = 11,
};

struct ErrandOrder {
    ErrandKind kind{};
    int port = 0; ///< Any port of the computer whose controller is asked.
    detail::Name name{};
};

struct ErrandResult {
    /// If this is `none` or `withdrawn`, the errand will never be run. If it is `taken` or
    /// `under_way`, the controller has ended or fallen silent.
    Answer answer = Answer::none;
    std::string detail{};
    bool is_controller_gone = false;
};

/// Asks for an errand, and waits for its end. `timeout` limits the wait for the controller to take
/// it, and each later silence of the controller. `on_start` is called once it is under way.
ErrandResult ask_controller(detail::MemoryDevice& device, const ErrandOrder& order,
                            detail::Duration timeout, const std::function<void()>& on_start);

/// An errand that this controller has taken. Destroying it before a final answer tells the asker
/// that the controller has ended.
class Errand {
public:
    Errand(detail::MemoryDevice& device, std::size_t number, detail::Semaphore held,
           const ErrandOrder& order)
        : device_(&device), number_(number), held_(std::move(held)), order_(order) {}

    [[nodiscard]] ErrandKind kind() const { return order_.kind; }
    [[nodiscard]] std::string name() const;
    /// Returns whether the asker has given up, or died, since it asked.
    [[nodiscard]] bool is_withdrawn() const;
    /// Shows the asker that the controller is alive. Call it at each check.
    void beat();
    /// Only the end of `cause`, after its last colon, goes to the asker.
    void answer(Answer answer, std::string_view cause = {});

private:
    detail::MemoryDevice* device_;
    std::size_t number_;
    detail::Semaphore held_;
    ErrandOrder order_;
    detail::Word beats_ = 0;
};

/// Finds the errands for this computer.
class ErrandInbox {
public:
    explicit ErrandInbox(detail::MemoryDevice& device) : device_(device) {}

    /// Takes each errand whose asker has shown since the last call that it is still waiting. Ask
    /// is_withdrawn() right before you run one.
    std::vector<Errand> take();

private:
    struct Sighting {
        detail::Word beat = 0;
        detail::Clock::time_point time;
    };

    std::optional<ErrandOrder> read_open_order(std::size_t number);
    bool has_living_asker(std::size_t number);
    std::optional<Errand> try_take(std::size_t number);

    detail::MemoryDevice& device_;
    std::array<std::optional<Sighting>, detail::layout::errand_count> sightings_;
};

} // namespace cesr::tools
