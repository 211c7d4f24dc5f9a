/// \file
/// Includes the whole C++ interface of libcesr, which starts at cesr::Mpm::open().
#pragma once

#include <cesr/bus_processor.hpp>
#include <cesr/channel.hpp>
#include <cesr/error.hpp>
#include <cesr/instrument_bus.hpp>
#include <cesr/interruptible.hpp>
#include <cesr/mpm.hpp>
#include <cesr/pattern.hpp>
#include <cesr/property.hpp>
#include <cesr/register_driver.hpp>
#include <cesr/resilient_watch.hpp>
#include <cesr/unit.hpp>
#include <cesr/watch.hpp>
#include <cesr/worker.hpp>
