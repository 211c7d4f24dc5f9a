! Prints what the calls on channels give. 'PAIR' has 2 blocks of 10 bytes, and holds one of text.
program fortran_channel_calls
  use cesr
  implicit none

  character(12), parameter :: pair = 'pair'
  character(10) :: text(1)
  integer :: words(3), size, is_repeat, handle, stale, status

  print '(a, 2(1x, i0))', 'block size', mpm_block_size(pair), mpm_block_size('ABSENT')
  status = mpm_receive_array(pair, 0, words, 9, size, is_repeat, handle)
  print '(a, 3(1x, i0))', 'too small', status, size, handle
  status = mpm_receive_array(pair, 0, text, 10, size, is_repeat, stale)
  print '(a, 4(1x, i0))', text(1)(1:size), status, size, is_repeat, mpm_finish_block(stale)

  print '(a, 1x, i0)', 'too long', mpm_send_array(pair, 0, [1, 2, 3], 12, 0)
  print '(a, 1x, i0)', 'send', mpm_send_array(pair, 0, [7, -8, 9], 8, 0)
  words = 99
  status = mpm_receive_array(pair, 0, words, 12, size, is_repeat, handle)
  print '(a, 7(1x, i0))', 'words', status, size, is_repeat, words, mpm_finish_block(stale)
  print '(a, 1x, i0)', 'drop', mpm_drop_block(handle)
  status = mpm_receive_array(pair, 60000, words, 12, size, is_repeat, handle)
  print '(a, 3(1x, i0))', 'again', status, is_repeat, mpm_finish_block(handle)
  print '(a, 1x, i0)', 'empty', mpm_receive_array(pair, 1, words, 12, size, is_repeat, handle)

  print '(a, 1x, i0)', 'send', mpm_send_array(pair, 0, ['Fortran'], 7, 0)
  print '(a, 1x, i0)', 'send', mpm_send_array(pair, 0, ['twice'], 5, 1)
  print '(a, 1x, i0)', 'full', mpm_send_array(pair, 1, words, 4, 0)
end program
