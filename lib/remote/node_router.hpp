// Finds the gateway that serves each node or channel.
#pragma once

#include "base/waiting.hpp"
#include "remote/endpoint.hpp"
#include "remote/gateway_connection.hpp"
#include "remote/tango_database.hpp"

#include <atomic>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace cesr::detail {

/// A Tango database lists the nodes. For a channel, each of its gateways has to be asked.
enum class NameKind { node, channel };

/// A router's address is either that of one gateway, or that of a Tango database with which several
/// gateways have registered. In this class, "database" always means Tango's, and never a memory's
/// nodes. The connections last as long as the router. Thread-safe.
class NodeRouter {
public:
    /// Throws if the address is malformed. Nothing is sent yet, and the plugin is not loaded.
    NodeRouter(std::string_view address, MemoryAccess access);

    void attach(Deadline& deadline);
    void leave();

    /// Runs `action` with the connection to the node's gateway. A remembered route counts as wrong
    /// if its gateway cannot be reached or does not know the node. The node is then looked up, and
    /// `action` runs again. That is safe, since both failures come before anything is changed.
    template <typename Action>
    auto with_connection(const Name& name, Deadline& deadline, Action action,
                         NameKind kind = NameKind::node) {
        for (;;) {
            const auto [connection, was_remembered] = route(name, deadline, kind);
            try {
                return action(*connection);
            } catch (const DeliveryError& failure) {
                if (!distrust_route(name) || !was_remembered ||
                    failure.delivery() == Delivery::silent) {
                    throw;
                }
            } catch (const ArgumentError& error) {
                if (error.status() != Status::unknown_node || !distrust_route(name) ||
                    !was_remembered) {
                    throw;
                }
            }
        }
    }

    /// Calls GatewayConnection::fail_fast_if_silent() if the node's gateway is known. It sends
    /// nothing.
    void fail_fast_if_silent(const Name& name);

    /// Returns the gateways' names, for connection_to(). Without a database, the one name is empty.
    std::vector<std::string> gateways(Deadline& deadline);
    GatewayConnection& connection_to(const std::string& gateway, Deadline& deadline);

    struct Route {
        GatewayConnection* connection = nullptr;
        bool is_trusted = false;
    };
    /// Returns the connection to the node's gateway, and whether it was remembered.
    Route route(const Name& name, Deadline& deadline, NameKind kind = NameKind::node);
    /// Makes the node's next call ask the database again. Returns whether the node had a route, as
    /// it never has without a database.
    bool distrust_route(const Name& name);
    /// Returns the connection that last served the node, or null. It sends nothing.
    GatewayConnection* known_connection(const Name& name);

private:
    /// Returns the database at the address, or null if a gateway is there. The first call asks the
    /// server which of the two it is.
    const TangoDatabase* database(Deadline& deadline);
    GatewayConnection& connection_at(const std::string& gateway, const std::string& locator);
    GatewayConnection& look_up_node(const Name& name, Deadline& deadline);
    GatewayConnection& look_up_channel(const Name& name, Deadline& deadline);

    Endpoint endpoint_;
    MemoryAccess access_;
    std::atomic<GatewayConnection*> only_connection_ = nullptr;
    std::mutex mutex_;
    std::unique_ptr<const TangoDatabase> database_;
    std::map<std::string, GatewayConnection> connections_;
    std::unordered_map<Name, Route, NameHasher> routes_;
};

} // namespace cesr::detail
