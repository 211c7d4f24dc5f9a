// Checks that a save set can be restored exactly, and restores it.
#include "savesets/restore.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"
#include "client/commands.hpp"
#include "client/local_backend.hpp"
#include "database/bus_record.hpp"
#include "protocol/control.hpp"
#include "protocol/inspect.hpp"
#include "savesets/remarks.hpp"
#include "savesets/setpoints.hpp"

#include <unordered_map>
#include <unordered_set>

namespace cesr::detail {

namespace {

/// The state of one call of RestoreChecker::check().
class SetpointChecks {
public:
    SetpointChecks(MemoryDevice& device, const std::string& file, const SaveSet& set,
                   RestoreTo where)
        : device_(device), database_(device), file_(file), set_(set),
          to_hardware_(where == RestoreTo::hardware), simulated_(simulated_ports(device)) {}

    CheckedRestore run(Deadline& deadline) {
        // The database calls this again from the start if a load comes in between.
        database_.read(deadline, [&] {
            result_ = {};
            remarks_ = {};
            processors_ = 0;
            nodes_.clear();
            locks_ = inspect_locks(device_);
            std::string last_cause;
            for (const Setpoint& setpoint : set_.setpoints) {
                try {
                    check(setpoint, deadline);
                } catch (const Error& error) {
                    // One missing or reserved node is one error, not one for each element.
                    const std::string_view cause = error.what();
                    if (std::exchange(last_cause, cause) != cause) {
                        result_.diagnostics.error(
                            {file_, setpoint.line}, "{}",
                            cause.substr(0, cause.rfind("; nothing was written")));
                    }
                }
            }
            list_left_alone();
        });
        deadline.reset();
        check_processors(deadline);
        return std::move(result_);
    }

private:
    const NodeDefinition& definition_of(const NodeView& node) {
        const Name& name = node.head().name;
        if (!nodes_.contains(name)) {
            NodeDefinition definition = read_definition(node, node.elements(), Labels::without);
            definition.units = node.units_of(node.elements());
            nodes_.emplace(name, std::move(definition));
        }
        return nodes_.at(name);
    }

    /// Adds the setpoint to the steps, or leaves it alone. Throws if it could not be put exactly.
    void check(const Setpoint& setpoint, Deadline& deadline) {
        NodeView& node = database_.find(setpoint.node);
        const Range range{setpoint.element, setpoint.element};
        const std::size_t index = node.index_of(range);
        node.require(Property::cmd);
        if (!database_.try_update_settings(node, deadline)) {
            fail(Status::busy, "the database is being loaded");
        }
        const DefinedElement live{definition_of(node), index};
        if (!applies(setpoint, live)) {
            return;
        }
        const Word command = word_to_restore(setpoint, live).value();
        const bool holds = is_known(live.state()) && live.word(Property::cmd) == command;
        const ElementSettings& element = node.settings()[index];
        if (const std::string problem = limit_problem(setpoint.number(), live); !problem.empty()) {
            const std::string cause = fmt::format("{}: {}", node.describe(index), problem);
            if (!holds) {
                // This is an error even if a put would clamp, since a restore has to be exact.
                throw_error(Status::out_of_limits, cause);
            }
            result_.diagnostics.warning({file_, setpoint.line},
                                        "{}; it is its command now too, and stays", cause);
            return;
        }
        Commands(node, index, {&command, 1}, Operation::put, !to_hardware_).check();
        for (const LockRecord& lock : locks_) {
            if (lock.kind == LockKind::reservation && lock.name == setpoint.node &&
                lock.range().overlaps(range)) {
                lock.refuse();
            }
        }
        if (to_hardware_ && !element.is_memory()) {
            require_routine(node.head(), Operation::put);
            processors_ |= element.processor_for(Operation::put);
        }
        ++result_.commands;
        if (to_hardware_) {
            add_step(RestoreStep::Call::put, live, command);
        } else if (!live.is_output()) {
            add_step(RestoreStep::Call::put_memory, live, command);
        } else if (!holds) {
            // A put to the memory would claim that the hardware holds the command.
            add_step(RestoreStep::Call::store, live, command);
        }
    }

    /// Returns whether the saved command means today what it meant then, and says why if not.
    bool applies(const Setpoint& saved, const DefinedElement& live) {
        if (const std::string reason = reason_to_leave_alone(set_, saved, live, simulated_);
            !reason.empty()) {
            remarks_.add(saved.node, saved.element, reason);
            ++result_.withheld;
            return false;
        }
        if (is_ambiguous_zero(set_, saved, live)) {
            remarks_.add(saved.node, saved.element, ambiguous_zero_remark);
            if (live.state() != CommandState::unset && live.value(Property::cmd) != 0) {
                ++result_.withheld;
            }
            return false;
        }
        if (const std::string change = unit_change(saved, live); !change.empty()) {
            remarks_.add(saved.node, saved.element, std::string(changed_unit_remark) + change);
        }
        return true;
    }

