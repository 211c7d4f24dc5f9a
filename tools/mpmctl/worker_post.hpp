// Makes a post of a worker's record, and gives such records to farms.
#pragma once

#include "formats/configuration.hpp"
#include "mpmctl/post.hpp"
#include "protocol/worker_record.hpp"

namespace cesr::tools {

/// Returns the variables that connect a farm's or a job's program to its channels.
detail::Texts channel_variables(const detail::ProgramSetting& setting);
/// Returns a checksum of all in the setting that a running worker has been given.
detail::Word edition_of(const detail::ProgramSetting& setting);
/// Returns words like "worker 3 of builders".
std::string worker_in_words(std::size_t number, const detail::WorkerRecord& record);

class WorkerPost final : public Post {
public:
    /// Takes over a record of this computer's. New processes are started with `setting`.
    WorkerPost(detail::MemoryDevice& memory, std::size_t number, const detail::WorkerRecord& record,
               detail::ProgramSetting setting);
    /// Gives a free record to the farm, or returns null if none is free. If the farm is halted, so
    /// is the new worker. The caller holds layout::worker_table_semaphore.
    static std::shared_ptr<WorkerPost> make(detail::MemoryDevice& memory, const std::string& farm,
                                            const detail::ProgramSetting& setting,
                                            detail::WorkerStage stage);

    State read() override;
    void set_supervised(detail::Word word) override;
    void count_start(const State& state) override;
    [[nodiscard]] detail::Texts variables() const override;

    /// Returns the record as read() last found it.
    [[nodiscard]] const detail::WorkerRecord& record() const { return record_; }
    /// Returns whether read() has found the record overwritten. Nothing is written there any more.
    [[nodiscard]] bool is_lost() const { return is_lost_; }
    /// Tells the worker its stage, and shows that a controller looks after it.
    void publish(detail::WorkerStage stage);
    /// Frees the record.
    void give_up() { write(detail::layout::WorkerWord::mark, 0); }

private:
    void write(detail::layout::WorkerWord word, detail::Word value);

    std::size_t number_;
    detail::WorkerRecord record_;
    detail::ProgramSetting setting_;
    bool is_new_ = false; ///< No process has been started for the record yet.
    bool is_lost_ = false;
};

} // namespace cesr::tools
