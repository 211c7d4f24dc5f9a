#define CATCH_CONFIG_MAIN
// Some tests fault on purpose, in a child.
#define CATCH_CONFIG_NO_POSIX_SIGNALS
#include <catch2/catch.hpp>
