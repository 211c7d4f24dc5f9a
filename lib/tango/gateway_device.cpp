// Defines the gateway's own Tango device, whose commands are the library's remote calls.
#include "tango/gateway_device.hpp"

#include "remote/device_names.hpp"
#include "remote/messages.hpp"
#include "tango/plain_operation.hpp"

#include <omniORB4/callHandle.h>

#include <optional>
#include <utility>

namespace cesr::detail {
namespace {

class PlainAnswer final : public PlainOperation {
public:
    PlainAnswer(RpcCall call, RpcService& service)
        : PlainOperation(name_of(call), Side::server, serve), call_(call), service_(service) {}

    void unmarshalArguments(cdrStream& stream) override { message_ = receive(stream); }
    void marshalReturnedValues(cdrStream& stream) override { send(message_, stream); }

private:
    static void serve(omniCallDescriptor* operation, omniServant* /*device*/) {
        auto& self = static_cast<PlainAnswer&>(*operation);
        self.message_ =
            self.service_.answer(self.call_, std::move(self.message_), current_caller());
    }

    RpcCall call_;
    RpcService& service_;
    Payload message_; ///< The request, and then the reply.
};

class GatewayDevice final : public GuardedDevice {
public:
    GatewayDevice(Tango::DeviceClass* tango_class, const std::string& name, RpcService& service,
                  const GatewayStatus& shown_status)
        : GuardedDevice(tango_class, name, "The gateway to a CESR multi-port memory"),
          gateway_status(shown_status), service_(service) {}

    Tango::DevState dev_state() override { return gateway_status.read().state; }
    Tango::ConstDevString dev_status() override {
        status_ = gateway_status.text();
        return status_.c_str();
    }

    /// Tango runs a device's commands one at a time, so a call that waits for one processor would
    /// hold up every other call. The library's calls are therefore run directly, without Tango's
    /// lock.
    CORBA::Any* command_inout_4(const char* name, const CORBA::Any& argument,
                                Tango::DevSource source, const Tango::ClntIdent& client) override {
        if (!call_named(name)) {
            return GuardedDevice::command_inout_4(name, argument, source, client);
        }
        for (Tango::Command* command : get_device_class()->get_command_list()) {
            if (command->get_name() == name) {
                return command->execute(this, argument);
            }
        }
        throw CORBA::BAD_OPERATION();
    }

    /// The ORB calls this for every operation. It returns false if there is none of that name.
    CORBA::Boolean _dispatch(omniCallHandle& request) override {
        const std::optional<RpcCall> call = call_named(request.operation_name());
        if (!call) {
            return GuardedDevice::_dispatch(request);
        }
        PlainAnswer answer(*call, service_);
        request.upcall(this, answer);
        return true;
    }

    const GatewayStatus& gateway_status;
    StringAttributeValue shown_devices;

private:
    RpcService& service_;
    std::string status_;
};

} // namespace

GatewayClass::GatewayClass(std::string class_name, std::string device, RpcService& service,
                           const GatewayStatus& gateway_status, std::span<const int> stop_signals,
                           std::function<void()> on_stop_signal)
    : DeviceClass(class_name), device_(std::move(device)), service_(service),
      gateway_status_(gateway_status), on_stop_signal_(std::move(on_stop_signal)) {
    for (const int signal : stop_signals) {
        register_signal(signal);
    }
}

void GatewayClass::attribute_factory(std::vector<Tango::Attr*>& attributes) {
    attributes = {new_spectrum<GatewayDevice>(
        "devices", Tango::DEV_STRING, "The devices of the nodes",
        [](GatewayDevice& device, Tango::Attribute& shown) {
            device.shown_devices.show(shown, device.gateway_status.read().devices);
        })};
}

void GatewayClass::command_factory() {
    for (int number = 0; const char* call_name : call_names) {
        const auto body = [this, call = static_cast<RpcCall>(number++)](GatewayDevice&,
                                                                        Payload request) {
            return service_.answer(call, std::move(request), current_caller());
        };
        command_list.push_back(
            new FunctionCommand<GatewayDevice>(call_name, "For libcesr", "For libcesr", body));
        command_list.back()->set_disp_level(Tango::EXPERT);
    }
}

void GatewayClass::device_factory(const Tango::DevVarStringArray* /*names*/) {
    device_list.push_back(new GatewayDevice(this, device_, service_, gateway_status_));
    export_device(device_list.back(), device_.c_str());
}

void GatewayClass::answer_at_key() {
    const CORBA::ORB_var orb = Tango::Util::instance()->get_orb();
    const CORBA::Object_var found = orb->resolve_initial_references("omniINSPOA");
    const PortableServer::POA_var adapter = PortableServer::POA::_narrow(found);
    const PortableServer::ObjectId_var key = PortableServer::string_to_ObjectId(gateway_key);
    // A second device object is needed, since this adapter allows each object only one key.
    adapter->activate_object_with_id(key,
                                     new GatewayDevice(this, device_, service_, gateway_status_));
    PortableServer::POAManager_var(adapter->the_POAManager())->activate();
}

} // namespace cesr::detail
