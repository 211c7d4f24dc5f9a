// Runs the controller's scans, which keep readings fresh for programs that only read the memory.
#include "mpmctl/scans.hpp"

#include "base/interruption.hpp"
#include "base/threads.hpp"
#include "base/trouble_log.hpp"
#include "cli/node_arguments.hpp"
#include "remote/backends.hpp"

#include <set>

namespace cesr::tools {

using namespace detail;

namespace {

/// The patterns are matched again this often, since a load may add or remove nodes.
constexpr Duration rematch_interval = std::chrono::seconds(10);
constexpr Duration rematch_interval_in_trouble = std::chrono::seconds(1);

class Scan {
public:
    Scan(const MemoryOptions& memory_options, ScanSetting setting)
        : memory_options_(memory_options), setting_(std::move(setting)) {}

    /// Matches the patterns again if that is due.
    void match() {
        const Duration interval =
            trouble().empty() ? rematch_interval : rematch_interval_in_trouble;
        if (!last_match_ || Clock::now() - *last_match_ >= interval) {
            last_match_ = Clock::now();
            match_trouble_ = attempt([&] { choose_matching(); });
        }
    }

    void look(const std::stop_token& stop) {
        const std::function<bool()> is_to_stop = [&] { return stop.stop_requested(); };
        const InterruptibleScope scope(is_to_stop);
        look_trouble_ = attempt([&] {
            if (backend_) {
                backend_->sample_many(samples_, setting_.period);
            }
            for (const NodeSample& sample : samples_) {
                if (sample.error) {
                    std::rethrow_exception(sample.error);
                }
            }
        });
    }

    /// Returns a sentence, or "" if all is well. A device that fails is no trouble of the scan's:
    /// the quality of its readings shows that.
    [[nodiscard]] const std::string& trouble() const {
        return match_trouble_.empty() ? look_trouble_ : match_trouble_;
    }

private:
    template <typename Step>
    static std::string attempt(const Step& step) {
        try {
            step();
            return "";
        } catch (const std::exception& error) {
            return fmt::format("a scan failed: {}", error.what());
        }
    }

    /// Chooses each node that matches a pattern, and then throws if a pattern had none.
    void choose_matching() {
        const std::vector<NodeInfo> nodes = memory_options_.open(Mpm::Access::read_write).nodes();
        std::set<std::string> chosen;
        std::string unmatched;
        for (const std::string& pattern : setting_.nodes) {
            const Texts names = matching_nodes(nodes, pattern);
            unmatched += names.empty() ? " " + quote(pattern) : "";
            chosen.insert(names.begin(), names.end());
        }
        samples_.clear();
        for (const NodeInfo& node : nodes) {
            if (chosen.contains(node.name)) {
                // Only this form takes both types of node, and a load may change the type.
                samples_.push_back(
                    {{Name::parse(node.name), {node.first, node.last}, ValueForm::physical}});
            }
        }
        if (!backend_) {
            backend_ = make_backend(memory_options_.address(), MemoryAccess::read_write);
            backend_->set_timeout(memory_options_.timeout());
        }
        if (!unmatched.empty()) {
            fail(Status::bad_argument, "there is no node to scan for{}", unmatched);
        }
    }

    const MemoryOptions& memory_options_;
    ScanSetting setting_;
    std::unique_ptr<Backend> backend_;
    std::vector<NodeSample> samples_;
    std::optional<Clock::time_point> last_match_;
    std::string match_trouble_;
    std::string look_trouble_;
};

} // namespace

std::jthread start_scan(const MemoryOptions& memory_options, const ScanSetting& scan,
                        Reporter& reporter, const std::string& task) {
    reporter.await(task);
    return std::jthread([&memory_options, &reporter, scan, task](const std::stop_token& stop) {
        Scan scanner(memory_options, scan);
        TroubleLog log;
        const auto report = [&] {
            log.follow(scanner.trouble(), "the scan works again");
            reporter.set(task, scanner.trouble());
        };
        for (Ticker ticker(scan.period); !stop.stop_requested();
             pause_unless(stop, ticker.advance())) {
            // Reading may be slow, and 'up' waits to hear of the patterns.
            scanner.match();
            report();
            scanner.look(stop);
            report();
        }
    });
}

} // namespace cesr::tools
