# Has the linker put the functions that every hardware call runs next to each other.
#
# A call that comes after a pause finds the CPU's caches cold, and then pays for each page of code
# that it touches. Scattered, these functions lie on about 45 pages. A name that matches nothing,
# because the compiler has inlined the function, does no harm.
include(CheckLinkerFlag)

set(hot_functions
    # The client's side.
    vxgetn_c vxputn_c vmgetn_c Node::get Node::put Name::parse without_trailing_blanks
    LocalBackend::transfer ContextPool::lease Transfer::start Transfer::begin Transfer::look_up
    Transfer::find_range Database::find check_range Database::try_update_settings
    require_unreserved Transfer::prepare require_routine Commands::check Transfer::post_next
    Transfer::post Packet::post Packet::write_order Packet::post_queued ShmFifo::push
    ShmFifo::wake_reader ShmFifo::wake_readers ShmMemory::wake_readers Deadline::remaining
    Transfer::finish Transfer::complete Transfer::await Packet::await Packet::collect
    ShmMemory::has_reader_on_this_core Packet::sleep Deadline::expired HostBell::ports
    HostBell::sleep Packet::give_up_on_dead Packet::give_up Transfer::fetch_results
    Packet::withdraw
    # Both sides.
    ShmMemory::inherited ShmMemory::read ShmMemory::write ShmMemory::read_block
    ShmMemory::write_block ShmMemory::fence ShmMemory::send readers_on futex_wait load_loop
    store_loop NodeView::try_update_settings NodeSettings::groups NodeView::read all_within
    # The processor's side.
    Server::serve Responder::receive ShmInbox::take ShmInbox::is_core_needed ShmInbox::sleep
    ShmFifo::sleep ProcessorRegistration::beat Responder::answer Responder::find_request
    Exchange::answer Exchange::attempt ProcessorRegistration::set_busy RequestExecutor::carry_out
    RequestExecutor::carry_out_on_node Exchange::read_data
    RequestExecutor::attempt RequestExecutor::look_up Database::at
    SharedRegisters::try_update_settings RequestExecutor::run RequestExecutor::choose_own_elements
    RequestExecutor::read ShmMemory::expect_write fill_transfers RequestExecutor::flush
    BusBatch::call_field_bus ProcessorRegistration::allow SimulatedBus::longest_call
    SimulatedBus::read SimulatedBus::write SimulatedBus::spend_transfer_time
    RegisterFile::check_lost Mapping::is_lost copy_out_transfers RequestExecutor::drop_failed
    RequestExecutor::convert_readings scale_all NodeView::write_if_present NodeView::fill
    ShmMemory::fill_block fill_loop Exchange::reply ShmMemory::is_cached RequestExecutor::write
    RequestExecutor::check_commands Database::is_intact Handover::begin_write Handover::end_write)

# Each function has a section of its own, named after its symbol. In a C++ symbol, each part of a
# name has its length in front, so Packet::post is in a section that matches *6Packet4post*.
set(patterns "")
foreach(name IN LISTS hot_functions)
    string(REPLACE "::" ";" parts ${name})
    set(mangled "")
    foreach(part IN LISTS parts)
        string(LENGTH ${part} length)
        string(APPEND mangled ${length}${part})
    endforeach()
    string(APPEND patterns "    *(.text.${name} .text._Z*${mangled}*)\n")
endforeach()
string(REGEX REPLACE "\\.text\\.[A-Za-z]+::[a-z_]+ " "" patterns "${patterns}")
set(script ${CMAKE_CURRENT_BINARY_DIR}/hot_functions.ld)
file(CONFIGURE OUTPUT ${script}
    CONTENT "SECTIONS { .text.calls : {\n${patterns}} } INSERT BEFORE .text;\n")

# GNU ld and LLVM's lld take such a script. With another linker, calls are only a little slower.
check_linker_flag(CXX "LINKER:-T,${script}" CESR_LINKER_ORDERS_FUNCTIONS)
if(CESR_LINKER_ORDERS_FUNCTIONS)
    target_link_options(cesr_base INTERFACE "LINKER:-T,${script}")
    set_property(TARGET cesr_base APPEND PROPERTY INTERFACE_LINK_DEPENDS ${script})
endif()
