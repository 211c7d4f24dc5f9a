// Finds the gateway that serves each node or channel.
#include "remote/node_router.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"
#include "remote/device_names.hpp"
#include "remote/messages.hpp"

#include <algorithm>

namespace cesr::detail {
namespace {

/// Tango's clients end an address with "#dbase=no" if the server is no database. That ending is
/// accepted and ignored.
Endpoint endpoint_of(std::string_view address) {
    address.remove_prefix(tango_scheme.size());
    for (const std::string_view ending : {"#dbase=no", "/"}) {
        address.remove_suffix(address.ends_with(ending) ? ending.size() : 0);
    }
    return Endpoint::parse("what follows tango://", address);
}

[[noreturn]] void refuse_duplicate(const Name& name, std::string_view gateway,
                                   std::string_view other) {
    fail(Status::unknown_node,
         "{} is served twice, by the gateways {} and {}; take it out of one memory", name.quoted(),
         quote(gateway), quote(other));
}

} // namespace

NodeRouter::NodeRouter(std::string_view address, MemoryAccess access)
    : endpoint_(endpoint_of(address)), access_(access) {}

const TangoDatabase* NodeRouter::database(Deadline& deadline) {
    if (only_connection_ != nullptr) {
        return nullptr;
    }
    if (const std::lock_guard lock(mutex_); database_) {
        return database_.get();
    }
    try {
        GatewayConnection& connection = connection_at("", endpoint_.locator(gateway_key));
        RpcRequest request{RpcCall::renew};
        connection.ask(request, deadline);
        only_connection_ = &connection;
        return nullptr;
    } catch (const DeliveryError& failure) {
        if (failure.delivery() != Delivery::no_device) {
            throw;
        }
    }
    auto found = std::make_unique<const TangoDatabase>(endpoint_);
    try {
        found->devices(gateway_device("*"), deadline);
    } catch (const DeliveryError& failure) {
        if (failure.delivery() != Delivery::no_device) {
            throw;
        }
        fail(Status::no_mpm, "the server at tango://{} is neither mpmtango nor a Tango database",
             endpoint_.text());
    }
    const std::lock_guard lock(mutex_);
    if (!database_) {
        database_ = std::move(found);
    }
    return database_.get();
}

void NodeRouter::attach(Deadline& deadline) {
    if (database(deadline) == nullptr) {
        RpcRequest request{RpcCall::attach};
        only_connection_.load()->ask(request, deadline).raise();
    } else if (gateways(deadline).empty()) {
        fail(Status::no_mpm, "no gateway has registered with the Tango database at {}",
             endpoint_.text());
    }
}

void NodeRouter::leave() {
    std::vector<GatewayConnection*> connections;
    {
        const std::lock_guard lock(mutex_);
        for (auto& [gateway, connection] : connections_) {
            connections.push_back(&connection);
        }
    }
    std::ranges::for_each(connections, &GatewayConnection::leave);
}

std::vector<std::string> NodeRouter::gateways(Deadline& deadline) {
    const TangoDatabase* registry = database(deadline);
    if (registry == nullptr) {
        return {""};
    }
    std::vector<std::string> names = registry->devices(gateway_device("*"), deadline);
    std::ranges::transform(names, names.begin(), member_of);
    return names;
}

GatewayConnection& NodeRouter::connection_to(const std::string& gateway, Deadline& deadline) {
    const TangoDatabase* registry = database(deadline);
    if (registry == nullptr) {
        return *only_connection_;
    }
    const std::string locator = registry->locator(gateway_device(gateway), deadline);
    if (locator.empty()) {
        fail(Status::no_mpm, "the gateway {} is not running", quote(gateway));
    }
    return connection_at(gateway, locator);
}

GatewayConnection& NodeRouter::connection_at(const std::string& gateway,
                                             const std::string& locator) {
    const std::string title = gateway.empty() ? fmt::format("tango://{}", endpoint_.text())
                                              : "the gateway " + quote(gateway);
    const std::lock_guard lock(mutex_);
    GatewayConnection& connection =
        connections_.try_emplace(gateway, title, locator, access_).first->second;
    connection.relocate(locator);
    return connection;
}

NodeRouter::Route NodeRouter::route(const Name& name, Deadline& deadline, NameKind kind) {
    if (database(deadline) == nullptr) {
        return {only_connection_, false};
    }
    Route known;
    if (const std::lock_guard lock(mutex_); routes_.contains(name)) {
        known = routes_[name];
    }
    if (known.is_trusted) {
        return known;
    }
    GatewayConnection* connection = known.connection;
    try {
        // If the database does not answer, time must be left to try the remembered gateway.
        Deadline look_up_deadline(deadline.remaining() / (connection != nullptr ? 3 : 1));
        connection = kind == NameKind::node ? &look_up_node(name, look_up_deadline)
                                            : &look_up_channel(name, look_up_deadline);
    } catch (const DeliveryError&) {
        if (connection == nullptr) {
            throw;
        }
    }
    const std::lock_guard lock(mutex_);
    routes_[name] = {connection, true};
    return {connection, false};
}

GatewayConnection& NodeRouter::look_up_node(const Name& name, Deadline& deadline) {
    const std::vector<std::string> devices =
        database(deadline)->node_devices(device_member(name), deadline);
    if (devices.empty()) {
        fail(Status::unknown_node, "there is no node {} at any gateway of tango://{}",
             name.quoted(), endpoint_.text());
    }
    if (devices.size() > 1) {
        refuse_duplicate(name, family_of(devices[0]), family_of(devices[1]));
    }
    return connection_to(family_of(devices.front()), deadline);
}

GatewayConnection& NodeRouter::look_up_channel(const Name& name, Deadline& deadline) {
    std::vector<std::pair<std::string, GatewayConnection*>> found;
    RpcReply trouble;
    for (const std::string& gateway : gateways(deadline)) {
        try {
            // A silent gateway must leave time for the others, and for the call itself.
            Deadline share(deadline.remaining() / 2);
            GatewayConnection& connection = connection_to(gateway, share);
            RpcRequest request{RpcCall::describe_channel, {name, {}}};
            connection.ask(request, share).raise();
            found.emplace_back(gateway, &connection);
        } catch (const Error& error) {
            if (error.status() != Status::unknown_node) {
                trouble.set_failure(error);
            }
        }
    }
    if (found.size() > 1) {
        refuse_duplicate(name, found[0].first, found[1].first);
    }
    if (!found.empty()) {
        return *found.front().second;
    }
    if (trouble.status == Status::ok) {
        fail(Status::unknown_node, "there is no channel {} at any gateway of tango://{}",
             name.quoted(), endpoint_.text());
    }
    throw MpmError(trouble.status,
                   fmt::format("the channel {} is at none of the gateways that could be asked: {}",
                               name.quoted(), trouble.message));
}

GatewayConnection* NodeRouter::known_connection(const Name& name) {
    const std::lock_guard lock(mutex_);
    const auto found = routes_.find(name);
    return found != routes_.end() ? found->second.connection : only_connection_.load();
}

void NodeRouter::fail_fast_if_silent(const Name& name) {
    if (GatewayConnection* connection = known_connection(name)) {
        connection->fail_fast_if_silent();
    }
}

bool NodeRouter::distrust_route(const Name& name) {
    const std::lock_guard lock(mutex_);
    const auto found = routes_.find(name);
    if (found != routes_.end()) {
        found->second.is_trusted = false;
    }
    return found != routes_.end();
}

} // namespace cesr::detail
