// Binds channels and their blocks for Python.
#include "channels.hpp"

#include "binding.hpp"
#include "calling.hpp"
#include "view_memory.hpp"

#include <pybind11/stl.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>

namespace cesr::python {
namespace {

namespace py = pybind11;

struct ChannelWithViews {
    Channel channel;
    std::shared_ptr<ViewCache> views = std::make_shared<ViewCache>();
};

/// The object behind a memoryview. It keeps the memory alive for as long as any view of it is.
struct BlockBuffer {
    std::shared_ptr<ViewMemory> memory;
    std::size_t size = 0;
    bool is_read_only = false;
};

/// A block that Python holds. All its members change only under the global interpreter lock.
class HeldBlock {
public:
    /// Python sees only the first `size` bytes.
    HeldBlock(OutgoingBlock block, std::size_t size, const ChannelWithViews& lender)
        : HeldBlock(block.bytes().first(size), lender) {
        block_->outgoing = std::move(block);
    }
    HeldBlock(IncomingBlock block, const ChannelWithViews& lender)
        : HeldBlock(block.bytes(), lender) {
        block_->incoming = std::move(block);
    }
    HeldBlock(const HeldBlock&) = delete;
    HeldBlock& operator=(const HeldBlock&) = delete;
    ~HeldBlock() {
        all().erase(this);
        try {
            drop();
        } catch (...) {
            // A view may still reach the block, so nobody else must get it while we live.
            [[maybe_unused]] const Block* kept = block_.release();
        }
    }

    [[nodiscard]] bool is_held() const { return block_ && !is_parents_; }
    [[nodiscard]] std::size_t size() const { return bytes_.size(); }
    [[nodiscard]] bool is_repeat() const { return held().incoming->is_repeat(); }

    BlockBuffer buffer() {
        const bool is_incoming = held().incoming.has_value();
        if (!memory_) {
            memory_ = views_->take(bytes_);
        }
        if (!memory_) {
            memory_ = std::make_shared<ViewMemory>(size());
            if (is_incoming) {
                std::copy_n(bytes_.data(), size(), memory_->bytes().data());
            }
        }
        return {memory_, size(), is_incoming};
    }

    void send(std::size_t size, bool is_repeat) {
        const std::span<std::byte> bytes = held().outgoing->bytes();
        if (memory_ && !memory_->is_shared()) {
            std::copy_n(memory_->bytes().data(), std::min(size, this->size()), bytes.data());
        }
        hand_on([&](Block& block) { block.outgoing->send(size, is_repeat); });
    }

    void finish() {
        hand_on([](Block& block) { block.incoming->finish(); });
    }

    void drop() {
        if (is_held()) {
            auto block = release();
            run_uninterrupted([&] { block.reset(); });
        }
    }

    /// A received block does not change, so its views can get their copy before the fork. After it,
    /// the parent might finish the block before the child has made the copy.
    static void before_fork() {
        for (HeldBlock* block : all()) {
            if (block->memory_ && block->block_->incoming) {
                block->memory_->make_private(block->size());
            }
        }
    }

    static void leave_to_parent() {
        for (HeldBlock* block : all()) {
            block->is_parents_ = true;
        }
        for (const HeldBlock* block : all()) {
            if (block->memory_) {
                block->memory_->make_private(block->size());
            }
        }
    }

private:
    /// Exactly one of the two is there.
    struct Block {
        std::optional<OutgoingBlock> outgoing;
        std::optional<IncomingBlock> incoming;
    };

    HeldBlock(std::span<const std::byte> bytes, const ChannelWithViews& lender)
        : bytes_(bytes), views_(lender.views) {
        all().insert(this);
    }

    /// The set is never destroyed, since Python may free a block while the program exits.
    static std::set<HeldBlock*>& all() {
        static auto* const blocks = new std::set<HeldBlock*>;
        return *blocks;
    }

