// Implements the C++ and the C call that read many nodes at once.
#include <cesr/cesr.h>
#include <cesr/mpm.hpp>

#include "api/plain_guard.hpp"

namespace cesr {

using namespace detail;

namespace {

Status status_of(const std::exception_ptr& thrown) {
    try {
        std::rethrow_exception(thrown);
    } catch (const Error& error) {
        return error.status();
    }
}

/// The buffer that was not given is null.
HardwareCall get_into(std::string_view node, Range range, std::int32_t* readbacks,
                      double* physical) {
    const Name name = Name::parse(node);
    if ((readbacks == nullptr) == (physical == nullptr)) {
        fail(Status::bad_argument, "the get of {} needs one buffer: 'readbacks' or 'physical'",
             name.quoted());
    }
    return {
        .elements = {name, range, physical != nullptr ? ValueForm::physical : ValueForm::integer},
        .readbacks = physical != nullptr ? as_words(physical) : as_words(readbacks)};
}

class CppGets final : public GetList {
public:
    explicit CppGets(std::span<NodeGet> gets) : gets_(gets) {
        for (NodeGet& get : gets) {
            get.status = Status::ok;
            get.error = nullptr;
        }
    }

    [[nodiscard]] std::size_t size() const override { return gets_.size(); }
    [[nodiscard]] HardwareCall call(std::size_t place) const override {
        const NodeGet& get = gets_[place];
        const std::int64_t count = std::ssize(get.readbacks) + std::ssize(get.physical);
        return get_into(get.node, {get.first, get.first + count - 1},
                        get.readbacks.empty() ? nullptr : get.readbacks.data(),
                        get.physical.empty() ? nullptr : get.physical.data());
    }
    void set_error(std::size_t place, const std::exception_ptr& error) override {
        gets_[place].status = status_of(error);
        gets_[place].error = error;
        ++failed_;
    }

    [[nodiscard]] std::size_t failed() const { return failed_; }

private:
    std::span<NodeGet> gets_;
    std::size_t failed_ = 0;
};

class CGets final : public GetList {
public:
    explicit CGets(std::span<cesr_node_get> gets) : gets_(gets) {}

    [[nodiscard]] std::size_t size() const override { return gets_.size(); }
    [[nodiscard]] HardwareCall call(std::size_t place) const override {
        const cesr_node_get& get = gets_[place];
        return get_into(plain::non_null(get.node), {get.first, get.last}, get.readbacks,
                        get.physical);
    }
    void set_error(std::size_t place, const std::exception_ptr& error) override {
        gets_[place].status = static_cast<int>(status_of(error));
        if (!first_error_ || place < first_failed_) {
            first_failed_ = place;
            first_error_ = error;
        }
    }

    void set_statuses(int status) {
        for (cesr_node_get& get : gets_) {
            get.status = status;
        }
    }
    [[nodiscard]] const std::exception_ptr& first_error() const { return first_error_; }

private:
    std::span<cesr_node_get> gets_;
    std::size_t first_failed_ = 0;
    std::exception_ptr first_error_;
};

} // namespace

std::size_t Mpm::get_many(std::span<NodeGet> gets) const {
    CppGets list(gets);
    backend_->get_many(list);
    return list.failed();
}

} // namespace cesr

int vxget_many_c(cesr_node_get* gets, int count) {
    using namespace cesr::detail;
    if (count < 0 || (gets == nullptr && count != 0)) {
        return plain::guarded([&](Backend&) {
            fail(cesr::Status::bad_argument, "the array of {} gets is null, or its count negative",
                 count);
        });
    }
    cesr::CGets list({gets, static_cast<std::size_t>(count)});
    list.set_statuses(CESR_OK);
    if (const int status = plain::guarded([&](Backend& mpm) { mpm.get_many(list); });
        status != CESR_OK) {
        list.set_statuses(status); // The call could not be made at all.
        return status;
    }
    return plain::guarded([&](Backend&) {
        if (list.first_error()) {
            std::rethrow_exception(list.first_error());
        }
    });
}
