// Has both sides of an errand, so that the order of their steps can be read in one place.
//
// An errand runs at most once, because its answer is no longer `none` once it has been taken. The
// controller writes `taken` and then reads the mark, while an asker that gives up clears the mark
// and then reads the answer. So an errand that is reported as withdrawn is never run.
#include "mpmctl/errand.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"

#include <utility>

namespace cesr::tools {

using namespace detail;
using layout::errand_record;
using layout::ErrandWord;

namespace {

constexpr Duration asker_poll_interval = std::chrono::milliseconds(10);
/// A beat that is older than this does not show that its asker is alive now.
constexpr Duration oldest_asker_beat = std::chrono::seconds(1);

using DetailWords = std::array<Word, layout::errand_detail_words>;

class Asker {
public:
    Asker(MemoryDevice& device, const ErrandOrder& order, Duration timeout)
        : device_(device), timeout_(timeout) {
        Deadline deadline(timeout);
        if (!poll_until(deadline, [&] { return try_post(order); })) {
            fail(Status::busy,
                 "{} has room for {} jobs and replacements at once, and all are in use",
                 device.name(), layout::errand_count);
        }
    }

    /// Waits for a controller to take the errand, or else withdraws it and returns false.
    bool await_taking() {
        Deadline deadline(timeout_);
        for (Word beat = 1; answer() == Answer::none; ++beat) {
            if (deadline.expired()) {
                withdraw();
                return answer() != Answer::none;
            }
            device_.write(word(ErrandWord::asker_beat), beat);
            pause();
        }
        return true;
    }

    ErrandResult await_end(const std::function<void()>& on_start) {
        Deadline silence(timeout_);
        Word beat = 0;
        for (bool has_started = false;; pause()) {
            // A controller answers before it lets go, so this must be read before the answer.
            const bool is_held = device_.is_taken(word(ErrandWord::answer));
            const Word new_beat = device_.read(word(ErrandWord::controller_beat));
            if (std::exchange(beat, new_beat) != new_beat) {
                silence.reset();
            }
            const bool gives_up = !is_held || silence.expired();
            if (gives_up) {
                withdraw();
            }
            const Answer found = answer();
            if (found > Answer::under_way || gives_up) {
                return {found, read_detail(), !is_held};
            }
            if (found == Answer::under_way && !std::exchange(has_started, true)) {
                on_start();
            }
        }
    }

private:
    bool try_post(const ErrandOrder& order) {
        for (number_ = 0; number_ < layout::errand_count; ++number_) {
            // While we hold this, no controller can take what a dead asker has left here for ours.
            const Semaphore controllers = Semaphore::try_take(device_, word(ErrandWord::answer));
            if (controllers && (held_ = Semaphore::try_take(device_, word(ErrandWord::mark)))) {
                device_.write(word(ErrandWord::mark), 0);
                device_.write(word(ErrandWord::order), static_cast<Word>(order.kind) * port_count +
                                                           static_cast<Word>(order.port));
                device_.write_block(word(ErrandWord::name), order.name.words);
                device_.write(word(ErrandWord::answer), static_cast<Word>(Answer::none));
                device_.write(word(ErrandWord::mark), layout::errand_mark);
                return true;
            }
        }
        return false;
    }

    void withdraw() {
        device_.write(word(ErrandWord::mark), 0);
        device_.fence();
    }

    void pause() {
        pause_for(asker_poll_interval);
        // 'mpmctl down' answers for its jobs before it removes the memory.
        if (answer() <= Answer::under_way) {
            device_.check();
        }
    }

    Answer answer() { return Answer{device_.read(word(ErrandWord::answer))}; }

    std::string read_detail() {
        DetailWords words{};
        device_.read_block(layout::errand_detail(number_), words);
        return printable(without_trailing_blanks(unpack_text(words)));
    }

    [[nodiscard]] Address word(ErrandWord which) const { return errand_record(number_, which); }

    MemoryDevice& device_;
    Duration timeout_;
    std::size_t number_ = 0;
    Semaphore held_;
};

} // namespace

ErrandResult ask_controller(MemoryDevice& device, const ErrandOrder& order, Duration timeout,
                            const std::function<void()>& on_start) {
    Asker asker(device, order, timeout);
    return asker.await_taking() ? asker.await_end(on_start) : ErrandResult();
}

std::string Errand::name() const {
    return lower_case(order_.name.text());
}

bool Errand::is_withdrawn() const {
    return device_->read(errand_record(number_)) != layout::errand_mark ||
           !device_->is_taken(errand_record(number_));
}

void Errand::beat() {
    device_->write(errand_record(number_, ErrandWord::controller_beat), ++beats_);
}

void Errand::answer(Answer answer, std::string_view cause) {
    DetailWords words{};
    const std::string_view end = without_outer_blanks(cause.substr(cause.rfind(':') + 1));
    pack_text(end.substr(0, sizeof words), ' ', words);
    device_->write_block(layout::errand_detail(number_), words);
    device_->write(errand_record(number_, ErrandWord::answer), static_cast<Word>(answer));
}

std::vector<Errand> ErrandInbox::take() {
    std::vector<Errand> errands;
    for (std::size_t number = 0; number < layout::errand_count; ++number) {
        if (!read_open_order(number)) {
            sightings_[number].reset();
        } else if (has_living_asker(number)) {
            if (std::optional<Errand> errand = try_take(number)) {
                errands.push_back(std::move(*errand));
            }
        }
    }
    return errands;
}

/// Returns the order if it is for this computer, and has been neither taken nor withdrawn.
std::optional<ErrandOrder> ErrandInbox::read_open_order(std::size_t number) {
    if (device_.read(errand_record(number)) != layout::errand_mark ||
        Answer{device_.read(errand_record(number, ErrandWord::answer))} != Answer::none) {
        return std::nullopt;
    }
    const Word word = device_.read(errand_record(number, ErrandWord::order));
    ErrandOrder order{ErrandKind{word / port_count}, static_cast<int>(word % port_count)};
    device_.read_block(errand_record(number, ErrandWord::name), order.name.words);
    return (device_.own_ports() & port_bit(order.port)) != 0 ? std::optional(order) : std::nullopt;
}

/// The semaphore alone would not do, since a computer that loses power keeps its semaphores.
bool ErrandInbox::has_living_asker(std::size_t number) {
    const auto before = Clock::now();
    const Word beat = device_.read(errand_record(number, ErrandWord::asker_beat));
    const auto last = std::exchange(sightings_[number], Sighting{beat, before});
    return last && last->beat != beat && Clock::now() - last->time < oldest_asker_beat;
}

std::optional<Errand> ErrandInbox::try_take(std::size_t number) {
    Semaphore held = Semaphore::try_take(device_, errand_record(number, ErrandWord::answer));
    const std::optional<ErrandOrder> order = held ? read_open_order(number) : std::nullopt;
    if (!order) {
        return std::nullopt;
    }
    Errand errand(device_, number, std::move(held), *order);
    errand.answer(Answer::taken);
    device_.fence();
    return errand;
}

} // namespace cesr::tools