    [[nodiscard]] Block& held() const {
        if (!is_held()) {
            raise_error(ArgumentError(Status::bad_argument,
                                      is_parents_ ? "the block belongs to the parent process"
                                                  : "the block has already been handed on"));
        }
        return *block_;
    }

    /// Parts the block from its views, and returns it.
    std::unique_ptr<Block> release() {
        [[maybe_unused]] const Block& block = held();
        if (memory_) {
            views_->give_back(memory_, bytes_);
            memory_.reset();
        }
        return std::move(block_);
    }

    template <typename Call>
    void hand_on(Call call) {
        auto block = release();
        run_call([&] { call(*std::exchange(block, nullptr)); });
    }

    std::unique_ptr<Block> block_ = std::make_unique<Block>();
    std::span<const std::byte> bytes_;
    std::shared_ptr<ViewCache> views_;
    std::shared_ptr<ViewMemory> memory_; ///< This is made for the first view.
    bool is_parents_ = false;
};

std::unique_ptr<HeldBlock> borrow_block(ChannelWithViews& lender, std::optional<std::size_t> size,
                                        double seconds) {
    auto block = result_of([&] {
        auto borrowed = lender.channel.borrow(from_seconds(seconds));
        if (borrowed && size > borrowed->bytes().size()) {
            throw ArgumentError(Status::bad_argument,
                                "a block holds " + std::to_string(borrowed->bytes().size()) +
                                    " bytes, and not " + std::to_string(*size));
        }
        return borrowed;
    });
    if (!block) {
        return nullptr;
    }
    const std::size_t seen = size.value_or(block->bytes().size());
    return std::make_unique<HeldBlock>(std::move(*block), seen, lender);
}

std::unique_ptr<HeldBlock> receive_block(ChannelWithViews& lender, double seconds) {
    auto block = result_of([&] { return lender.channel.receive(from_seconds(seconds)); });
    return block ? std::make_unique<HeldBlock>(std::move(*block), lender) : nullptr;
}

/// The bytes of `data` must lie in one piece.
void send_bytes(ChannelWithViews& lender, const py::buffer& data, bool is_repeat) {
    const py::buffer_info buffer = data.request();
    const std::span bytes(static_cast<const std::byte*>(buffer.ptr),
                          static_cast<std::size_t>(buffer.size * buffer.itemsize));
    run_call([&] { lender.channel.send(bytes, is_repeat); });
}

} // namespace

void bind_channels(py::module_& module, py::class_<Mpm>& mpm) {
    bind_class<BlockBuffer>(module, "BlockBuffer", py::buffer_protocol())
        .def_buffer([](const BlockBuffer& buffer) {
            return py::buffer_info(reinterpret_cast<std::uint8_t*>(buffer.memory->bytes().data()),
                                   static_cast<py::ssize_t>(buffer.size), buffer.is_read_only);
        });
    bind_class<HeldBlock>(module, "Block")
        .def("is_held", &HeldBlock::is_held)
        .def("size", &HeldBlock::size)
        .def("is_repeat", &HeldBlock::is_repeat)
        .def("view", [](HeldBlock& block) { return py::memoryview(py::cast(block.buffer())); })
        .def("send", &HeldBlock::send)
        .def("finish", &HeldBlock::finish)
        .def("drop", &HeldBlock::drop);
    bind_class<ChannelWithViews>(module, "Channel")
        .def("block_size",
             [](const ChannelWithViews& lender) {
                 return result_of([&] { return lender.channel.block_size(); });
             })
        .def("borrow", borrow_block)
        .def("receive", receive_block)
        .def("send", send_bytes);
    mpm.def("channel", [](const Mpm& attached, const std::string& name) {
        return ChannelWithViews{result_of([&] { return attached.channel(name); })};
    });
    py::module_::import("os").attr("register_at_fork")(
        py::arg("before") = py::cpp_function(HeldBlock::before_fork),
        py::arg("after_in_child") = py::cpp_function(HeldBlock::leave_to_parent));
}

} // namespace cesr::python