    void add_step(RestoreStep::Call call, const DefinedElement& live, Word command) {
        std::vector<RestoreStep>& steps = result_.steps;
        const Name& node = live.node.head.name;
        if (steps.empty() || steps.back().call != call ||
            !steps.back().elements.try_extend(node, live.number())) {
            steps.push_back({call, {node, live.number(), live.number()}, live.type()});
        }
        steps.back().commands.push_back(command);
    }

    /// A set of a few nodes says nothing of the others, so those are only counted.
    void list_left_alone() {
        std::unordered_set<Name, NameHasher> has_unset;
        for (const ElementRun& run : set_.unset) {
            has_unset.insert(run.node);
        }
        const SetpointIndex commands(set_);
        const Directory& directory = database_.directory();
        std::size_t other_nodes = 0;
        for (std::size_t entry = system_node_names.size(); entry < directory.entry_count; ++entry) {
            const NodeView& node = database_.at(directory.entry(entry));
            const Name& name = node.head().name;
            if (!node.has(Property::out_address)) {
                continue;
            }
            if (!nodes_.contains(name) && !has_unset.contains(name)) {
                ++other_nodes;
                continue;
            }
            const NodeDefinition& definition = definition_of(node);
            for (std::size_t index = 0; index < definition.head.count(); ++index) {
                if (const DefinedElement live{definition, index};
                    live.is_output() && commands.find(name, live.number()) == nullptr) {
                    remarks_.add(name, live.number(), "left alone, with no command in the set");
                }
            }
        }
        result_.remarks = remarks_.lines();
        if (other_nodes != 0) {
            result_.remarks.push_back(fmt::format("the outputs of {}: left alone, not in the set",
                                                  counted(other_nodes, "other node")));
        }
    }

    void check_processors(Deadline& deadline) {
        if (processors_ == 0) {
            return;
        }
        const PortMask answering =
            send_control_message(device_, Routine::status, processors_, deadline).done;
        for_each_port(processors_, [&](int number) {
            const ProcessorState state = read_processor(device_, number);
            if (const bool answers = (answering & port_bit(number)) != 0;
                !answers || state.halted) {
                result_.diagnostics.file_error(file_,
                                               fmt::format("it needs processor {}, which is {}",
                                                           number, state.in_words(answers)));
            }
        });
    }

    MemoryDevice& device_;
    Database database_;
    const std::string& file_;
    const SaveSet& set_;
    bool to_hardware_;
    PortMask simulated_;
    CheckedRestore result_;
    Remarks remarks_;
    std::unordered_map<Name, NodeDefinition, NameHasher> nodes_;
    std::vector<LockRecord> locks_;
    PortMask processors_ = 0;
};

} // namespace

RestoreChecker::RestoreChecker(const std::string& address)
    : device_(open_memory(address, MemoryAccess::read_write)) {}

CheckedRestore RestoreChecker::check(const std::string& file, const SaveSet& set, RestoreTo where,
                                     Duration timeout) const {
    Deadline deadline(timeout);
    return SetpointChecks(*device_, file, set, where).run(deadline);
}

void restore(const std::string& address, Duration timeout, const CheckedRestore& checked,
             const std::function<void(const Error&)>& report) {
    // The public calls take a real node's commands only as physical values, which may round.
    const auto memory =
        make_local_backend([&] { return open_memory(address, MemoryAccess::read_write); }, timeout);
    memory->set_spin(spin_from_environment());
    memory->attach();
    std::size_t failed = 0;
    for (const auto& [call, run, type, commands] : checked.steps) {
        try {
            // A node refuses this form if a load has changed its type since the check.
            const Selection elements{run.node, {run.first, run.last}, stored_form(type)};
            switch (call) {
            case RestoreStep::Call::put:
                memory->transfer({Operation::put, elements, commands.data()});
                break;
            case RestoreStep::Call::put_memory:
                memory->put_memory(elements, commands.data());
                break;
            case RestoreStep::Call::store:
                memory->put_property(elements, Property::cmd, commands.data());
                break;
            }
        } catch (const Error& error) {
            const auto* partial = dynamic_cast<const TransferError*>(&error);
            failed += partial != nullptr ? partial->elements().size() : commands.size();
            report(error);
        }
    }
    if (failed != 0) {
        fail(Status::partial, "{} of the {} failed, as above; the rest were restored", failed,
             counted(checked.commands, "command"));
    }
}

} // namespace cesr::detail
