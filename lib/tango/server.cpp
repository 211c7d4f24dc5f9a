// Starts Tango's server, open to no more addresses and commands than the gateway needs.
#include "tango/server.hpp"

#include "base/descriptor.hpp"
#include "base/errors.hpp"
#include "base/text.hpp"
#include "gateway/grants.hpp"
#include "tango/database_registration.hpp"
#include "tango/subscriptions.hpp"

#include <netinet/in.h>
#include <sys/resource.h>

#include <algorithm>
#include <set>
#include <string>

namespace cesr::detail {
namespace {

/// Throws if the address cannot be bound. The ORB would fail too, but would not say why.
void require_port(const Endpoint& listen) {
    const Descriptor trial(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
    const sockaddr_in address{
        AF_INET, htons(listen.port), {htonl(Ipv4::parse(listen.host).value().bits)}, {}};
    const int yes = 1;
    if (setsockopt(trial.get(), SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes) != 0 ||
        bind(trial.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
        fail_system("listen on", listen.text());
    }
}

/// Raises the limit on open files, since each client takes a descriptor or two.
void allow_more_files() {
    if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = std::max(files.rlim_cur, std::min<rlim_t>(files.rlim_max, 16384));
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

/// Every Tango server has an administration device, by which any client may kill the server, lock
/// its devices, have it repeat their commands, or make it write to any file. This leaves only the
/// commands that ask for information or subscribe to events.
void remove_unsafe_commands(Tango::DServer& administration) {
    const std::set<std::string> harmless{"DevLockStatus",
                                         "DevPollStatus",
                                         "EventConfirmSubscription",
                                         "GetLoggingLevel",
                                         "GetLoggingTarget",
                                         "PolledDevice",
                                         "QueryClass",
                                         "QueryDevice",
                                         "QuerySubDevice",
                                         "QueryWizardClassProperty",
                                         "QueryWizardDevProperty",
                                         "State",
                                         "Status",
                                         "ZmqEventSubscriptionChange"};
    std::erase_if(administration.get_device_class()->get_command_list(),
                  [&](Tango::Command* command) { return !harmless.contains(command->get_name()); });
}

} // namespace

void start_orb(const Endpoint& listen) {
    require_port(listen);
    allow_more_files();
    // Tango uses an ORB that already exists. The ORB that Tango would make listens on a Unix socket
    // too, whose callers have no address, and shares 100 threads among all clients but the first
    // 55. A message may take a minute to travel, since a block can be large and its link slow.
    const std::string endpoint = "giop:tcp:" + listen.text();
    const char* options[][2] = {
        {"endPoint", endpoint.c_str()},           {"endPointPublish", "all(addr)"},
        {"clientCallTimeOutPeriod", "3000"},      {"serverCallTimeOutPeriod", "60000"},
        {"maxServerThreadPoolSize", "200"},       {"threadPerConnectionUpperLimit", "1000"},
        {"threadPerConnectionLowerLimit", "900"}, {"supportCurrent", "0"},
        {"verifyObjectExistsAndType", "0"},       {"giopMaxMsgSize", "268435456"},
        {"throwTransientOnTimeOut", "1"},         {nullptr, nullptr}};
    int count = 0;
    CORBA::ORB_init(count, nullptr, "omniORB4", options);
    track_callers();
}

void start_tango(const GatewaySettings& settings,
                 std::function<std::vector<Tango::DeviceClass*>()> make_classes) {
    // Tango reads this option to choose the address of its event sockets. An empty host there means
    // every address.
    const bool is_everywhere = settings.listen.host == "0.0.0.0";
    Texts words{server_name, settings.name, "-ORBendPoint",
                fmt::format("giop:tcp:{}:{}", is_everywhere ? "" : settings.listen.host,
                            settings.listen.port)};
    if (settings.database) {
        setenv("TANGO_HOST", settings.database->text().c_str(), 1);
    } else {
        words.emplace_back("-nodb");
    }
    std::vector<char*> arguments(words.size() + 1);
    std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });

    static const auto factory = std::move(make_classes);
    Tango::DServer::register_class_factory([](Tango::DServer* administration) {
        remove_unsafe_commands(*administration);
        replace_subscription_commands(*administration);
        for (Tango::DeviceClass* device_class : factory()) {
            administration->_add_class(device_class);
        }
    });
    Tango::Util* tango = Tango::Util::init(static_cast<int>(words.size()), arguments.data());
    // NaN is the set point of a command that is unknown. A NaN that a client writes is refused by
    // the gateway, which can log it and say why.
    tango->set_wattr_nan_allowed(true);
    tango->server_init();
    tango->set_svr_starting(false);
}

} // namespace cesr::detail
