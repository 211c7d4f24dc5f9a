// A worker that gives each block on with its argument in front, and does what some blocks say.
//
// "crash" kills it. "hang" stops it for ever, unless the block is a repeat. "wait PATH" holds it
// until that file exists, after it has given the block on.
#include <cesr/worker.hpp>

#include <unistd.h>

#include <csignal>
#include <iostream>
#include <string>

int main(int argc, char** argv) try {
    const std::string tag = argc > 1 ? argv[1] : "";
    cesr::Worker worker;
    while (worker.obey()) {
        const auto block = worker.take();
        if (!block) {
            continue;
        }
        const std::string text(reinterpret_cast<const char*>(block->data()), block->size());
        // With no argument it only copies, as the tests' way into and out of the channels.
        const std::string order = tag.empty() ? "" : text;
        if (order == "crash") {
            std::raise(SIGKILL);
        }
        while (order == "hang" && !worker.is_repeat()) {
            pause();
        }
        const std::string given = tag + text;
        worker.give(std::as_bytes(std::span(given)));
        while (order.starts_with("wait ") && access(order.substr(5).c_str(), F_OK) != 0) {
            usleep(10000);
        }
    }
    std::cout << "the puppet " << tag << " has left its loop\n";
} catch (const std::exception& error) {
    std::cerr << "puppet_worker: " << error.what() << '\n';
    return 1;
}
