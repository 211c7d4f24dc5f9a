#include "remote/messages.hpp"

#include "port/fail.hpp"
#include "port/text.hpp"

#include <sys/random.h>

namespace cesr::detail {
namespace {

struct QuestionHead {
    Word timeout_ms;
    Word read_only;
    Word holding;
    Name name;
    std::int32_t first;
    std::int32_t last;
    Word argument;
};

struct AnswerHead {
    Status status;
    Word range_is_valid;
    Word holding;
    Word holds_ended;
    Word failed_count;
};

struct ReadingRecord {
    std::int32_t value;
    std::int32_t command;
    Word quality;
    Word seconds;
    Word milliseconds;
};

/// A bound that does not fit is outside every node, and stays so.
std::int32_t narrowed(std::int64_t element) {
    return static_cast<std::int32_t>(std::clamp<std::int64_t>(element, INT32_MIN, INT32_MAX));
}

void require_sense(bool holds) {
    if (!holds) {
        fail(Status::damaged, "a message between the library and the gateway makes no sense");
    }
}

Parcel begin_message(const Parcel& data) {
    constexpr std::size_t longest_head = 16;
    Parcel parcel{{}, data.texts};
    parcel.numbers.reserve(longest_head + data.numbers.size());
    parcel.numbers.push_back(message_version);
    return parcel;
}

void end_message(Parcel& parcel, const Parcel& data) {
    parcel.numbers.insert(parcel.numbers.end(), data.numbers.begin(), data.numbers.end());
}

ParcelReader open_message(const Parcel& parcel) {
    ParcelReader reader(parcel);
    if (const auto version = reader.record<Word>(); version != message_version) {
        fail(Status::wrong_version,
             "the library and the gateway have messages of different versions, {} and {}",
             message_version, version);
    }
    return reader;
}

/// Leaves what the reader has not taken.
void drop_head(Parcel& parcel, ParcelReader& reader) {
    parcel.numbers.erase(parcel.numbers.begin(),
                         parcel.numbers.begin() + (reader.words(0).data() - parcel.numbers.data()));
}

NodeHead checked_head(const NodeHead& head) {
    require_sense(head.first >= 0 && head.first <= head.last && head.last <= highest_element);
    return head;
}

} // namespace

Nonce new_nonce() {
    Nonce nonce = 0;
    while (nonce == 0) {
        if (getrandom(&nonce, sizeof nonce, 0) < 0 && errno != EINTR) {
            fail_system("get", "a random number");
        }
    }
    return nonce;
}

Parcel Question::encode() const {
    Parcel parcel = begin_message(data);
    append(parcel,
           QuestionHead{static_cast<Word>(timeout.count()), read_only, holding, elements.name,
                        narrowed(elements.range.first), narrowed(elements.range.last), argument});
    append_nonce(parcel, client);
    append_nonce(parcel, ticket);
    end_message(parcel, data);
    return parcel;
}

Question Question::decode(Call call, Parcel parcel) {
    ParcelReader reader = open_message(parcel);
    const auto head = reader.record<QuestionHead>();
    Question question{.call = call,
                      .elements = {head.name == Name() ? Name() : Name::parse(head.name.text()),
                                   {head.first, head.last}},
                      .argument = head.argument,
                      .timeout = std::chrono::milliseconds(head.timeout_ms),
                      .client = reader.nonce(),
                      .ticket = reader.nonce(),
                      .read_only = head.read_only != 0,
                      .holding = head.holding != 0};
    drop_head(parcel, reader);
    question.data = std::move(parcel);
    return question;
}

Parcel Answer::encode() const {
    Parcel parcel = begin_message(data);
    append(parcel, AnswerHead{status, range_is_valid, holding, holds_ended,
                              static_cast<Word>(failed.size())});
    parcel.numbers.insert(parcel.numbers.end(), failed.begin(), failed.end());
    end_message(parcel, data);
    if (status != Status::ok) {
        parcel.texts = {message};
    }
    return parcel;
}

Answer Answer::decode(Parcel parcel) {
    ParcelReader reader = open_message(parcel);
    const auto head = reader.record<AnswerHead>();
    require_sense(head.status == Status::ok || head.status < Status{});
    const std::span failed = reader.words(head.failed_count);
    Answer answer{.status = head.status,
                  .message = head.status != Status::ok ? printable(reader.texts(1).front()) : "",
                  .failed = {failed.begin(), failed.end()},
                  .range_is_valid = head.range_is_valid != 0,
                  .holding = head.holding != 0,
                  .holds_ended = head.holds_ended != 0};
    drop_head(parcel, reader);
    answer.data = std::move(parcel);
    return answer;
}

void Answer::set_failure(const Error& error) {
    status = error.status();
    message = error.what();
    if (const auto* some = dynamic_cast<const TransferError*>(&error)) {
        failed.assign(some->elements().begin(), some->elements().end());
    } else {
        data = {};
    }
}

void Answer::raise() const {
    if (!failed.empty()) {
        throw TransferError(status, message, failed);
    }
    if (status != Status::ok) {
        throw_error(status, message);
    }
}

void append_nonce(Parcel& parcel, Nonce nonce) {
    append(parcel, std::array{static_cast<Word>(nonce >> 32), static_cast<Word>(nonce)});
}

void append_reading(Parcel& parcel, const Reading& reading) {
    const auto time = reading.time.time_since_epoch() / std::chrono::milliseconds(1);
    append(parcel, ReadingRecord{reading.value, reading.command, static_cast<Word>(reading.quality),
                                 static_cast<Word>(time / 1000), static_cast<Word>(time % 1000)});
}

void append_definition(Parcel& parcel, const NodeDefinition& node) {
    append(parcel, node.head);
    for (const auto& [property, words] : node.vectors) {
        parcel.numbers.insert(parcel.numbers.end(), words.begin(), words.end());
    }
    parcel.texts.insert(parcel.texts.end(), node.labels.begin(), node.labels.end());
}

std::span<const Word> ParcelReader::words(std::size_t count) {
    require_sense(count <= numbers_.size());
    return std::exchange(numbers_, numbers_.subspan(count)).first(count);
}

std::span<const std::string> ParcelReader::texts(std::size_t count) {
    require_sense(count <= texts_.size());
    return std::exchange(texts_, texts_.subspan(count)).first(count);
}

Nonce ParcelReader::nonce() {
    const std::span halves = words(2);
    return Nonce{halves[0]} << 32 | halves[1];
}

LoadedHead ParcelReader::head() {
    const auto head = record<LoadedHead>();
    checked_head(head);
    return head;
}

Reading ParcelReader::reading() {
    const auto found = record<ReadingRecord>();
    require_sense(found.quality <= static_cast<Word>(Quality::failed));
    return {found.value, found.command, static_cast<Quality>(found.quality),
            std::chrono::system_clock::time_point(std::chrono::seconds(found.seconds) +
                                                  std::chrono::milliseconds(found.milliseconds))};
}

NodeDefinition ParcelReader::definition() {
    NodeDefinition node;
    node.head = checked_head(record<NodeHead>());
    for (const Property property : node.head.properties.list()) {
        if (property == Property::label) {
            const std::span labels = texts(node.head.count());
            node.labels.assign(labels.begin(), labels.end());
        } else {
            const std::span values = words(node.head.count());
            node.vectors[property].assign(values.begin(), values.end());
        }
    }
    return node;
}

} // namespace cesr::detail
