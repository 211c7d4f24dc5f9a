// Times Tango's own calls for run.py, and prints the result.
//
//   tango_probe read|write COUNT DEVICE  times a call for COUNT values of a TangoTest device
//   tango_probe serve OPTION...          serves the devices of tango_devices.hpp
//   tango_probe many DEVICE...           times each way to read all those devices, a line for each
#include "tango_devices.hpp"
#include "timing.hpp"

#include <deque>
#include <future>
#include <memory>

namespace {

using Values = std::vector<Tango::DevLong>;

void extract(Tango::DeviceAttribute& attribute, Values& values, std::size_t count) {
    attribute.extract_read(values);
    if (values.size() != count) {
        throw std::runtime_error("the device sent another number of values");
    }
}

void time_a_call(bool writes, std::size_t count, const std::string& address) {
    Tango::DeviceProxy device(address.c_str());
    const char* name = count == 1 ? "long_scalar" : "long_spectrum";
    Values values(count, 1);
    const auto write = [&] {
        Tango::DeviceAttribute spectrum(name, values);
        device.write_attribute(spectrum);
    };
    if (writes) {
        bench::print_times(write);
        return;
    }
    if (count != 1) {
        write();
    }
    bench::print_times([&] {
        Tango::DeviceAttribute attribute = device.read_attribute(name);
        extract(attribute, values, count);
    });
}

/// Has a function for each way in which a Tango client can read many devices.
class ManyDevices {
public:
    explicit ManyDevices(const std::vector<std::string>& addresses) : values_(addresses.size()) {
        for (const std::string& address : addresses) {
            devices_.emplace_back(address.c_str());
            group_.add(address);
        }
    }

    /// Reads every `step`th device, one after another.
    void read_in_turn(std::size_t first = 0, std::size_t step = 1) {
        for (std::size_t index = first; index < devices_.size(); index += step) {
            Tango::DeviceAttribute attribute = devices_[index].read_attribute("values");
            keep(index, attribute);
        }
    }

    void read_in_threads(std::size_t count) {
        std::vector<std::future<void>> threads;
        threads.reserve(count);
        for (std::size_t first = 0; first < count; ++first) {
            threads.push_back(
                std::async(std::launch::async, [=, this] { read_in_turn(first, count); }));
        }
        for (auto& thread : threads) {
            thread.get();
        }
    }

    void read_asynchronously() {
        std::vector<long> requests;
        requests.reserve(devices_.size());
        for (Tango::DeviceProxy& device : devices_) {
            requests.push_back(device.read_attribute_asynch("values"));
        }
        for (std::size_t index = 0; index < devices_.size(); ++index) {
            const std::unique_ptr<Tango::DeviceAttribute> attribute(
                devices_[index].read_attribute_reply(requests[index], 0));
            keep(index, *attribute);
        }
    }

    void read_as_group() {
        Tango::GroupAttrReplyList replies = group_.read_attribute("values");
        for (std::size_t index = 0; index < devices_.size(); ++index) {
            keep(index, replies.at(index).get_data());
        }
    }

private:
    void keep(std::size_t index, Tango::DeviceAttribute& attribute) {
        extract(attribute, values_[index], bench::values_of_a_device);
    }

    std::deque<Tango::DeviceProxy> devices_;
    Tango::Group group_{"all"};
    std::vector<Values> values_;
};

/// peers.py names the ways in this order.
void time_many(const std::vector<std::string>& addresses) {
    ManyDevices devices(addresses);
    bench::print_times([&] { devices.read_in_turn(); });
    for (const std::size_t threads : {4U, 8U}) {
        bench::print_times([&] { devices.read_in_threads(threads); });
    }
    bench::print_times([&] { devices.read_asynchronously(); });
    bench::print_times([&] { devices.read_as_group(); });
}

} // namespace

int main(int argc, char** argv) try {
    const std::vector<std::string> words(argv + 1, argv + argc);
    if (words.at(0) == "serve") {
        bench::serve_devices(argc, argv);
    } else if (words[0] == "many") {
        time_many({words.begin() + 1, words.end()});
    } else {
        time_a_call(words[0] == "write", std::stoul(words.at(1)), words.at(2));
    }
    return 0;
} catch (const Tango::DevFailed& error) {
    std::fprintf(stderr, "tango_probe: %s\n", error.errors[0].desc.in());
    return 1;
} catch (const std::exception& error) {
    std::fprintf(stderr, "tango_probe: %s\n", error.what());
    return 1;
}
