// Declares the calls on channels that C and Fortran share, which know a held block by a number.
//
// <cesr/cesr.h> and cesr.f90 say what each call does and returns.
#pragma once

#include <cesr/cesr.h>

#include <string_view>

namespace cesr::detail::plain {

/// A `channel` whose data is null stands for a null pointer.
int block_size(std::string_view channel) noexcept;

int borrow_block(std::string_view channel, int wait_ms, cesr_block* block) noexcept;
int send_block(cesr_block* block, int size, bool is_repeat) noexcept;
int receive_block(std::string_view channel, int wait_ms, cesr_block* block) noexcept;
int finish_block(cesr_block* block) noexcept;
int drop_block(cesr_block* block) noexcept;

/// These two copy the bytes from and to the caller's array.
int send_array(std::string_view channel, const void* array, int size, bool is_repeat,
               int wait_ms) noexcept;
int receive_array(std::string_view channel, void* array, int capacity, int wait_ms,
                  cesr_block* block) noexcept;

/// Closes the channels that this thread has used. The blocks that it holds stay valid.
void close_channels();

} // namespace cesr::detail::plain
