// Keeps a Tango device for each node of the memory, as loads add and remove nodes.
#include "tango/node_device_set.hpp"

#include "base/text.hpp"
#include "database/entry.hpp"
#include "remote/device_names.hpp"
#include "tango/subscriptions.hpp"

#include <algorithm>
#include <chrono>
#include <set>
#include <span>
#include <utility>
#include <vector>

namespace cesr::detail {

struct ScannedDevice {
    std::mutex mutex;
    NodeDevice* device = nullptr; ///< This is null once the device has been removed.
};

void NodeDeviceSet::sync_with_memory() {
    // A memory that has been replaced may have the same generation as the old one, so the nodes are
    // also compared this often.
    constexpr Duration check_period = std::chrono::seconds(2);
    try {
        if (!generation_changed() && Clock::now() < next_check_) {
            return;
        }
        next_check_ = Clock::now() + check_period;
        catch_up();
        set_aliases_and_find_duplicates();
        publish(duplicates_.empty() ? Tango::ON : Tango::ALARM, duplicates_);
    } catch (const DeliveryError& error) {
        publish(Tango::ALARM, error.what());
    } catch (const Error& error) {
        if (error.status() != Status::denied) {
            generation_.reset(); // The nodes are then compared as soon as the memory is back.
        }
        publish(Tango::FAULT, error.what());
    } catch (const CORBA::Exception& failure) {
        publish(Tango::ALARM, "a device cannot be made: " + failure_text(failure));
    }
}

bool NodeDeviceSet::generation_changed() {
    const Word generation =
        context_.memory.backend()->describe(Name::parse(system_node_names.front())).generation;
    return std::exchange(generation_, generation) != generation;
}

void NodeDeviceSet::catch_up() {
    std::map<std::string, Name> nodes;
    std::set<std::string> members;
    for (const LoadedHead& head : context_.memory.backend()->list().nodes) {
        nodes.emplace(*members.insert(device_member(head.name)).first, head.name);
    }
    for (const auto& [member, scanned] : std::map(devices_)) {
        if (!members.contains(member)) {
            const std::scoped_lock lock(mutex_, scanned->mutex);
            scanned->device->scan({}); // This tells the subscribers that the node is gone.
            device_class_.remove(*scanned->device);
            scanned->device = nullptr;
            devices_.erase(member);
        }
    }
    if (registration_ != nullptr) {
        registration_->set_nodes(members);
    }
    for (const auto& [member, name] : nodes) {
        if (!devices_.contains(member)) {
            auto scanned = std::make_shared<ScannedDevice>();
            scanned->device = &device_class_.add(node_device(gateway_, member), {context_, name});
            const std::lock_guard lock(mutex_);
            devices_.emplace(member, std::move(scanned));
        }
    }
}

void NodeDeviceSet::set_aliases_and_find_duplicates() {
    constexpr std::size_t most_named = 10;
    const Texts duplicates =
        registration_ != nullptr ? registration_->set_aliases_and_find_duplicates() : Texts();
    duplicates_.clear();
    for (const std::string& duplicate :
         std::span(duplicates).first(std::min(duplicates.size(), most_named))) {
        duplicates_ += fmt::format("{}{} is served twice, here and by the gateway {}",
                                   duplicates_.empty() ? "" : "; ",
                                   devices_.at(member_of(duplicate))->device->node.name().quoted(),
                                   quote(family_of(duplicate)));
    }
    if (duplicates.size() > most_named) {
        duplicates_ += fmt::format("; and so are {} more", duplicates.size() - most_named);
    }
}

void NodeDeviceSet::publish(Tango::DevState state, const std::string& trouble) {
    const std::string serving =
        fmt::format("serving {} of {}", counted(size(), "node"), context_.memory.address());
    trouble_.follow(trouble, serving);
    GatewayStatus::Report report{state, trouble.empty() ? "It is " + serving + "." : trouble};
    for (const auto& [member, scanned] : devices_) {
        report.devices.push_back(node_device(gateway_, member));
    }
    gateway_status_.post(std::move(report));
}

void NodeDeviceSet::scan(Duration period, const std::stop_token& stop) {
    // Asking every attribute of 800 nodes for its subscribers takes 2 ms, and delays calls.
    if (!may_have_subscribers()) {
        return;
    }
    std::vector<std::shared_ptr<ScannedDevice>> present;
    {
        const std::lock_guard lock(mutex_);
        for (const auto& [member, scanned] : devices_) {
            present.push_back(scanned);
        }
    }
    for (const auto& scanned : present) {
        const std::lock_guard lock(scanned->mutex);
        try {
            if (scanned->device != nullptr && !stop.stop_requested()) {
                scanned->device->scan(period);
            }
        } catch (const CORBA::Exception& failure) {
            scan_trouble_.say("an event could not be sent: " + failure_text(failure));
        }
    }
}

} // namespace cesr::detail
