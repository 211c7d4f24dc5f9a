// Keeps clients' subscriptions alive in the cases where Tango would lose them.
#include "tango/subscriptions.hpp"

#if TANGO_VERSION_MAJOR == 9 && TANGO_VERSION_MINOR == 3
#define CESR_OPENS_EVENT_SOCKET
#include <eventsupplier.h>
#endif

#include <atomic>
#include <memory>
#include <string>
#include <utility>

namespace cesr::detail {
namespace {

constexpr CORBA::ULong texts_per_subscription = 3;

std::atomic<bool> has_been_asked = false;

/// Call this before Tango notes a subscriber. Tango 9.3 opens its socket for events only after
/// that, or not at all for a renewal, and crashes if an event is sent without the socket.
void prepare_for_subscriber() {
#ifdef CESR_OPENS_EVENT_SOCKET
    Tango::Util& server = *Tango::Util::instance();
    if (server.get_zmq_event_supplier() == nullptr) {
        server.create_zmq_event_supplier();
    }
    server.get_zmq_event_supplier()->create_event_socket();
#endif
    has_been_asked = true;
}

/// The answer to a subscription ends with the name of the server's heartbeat. With no database,
/// Tango 9.3.4 leaves "#dbase=no" out of that name, but not out of the heartbeats. The client then
/// hears none, reports a timeout after 12 s, and crashes as it tries to connect again.
class Subscribe final : public Tango::Command {
public:
    Subscribe()
        : Command("ZmqEventSubscriptionChange", Tango::DEVVAR_STRINGARRAY,
                  Tango::DEVVAR_LONGSTRINGARRAY, "The event to subscribe to",
                  "Where the events and heartbeats are sent") {}

    CORBA::Any* execute(Tango::DeviceImpl* administration, const CORBA::Any& argument) override {
        const Tango::DevVarStringArray* request = nullptr;
        extract(argument, request);
        if (request->length() == 0) {
            throw failure_for(Error(Status::bad_argument, "name the event to subscribe to"));
        }
        prepare_for_subscriber();
        std::unique_ptr<Tango::DevVarLongStringArray> answer(
            static_cast<Tango::DServer*>(administration)->zmq_event_subscription_change(request));
        const bool has_database = Tango::Util::instance()->get_database() != nullptr;
        // A request of one word only asks for information.
        if (!has_database && request->length() > 1) {
            const CORBA::ULong last = answer->svalue.length() - 1;
            const std::string heartbeat = answer->svalue[last].in();
            if (heartbeat.starts_with("tango://") && !heartbeat.ends_with("#dbase=no")) {
                answer->svalue[last] = (heartbeat + "#dbase=no").c_str();
            }
        }
        return insert(answer.release());
    }
};

/// A client renews all its subscriptions in one call. Tango's own command stops at the first device
/// that is gone, so a removed node would silently end the events of other nodes.
class Renew final : public Tango::Command {
public:
    Renew()
        : Command("EventConfirmSubscription", Tango::DEVVAR_STRINGARRAY, Tango::DEV_VOID,
                  "A device, an attribute and a kind of event for each subscription", "") {}

    CORBA::Any* execute(Tango::DeviceImpl* /*administration*/,
                        const CORBA::Any& argument) override {
        const Tango::DevVarStringArray* request = nullptr;
        extract(argument, request);
        prepare_for_subscriber();
        renew_subscriptions(
            Texts(request->get_buffer(), request->get_buffer() + request->length()));
        return insert();
    }
};

} // namespace

void replace_subscription_commands(Tango::DServer& administration) {
    for (Tango::Command*& command : administration.get_device_class()->get_command_list()) {
        if (command->get_name() == "ZmqEventSubscriptionChange") {
            delete std::exchange(command, new Subscribe);
        } else if (command->get_name() == "EventConfirmSubscription") {
            delete std::exchange(command, new Renew);
        }
    }
}

bool may_have_subscribers() {
    return has_been_asked;
}

Texts subscriptions_of(Tango::DeviceImpl& device) {
    Texts found;
    for (Tango::Attribute* attribute : device.get_device_attr()->get_attribute_list()) {
        for (const auto& [type, name] :
             {std::pair(Tango::CHANGE_EVENT, "change"), std::pair(Tango::ARCHIVE_EVENT, "archive"),
              std::pair(Tango::ATTR_CONF_EVENT, "attr_conf")}) {
            // From version 5 of Tango's interface on, the version is part of the event's name.
            for (const int version : attribute->get_client_lib(type)) {
                found.insert(found.end(),
                             {device.get_name(), attribute->get_name(),
                              version < 5 ? name : fmt::format("idl{}_{}", version, name)});
            }
        }
    }
    return found;
}

void renew_subscriptions(const Texts& subscriptions) {
    Tango::DevVarStringArray one;
    one.length(texts_per_subscription);
    for (std::size_t at = 0; at + one.length() <= subscriptions.size(); at += one.length()) {
        for (CORBA::ULong part = 0; part < one.length(); ++part) {
            one[part] = subscriptions[at + part].c_str();
        }
        try {
            Tango::Util::instance()->get_dserver_device()->event_confirm_subscription(&one);
        } catch (const Tango::DevFailed&) {
            // Its subscriber was told when the device went, and Tango's client ignores a refusal.
        }
    }
}

} // namespace cesr::detail
