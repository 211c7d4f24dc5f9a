// Implements the public class Channel and its blocks, which check each call and hand it on.
#include <cesr/channel.hpp>

#include "base/errors.hpp"
#include "channels/channel_end.hpp"
#include "client/backend.hpp"

#include <algorithm>

namespace cesr {

using namespace detail;

namespace {

Duration bounded_wait(std::chrono::nanoseconds timeout) {
    constexpr Duration for_ever = std::chrono::hours(24 * 365 * 100);
    return std::clamp(timeout, Duration::zero(), for_ever);
}

void require_room(std::size_t size, std::size_t block_size) {
    if (size > block_size) {
        fail(Status::bad_argument, "{} bytes do not fit in this channel's blocks, which hold {}",
             size, block_size);
    }
}

} // namespace

OutgoingBlock::OutgoingBlock(std::unique_ptr<BorrowedBlock> block) : block_(std::move(block)) {}
OutgoingBlock::OutgoingBlock(OutgoingBlock&& other) noexcept = default;
OutgoingBlock& OutgoingBlock::operator=(OutgoingBlock&& other) noexcept = default;
OutgoingBlock::~OutgoingBlock() = default;

std::span<std::byte> OutgoingBlock::bytes() const noexcept {
    return block_ ? block_->bytes : std::span<std::byte>();
}

void OutgoingBlock::send(std::size_t size, bool is_repeat) {
    if (!block_) {
        fail(Status::bad_argument, "this block has already been handed on; borrow another");
    }
    require_room(size, block_->bytes.size());
    std::exchange(block_, nullptr)->send(size, is_repeat);
}

IncomingBlock::IncomingBlock(std::unique_ptr<ReceivedBlock> block) : block_(std::move(block)) {}
IncomingBlock::IncomingBlock(IncomingBlock&& other) noexcept = default;
IncomingBlock& IncomingBlock::operator=(IncomingBlock&& other) noexcept = default;
IncomingBlock::~IncomingBlock() = default;

std::span<const std::byte> IncomingBlock::bytes() const noexcept {
    return block_ ? block_->bytes : std::span<const std::byte>();
}

bool IncomingBlock::is_repeat() const noexcept {
    return block_ && block_->is_repeat;
}

void IncomingBlock::finish() {
    if (!block_) {
        fail(Status::bad_argument, "this block has already been handed on; receive another");
    }
    std::exchange(block_, nullptr)->finish();
}

Channel::Channel(std::shared_ptr<Backend> backend, std::unique_ptr<ChannelEnd> end)
    : backend_(std::move(backend)), end_(std::move(end)) {}
Channel::Channel(Channel&& other) noexcept = default;
Channel::~Channel() = default;

Channel& Channel::operator=(Channel&& other) noexcept {
    // An end must go before its backend does.
    end_ = std::move(other.end_);
    backend_ = std::move(other.backend_);
    return *this;
}

std::size_t Channel::block_size() const {
    return end_->definition().block_size;
}

std::optional<OutgoingBlock> Channel::borrow(std::chrono::nanoseconds timeout) {
    auto block = end_->borrow(bounded_wait(timeout));
    return block ? std::optional(OutgoingBlock(std::move(block))) : std::nullopt;
}

void Channel::send(std::span<const std::byte> bytes, bool is_repeat) {
    const ChannelDefinition channel = end_->definition();
    require_room(bytes.size(), channel.block_size);
    const auto block = end_->borrow(backend_->timeout());
    if (!block) {
        fail(Status::busy,
             "nothing was sent, because the channel {} stayed full; 'mpmchan list' shows what "
             "fills it",
             channel.name.quoted());
    }
    // A load may have resized the channel while we waited.
    require_room(bytes.size(), block->bytes.size());
    std::copy_n(bytes.data(), bytes.size(), block->bytes.data());
    block->send(bytes.size(), is_repeat);
}

std::optional<IncomingBlock> Channel::receive(std::chrono::nanoseconds timeout) {
    auto block = end_->receive(bounded_wait(timeout), BlockKind::waiting);
    return block ? std::optional(IncomingBlock(std::move(block))) : std::nullopt;
}

Channel Mpm::channel(std::string_view name) const {
    return {backend_, backend_->open_channel(Name::parse(name))};
}

} // namespace cesr
