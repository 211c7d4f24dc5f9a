// Serves the lightest Tango devices that can stand for nodes. Each has one array of 25 values.
//
// Hundreds of TangoTest devices would be slower, since each keeps a thread that makes up images.
#pragma once

#include "../lib/tango/tango_headers.hpp"

#include CESR_TANGO_HEADER

#include <array>
#include <iostream>
#include <numeric>

namespace bench {

constexpr long values_of_a_device = 25;

class ArrayDevice : public Tango::Device_5Impl {
public:
    ArrayDevice(Tango::DeviceClass* owner, const char* name) : Device_5Impl(owner, name) {
        std::iota(values.begin(), values.end(), 1);
    }
    void init_device() override {}

    std::array<Tango::DevLong, values_of_a_device> values{};
};

class ArrayAttribute : public Tango::SpectrumAttr {
public:
    ArrayAttribute() : SpectrumAttr("values", Tango::DEV_LONG, Tango::READ, values_of_a_device) {}

    void read(Tango::DeviceImpl* device, Tango::Attribute& attribute) override {
        attribute.set_value(static_cast<ArrayDevice*>(device)->values.data(), values_of_a_device);
    }
};

/// Tango owns and deletes whatever these functions make.
class ArrayClass : public Tango::DeviceClass {
public:
    explicit ArrayClass(std::string& class_name) : DeviceClass(class_name) {}

    void command_factory() override {}
    void attribute_factory(std::vector<Tango::Attr*>& attributes) override {
        attributes.push_back(new ArrayAttribute);
    }
    void device_factory(const Tango::DevVarStringArray* names) override {
        for (CORBA::ULong index = 0; index < names->length(); ++index) {
            const char* device_name = (*names)[index];
            device_list.push_back(new ArrayDevice(this, device_name));
            export_device(device_list.back(), device_name);
        }
    }
};

/// Takes the command line of any Tango server.
inline void serve_devices(int argc, char** argv) {
    Tango::DServer::register_class_factory([](Tango::DServer* server) {
        std::string name = "Array";
        server->_add_class(new ArrayClass(name));
    });
    Tango::Util* tango = Tango::Util::init(argc, argv);
    tango->server_init();
    std::cout << "Ready to accept request\n" << std::flush;
    tango->server_run();
}

} // namespace bench
