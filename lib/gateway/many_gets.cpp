// Answers a remote call that reads the hardware of many nodes.
#include "gateway/many_gets.hpp"

#include "base/errors.hpp"

#include <algorithm>
#include <chrono>
#include <exception>
#include <vector>

namespace cesr::detail {
namespace {

class RequestedGets final : public GetList {
public:
    explicit RequestedGets(const Payload& data) {
        std::size_t total = 0;
        std::size_t words = 0;
        for (PayloadReader reader(data); !reader.at_end();) {
            const Selection elements = reader.selection();
            total += elements.range.count();
            if (gets_.size() == max_remote_nodes || total > max_remote_elements) {
                fail(Status::bad_range,
                     "a request to a gateway has at most {} nodes and {} elements",
                     max_remote_nodes, max_remote_elements);
            }
            gets_.push_back({elements, words});
            words += elements.range.count() * elements.words_per_value();
        }
        values_.resize(words);
    }

    [[nodiscard]] std::size_t size() const override { return gets_.size(); }
    [[nodiscard]] HardwareCall call(std::size_t place) const override {
        return {.elements = gets_[place].elements, .readbacks = &values_[gets_[place].offset]};
    }
    void set_error(std::size_t place, const std::exception_ptr& error) override {
        gets_[place].error = error;
    }

    [[nodiscard]] Payload outcomes(const ServedMemory& memory) const {
        Payload found;
        found.reserve(gets_.size() + values_.size());
        for (const Get& get : gets_) {
            if (get.error) {
                const Payload failure = failure_of(get, memory).encode();
                found.push_back(static_cast<Word>(failure.size()));
                found.insert(found.end(), failure.begin(), failure.end());
            } else {
                found.push_back(0);
                append_values(found, get.elements, &values_[get.offset]);
            }
        }
        return found;
    }

private:
    struct Get {
        Selection elements;
        std::size_t offset; ///< Where its values start in values_.
        std::exception_ptr error{};
    };

    [[nodiscard]] RpcReply failure_of(const Get& get, const ServedMemory& memory) const {
        RpcReply reply;
        append_values(reply.data, get.elements, &values_[get.offset]);
        try {
            std::rethrow_exception(get.error);
        } catch (const Error& error) {
            reply.set_failure(error);
        }
        // A silent processor has used up the timeout, so its many nodes are not looked up again.
        reply.range_is_valid = !reply.failed.empty() || memory.has_elements(get.elements);
        return reply;
    }

    std::vector<Get> gets_;
    mutable Payload values_; ///< The backend fills this through the pointers that call() gives it.
};

} // namespace

Payload answer_get_many(const ServedMemory& memory, Backend& backend, const RpcRequest& request) {
    RequestedGets gets(request.data);
    const Duration timeout = request.timeout() - allowance_per_node * static_cast<int>(gets.size());
    backend.set_timeout(
        std::clamp<Duration>(timeout, std::chrono::milliseconds(1), longest_remote_wait));
    backend.get_many(gets);
    return gets.outcomes(memory);
}

} // namespace cesr::detail
