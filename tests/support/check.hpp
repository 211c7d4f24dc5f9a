#pragma once

#include "support/ring.hpp"

#include <catch2/catch.hpp>

/// Checks the status that a call fails with, and a part of its message.
#define CHECK_FAILS(call, expected_status, text)                                                   \
    do {                                                                                           \
        const auto seen = cesr::test::failure_of([&] { static_cast<void>(call); });                \
        CHECK(seen.status == (expected_status));                                                   \
        CHECK_THAT(seen.message, Catch::Contains(text));                                           \
    } while (false)
