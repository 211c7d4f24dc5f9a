# SPDX-License-Identifier: GPL-2.0
# Builds the kernel module cesr_mpm.
#
# Run 'make -C KERNEL_BUILD M=$PWD' here, or in a folder with copies of this file and driver/.

# Where the kernel has no VME subsystem, driver/unpack-vme puts its source in vme/.
ifeq ($(CONFIG_VME_BUS),)
obj-m += vme/
endif

# A kernel's headers package lacks the subsystem's headers, so vme/ may be there only for them.
ccflags-y += -I$(src)/vme -I$(srctree)/drivers/staging/vme_user
ccflags-y += $(shell grep -qs vm_flags_set $(srctree)/include/linux/mm.h && echo -DHAVE_VM_FLAGS_SET)

obj-m += cesr_mpm.o

# This is the order of the driver's files, lowest first. A file may call and include only the files
# that are listed before it. tests/vm/test_build.py checks that.
cesr_mpm-y += driver/mpm.o
cesr_mpm-y += driver/parameters.o
cesr_mpm-y += driver/bridge.o
cesr_mpm-y += driver/window.o
cesr_mpm-y += driver/bus.o
cesr_mpm-y += driver/place.o
cesr_mpm-y += driver/ledger.o
cesr_mpm-y += driver/messages.o
cesr_mpm-y += driver/receiver.o
cesr_mpm-y += driver/file.o
cesr_mpm-y += driver/ram.o
cesr_mpm-y += driver/semaphore.o
cesr_mpm-y += driver/fifo.o
cesr_mpm-y += driver/cards.o
cesr_mpm-y += driver/trials.o
cesr_mpm-y += driver/join.o
cesr_mpm-y += driver/sysfs.o
cesr_mpm-y += driver/main.o
