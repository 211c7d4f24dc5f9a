// Prints the selftest of a VME crate, for `mpmctl selftest`.
#include "mpmctl/selftest.hpp"

#include "cli/table.hpp"
#include "diagnosis/selftest.hpp"

namespace cesr::tools {

using namespace detail;

namespace {

const char* result_text(Verdict::Result result) {
    switch (result) {
    case Verdict::Result::passed:
        return "pass";
    case Verdict::Result::failed:
        return "FAIL";
    default:
        return "not tried";
    }
}

} // namespace

int show_selftest(const MemoryOptions& memory_options, bool has_bus_timer) {
    const SelftestOptions options{memory_options.timeout(), has_bus_timer};
    Table table;
    for (const char* heading : {"check", "result", "detail"}) {
        table.add_column(heading, Table::Align::left);
    }
    int code = exit_success;
    for (const auto& [check, verdict] : run_selftest(memory_options.address(), options)) {
        table.add_row({std::string(check), result_text(verdict.result), verdict.detail});
        code = verdict.has_failed() ? exit_failure : code;
    }
    table.print();
    return code;
}

} // namespace cesr::tools
