// Puts the parts of the Tango gateway together, and runs its threads.
#include "tango/gateway.hpp"

#include "base/errors.hpp"
#include "base/threads.hpp"
#include "base/trouble_log.hpp"
#include "remote/device_names.hpp"
#include "tango/database_registration.hpp"
#include "tango/node_device_set.hpp"
#include "tango/server.hpp"

#include <chrono>
#include <stop_token>
#include <thread>
#include <utility>

namespace cesr::detail {
namespace {

/// The gateway checks the processors and the leases, and looks for a new load, this often.
constexpr Duration housekeeping_step = std::chrono::milliseconds(100);

template <typename Step>
void repeat(const std::stop_token& stop, Duration period, Step step) {
    const omni_thread::ensure_self known_to_tango;
    for (Ticker ticker(period); !stop.stop_requested(); pause_unless(stop, ticker.advance())) {
        step();
    }
}

class Gateway {
public:
    explicit Gateway(GatewaySettings settings)
        : settings_(std::move(settings)), memory_(settings_.memory, settings_.timeout),
          authorizer_(server_name, settings_.grants, settings_.log_file) {
        memory_.backend()->attach();
    }

    void serve(const StartHandler& on_start) {
        start();
        NodeDeviceSet devices(settings_.name, *node_class_, {memory_, authorizer_, health_},
                              registration_ ? &*registration_ : nullptr, gateway_status_);
        const std::jthread housekeeper([&](const std::stop_token& stop) {
            repeat(stop, housekeeping_step, [&] {
                health_.update(housekeeping_step);
                service_.end_leases(housekeeping_step);
            });
        });
        const std::jthread scanner([&](const std::stop_token& stop) {
            repeat(stop, settings_.period, [&] { devices.scan(settings_.period, stop); });
        });
        devices.sync_with_memory();
        log_simulated_ports();
        announce(devices.size(), on_start);
        repeat(stopping_.get_token(), housekeeping_step, [&] {
            service_.log_ended_leases();
            log_simulated_ports();
            devices.sync_with_memory();
        });
        std::this_thread::sleep_for(housekeeping_step); // This lets the last replies leave.
        service_.close();
        try {
            if (registration_) {
                registration_->mark_stopped();
            }
        } catch (const Error& error) {
            TroubleLog().say(error.what());
        }
    }

private:
    void start() {
        {
            // The ORB's threads must take no signals, since Tango later starts a thread for them.
            const SignalsBlocked blocked;
            start_orb(settings_.listen);
            if (settings_.database) {
                registration_.emplace(*settings_.database, settings_.name, settings_.timeout);
                registration_->claim();
            }
        }
        health_.update(housekeeping_step);
        start_tango(settings_, [this] {
            node_class_ = new NodeClass(node_class_name);
            gateway_class_ = new GatewayClass(gateway_class_name, gateway_device(settings_.name),
                                              service_, gateway_status_, settings_.stop_signals,
                                              [this] { stop_for_signal(); });
            return std::vector<Tango::DeviceClass*>{node_class_, gateway_class_};
        });
        gateway_class_->answer_at_key();
        if (registration_) {
            registration_->read_own_locator();
        }
    }

    void announce(std::size_t nodes, const StartHandler& on_start) {
        StartReport report;
        try {
            for (const std::string& pattern :
                 settings_.grants.unmatched_patterns(*memory_.backend())) {
                report.warnings.push_back("no node matches the grant for " + quote(pattern));
            }
        } catch (const Error&) {
            // NodeDeviceSet has already reported that the memory cannot be read.
        }
        report.greeting =
            fmt::format("serving {} of {} at tango://{}, {}", counted(nodes, "node"),
                        memory_.address(), settings_.listen.text(),
                        settings_.grants.empty() ? "read-only" : "with grants to write");
        on_start(report);
        if (settings_.log_file) {
            authorizer_.log(0, report.greeting);
        }
    }

    /// The write log says this, since an "ok" there means nothing to the hardware of such a port.
    void log_simulated_ports() {
        const PortMask ports = health_.simulated();
        if (std::exchange(logged_as_simulated_, ports) != ports) {
            authorizer_.log(0, ports == 0 ? "No port is simulated."
                                          : with_simulation_notice("", ports));
        }
    }

    /// Tango's signal thread calls this. It never returns, since Tango would then destroy the
    /// devices while our threads use them.
    [[noreturn]] void stop_for_signal() {
        authorizer_.close();
        stopping_.request_stop();
        for (;;) {
            pause();
        }
    }

    GatewaySettings settings_;
    ServedMemory memory_;
    WriteAuthorizer authorizer_;
    RpcService service_{memory_, authorizer_};
    ProcessorHealth health_{memory_};
    GatewayStatus gateway_status_{health_};
    PortMask logged_as_simulated_ = 0;
    std::optional<DatabaseRegistration> registration_;
    NodeClass* node_class_ = nullptr;
    GatewayClass* gateway_class_ = nullptr;
    std::stop_source stopping_;
};

} // namespace

void run_gateway(GatewaySettings settings, const StartHandler& on_start) {
    try {
        static Gateway gateway(std::move(settings));
        gateway.serve(on_start);
    } catch (const CORBA::Exception& failure) {
        fail(Status::system_error, "Tango failed: {}", failure_text(failure));
    }
}

} // namespace cesr::detail
