// What mpmdump shows of the memory itself. None of it takes a semaphore or reads a FIFO.
#pragma once

#include "mpmdump/report.hpp"

namespace cesr::tools {

void show_source(const Target& target);
void show_packets(const Target& target, Format format);
/// Works whatever the RAM holds.
void show_words(const Target& target, Address address, Word count, Format format);

} // namespace cesr::tools
