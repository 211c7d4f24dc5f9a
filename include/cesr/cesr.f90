! Declares the Fortran calls of libcesr as functions, with their statuses and other constants.
!
! A node is a named vector of elements. Most calls take its name, the numbers of its elements from
! `first` to `last`, inclusive, and an array with an entry for each. Unless it says otherwise, a
! function returns cesr_ok or a negative status. <cesr/cesr.h> describes each call in full, under
! the same name with _c at its end.
!
! The module holds no code, so link with -lcesr. A program that calls these as subroutines must not
! use the module.
module cesr
  implicit none

  ! These statuses are generated from lib/base/statuses.hpp.
  ! The call succeeded.
  integer, parameter :: cesr_ok = 1
  ! The elements are not all in the node.
  integer, parameter :: cesr_bad_range = -1
  ! No node has that name.
  integer, parameter :: cesr_unknown_node = -2
  ! The node or element lacks a property that the call needs, as in a put to an input.
  integer, parameter :: cesr_missing_property = -3
  ! An argument is invalid, such as a null pointer or a value that the property cannot have.
  integer, parameter :: cesr_bad_argument = -4
  ! A command is below `low_limit` or above `high_limit`.
  integer, parameter :: cesr_out_of_limits = -5
  ! A scaled value is not finite, or is too large for its field.
  integer, parameter :: cesr_does_not_fit = -6
  ! The hardware did not answer its bus processor.
  integer, parameter :: cesr_bus_error = -7
  ! The bus processor is not running. It will not carry the call out later.
  integer, parameter :: cesr_no_processor = -8
  ! The bus processor or gateway did not answer in time. The elements will not be written later.
  integer, parameter :: cesr_timeout = -9
  ! A write was begun and not confirmed. It may have taken effect, or may yet do so.
  integer, parameter :: cesr_uncertain = -10
  ! Another program holds a lock on the elements. Old programs expect this number, although another
  ! status has it too.
  integer, parameter :: cesr_locked = -1
  ! A load, another writer or a full table held the call up until its timeout.
  integer, parameter :: cesr_busy = -12
  ! The program has no permission, or the node does not allow the operation.
  integer, parameter :: cesr_denied = -13
  ! There is no multi-port memory, or no gateway, at the address.
  integer, parameter :: cesr_no_memory = -14
  ! A plainer name for `cesr_no_memory`.
  integer, parameter :: cesr_no_mpm = -14
  ! The multi-port memory has another layout version than this library.
  integer, parameter :: cesr_wrong_version = -15
  ! The multi-port memory is zeroed, or holds no complete database.
  integer, parameter :: cesr_not_loaded = -16
  ! The multi-port memory is shorter than its header says.
  integer, parameter :: cesr_truncated = -17
  ! A pointer or count in the multi-port memory leads outside the memory.
  integer, parameter :: cesr_damaged = -18
  ! The operating system refused something.
  integer, parameter :: cesr_system_error = -19
  ! Some elements were written, and the rest were then refused.
  integer, parameter :: cesr_partial = -20
  ! The VME crate that holds the multi-port memory did not answer.
  integer, parameter :: cesr_crate_error = -21
  ! Another program has reserved the elements.
  integer, parameter :: cesr_reserved = -22
  ! The bus processor has been halted. It will not carry the call out later.
  integer, parameter :: cesr_halted = -23
  ! An output's command is unknown, and its register could not be read. It was not written.
  integer, parameter :: cesr_unknown_command = -24
  ! The generated statuses end here.

  ! These are the qualities. When several apply, a value has the one with the highest number.
  integer, parameter :: cesr_quality_ok = 0
  ! The value is below `warn_low` or above `warn_high`.
  integer, parameter :: cesr_quality_warning = 1
  ! The value is below `alarm_low` or above `alarm_high`.
  integer, parameter :: cesr_quality_alarm = 2
  ! The hardware has never been read, or was read longer ago than `max_age`.
  integer, parameter :: cesr_quality_stale = 3
  ! A transfer has failed since the value was read, or a real value is not finite.
  integer, parameter :: cesr_quality_failed = 4

  ! The longest label has this many characters.
  integer, parameter :: cesr_label_length = 40
  ! These are the lengths of the longest names of a unit and of a state.
  integer, parameter :: cesr_unit_length = 16, cesr_state_name_length = 25
  ! An element has at most this many states.
  integer, parameter :: cesr_most_states = 64

  abstract interface
    integer function cesr_get(node, first, last, values)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
      integer, intent(inout) :: values(*)
    end function

    integer function cesr_put(node, first, last, values)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last, values(*)
    end function

    integer function cesr_put_physical(node, first, last, values)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
      real(8), intent(in) :: values(*)
    end function
  end interface
  private :: cesr_get, cesr_put, cesr_put_physical

  ! Reads the hardware, and gives the scaled readings.
  procedure(cesr_get) :: vxgetn
  ! Checks the commands against their limits and writes the hardware. Sets `cmd` and `old`.
  procedure(cesr_put) :: vxputn
  ! Adds the values to the present commands, and writes the sums as vxputn does.
  procedure(cesr_put) :: vxincn
  ! Gives each element's `val`, which is its last reading however old, from the memory.
  procedure(cesr_get) :: vmgetn
  ! Checks the values against the limits and stores them in `cmd` and `val`, with the previous
  ! commands in `old`. This moves no hardware.
  procedure(cesr_put) :: vmputn
  ! Gives each element's `cmd`, which is the command that was last carried out.
  procedure(cesr_get) :: vmgcmd
  ! Gives each element's `old`, which is the command before `cmd`.
  procedure(cesr_get) :: vmgoldn
  ! Gives each element's `read_raw`, which is its last reading before scaling.
  procedure(cesr_get) :: vmgrawn
  ! Stores the values in `old` alone.
  procedure(cesr_put) :: vmpoldn
  ! Stores the values in `val` alone.
  procedure(cesr_put) :: vmpval

  ! The functions with `physical` in their names work like those without, but on any node, and with
  ! 8-byte reals in each element's unit. They give NaN for a value that they could not read.
  procedure(cesr_put_physical) :: vxputn_physical, vxincn_physical, vmputn_physical

  interface
    ! Attaches to the memory that $CESR_MPM names, as Mnet_connect does in C. Other calls attach by
    ! themselves, so this serves only to learn early whether there is a memory.
    integer function mpm_init()
    end function

    ! Gives back all locks and reservations and detaches, as Mnet_disconnect does in C.
    integer function mpm_goodbye()
    end function

    ! Sets the longest time that a call may take, up to a day.
    integer function mpm_timeout(milliseconds)
      integer, intent(in) :: milliseconds
    end function

    ! Gives the message of this thread's last failure, cut or padded with blanks to fit `text`.
    ! Returns its length without the blanks.
    integer function mpm_error(text)
      character(*), intent(out) :: text
    end function

    ! Returns how many elements failed in this thread's last failed hardware call, and gives the
    ! numbers of up to `capacity` of them. Returns 0 after any other failure.
    integer function mpm_failed(elements, capacity)
      integer, intent(inout) :: elements(*)
      integer, intent(in) :: capacity
    end function

    ! Returns the number of elements that the node has, or a negative status.
    integer function vnumbr(node)
      character(*), intent(in) :: node
    end function

    ! Reads the hardware, and also gives each element's `cmd`.
    integer function vxgetcn(node, first, last, commands, readbacks)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
      integer, intent(inout) :: commands(*), readbacks(*)
    end function

    ! Waits until an element's quality differs from `qualities`, or its value is further than
    ! `deadband` from `values`. Updates the entries of the elements that have changed, and returns
    ! their count, or 0 after `wait_ms`, or a negative status. Start with qualities of -1.
    integer function vxwait(node, first, last, values, qualities, deadband, period_ms, wait_ms)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
      integer, intent(inout) :: values(*), qualities(*)
      integer, intent(in) :: deadband, period_ms, wait_ms
    end function

    ! Gives each element's `val` and its quality, from the memory.
    integer function vmgqual(node, first, last, values, qualities)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
      integer, intent(inout) :: values(*), qualities(*)
    end function

    ! Gives each element's `low_limit` and `high_limit`.
    integer function vmglim(node, first, last, low, high)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
      integer, intent(inout) :: low(*), high(*)
    end function

    ! Gives any property by its name. The words are default reals for `read_scale` and
    ! `write_scale`, and else integers.
    integer function vmgprpn(node, first, last, property, words)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
      character(*), intent(in) :: property
      type(*), intent(inout) :: words(*)
    end function

    ! Stores any property but `label`, with words as for vmgprpn. This moves no hardware.
    integer function vmpprpn(node, first, last, property, words)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
      character(*), intent(in) :: property
      type(*), intent(in) :: words(*)
    end function

    ! Gives each element's label, cut or padded with blanks to fit, and its length without the
    ! blanks.
    integer function vstget(node, first, last, labels, lengths)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
      character(*), intent(inout) :: labels(*)
      integer, intent(inout) :: lengths(*)
    end function

    ! Sets each element's label, without its trailing blanks.
    integer function vstput(node, first, last, labels)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
      character(*), intent(in) :: labels(*)
    end function

    ! Reads the hardware, and gives the physical values.
    integer function vxgetn_physical(node, first, last, values)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
      real(8), intent(inout) :: values(*)
    end function

    ! Gives the physical value of each element's `val`, and its quality, from the memory.
    integer function vmgqual_physical(node, first, last, values, qualities)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
      real(8), intent(inout) :: values(*)
      integer, intent(inout) :: qualities(*)
    end function

    ! Gives the lowest and the highest physical command. A limit that is not set is infinite.
    integer function vmglim_physical(node, first, last, low, high)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
      real(8), intent(inout) :: low(*), high(*)
    end function

    ! Gives the physical value of a property that has one, such as 'val', 'cmd' or 'alarm_high'.
    integer function vmgprpn_physical(node, first, last, property, values)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
      character(*), intent(in) :: property
      real(8), intent(inout) :: values(*)
    end function

    ! Stores one of the same properties. This moves no hardware.
    integer function vmpprpn_physical(node, first, last, property, values)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
      character(*), intent(in) :: property
      real(8), intent(in) :: values(*)
    end function

    ! Gives one element's `unit`, cut or padded with blanks to fit, and its scale and offset.
    integer function vmgunit(node, element, name, scale, offset)
      character(*), intent(in) :: node
      integer, intent(in) :: element
      character(*), intent(inout) :: name
      real(8), intent(inout) :: scale, offset
    end function

    ! Returns how many states one element has, or a negative status. Gives the names of the first
    ! `capacity` of them, from that of the stored value 0 on, cut or padded with blanks to fit.
    integer function vmgstates(node, element, names, capacity)
      character(*), intent(in) :: node
      integer, intent(in) :: element
      character(*), intent(inout) :: names(*)
      integer, intent(in) :: capacity
    end function

    ! Returns the number of the one element that has the label, or a negative status.
    integer function velement(node, label)
      character(*), intent(in) :: node, label
    end function

    ! Takes an advisory lock on the elements. Returns cesr_locked if another process holds any: at
    ! once if `wait` is 0, and else after waiting until the timeout.
    integer function vmglock(node, first, last, wait)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
      integer, intent(in) :: wait
    end function

    ! Frees whichever of the elements this process has locked.
    integer function vmpunlock(node, first, last)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
    end function

    ! Takes exclusive control of the elements. Other processes' writes then get cesr_reserved and a
    ! message that names `holder`, or this program if `holder` is blank.
    integer function vmreserve(node, first, last, holder)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
      character(*), intent(in) :: holder
    end function

    ! Frees whichever of the elements this process has reserved.
    integer function vmrelease(node, first, last)
      character(*), intent(in) :: node
      integer, intent(in) :: first, last
    end function

    ! A channel is a named, bounded queue of blocks of bytes. This returns the most bytes that one
    ! of its blocks holds, or a negative status.
    integer function mpm_block_size(channel)
      character(*), intent(in) :: channel
    end function

    ! Sends the first `size` bytes of an array of any type as one block. Returns cesr_busy if the
    ! channel stays full for `wait_ms`. Give `is_repeat` as 1 if the same bytes may have been sent
    ! before, and else as 0. C has mpm_borrow_block_c and mpm_send_block_c for this.
    integer function mpm_send_array(channel, wait_ms, array, size, is_repeat)
      character(*), intent(in) :: channel
      integer, intent(in) :: wait_ms
      type(*), intent(in) :: array(*)
      integer, intent(in) :: size, is_repeat
    end function

    ! Takes the next block, as mpm_receive_block_c does, and copies its `size` bytes to an array of
    ! any type. Returns cesr_ok, or 0 if no block has come within `wait_ms`, or a negative status.
    ! It takes no block unless the array's `capacity`, in bytes, is at least mpm_block_size.
    integer function mpm_receive_array(channel, wait_ms, array, capacity, size, is_repeat, handle)
      character(*), intent(in) :: channel
      integer, intent(in) :: wait_ms
      type(*), intent(inout) :: array(*)
      integer, intent(in) :: capacity
      integer, intent(out) :: size, is_repeat, handle
    end function

    ! Removes a received block from its channel for good. If the program ends first, the block is
    ! received again as a repeat.
    integer function mpm_finish_block(handle)
      integer, intent(in) :: handle
    end function

    ! Puts a received block back, to be received again as a repeat.
    integer function mpm_drop_block(handle)
      integer, intent(in) :: handle
    end function
  end interface
end module
