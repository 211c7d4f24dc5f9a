/* SPDX-License-Identifier: GPL-2.0 */
/* Adds a PCI device to QEMU that passes every access on to the library of the emulated crate. */
#include "qemu/osdep.h"

#include "hw/pci/pci.h"
#include "hw/qdev-properties.h"
#include "migration/vmstate.h"
#include "qapi/error.h"
#include "qemu/timer.h"

#include "crate.h"

#include <dlfcn.h>

#define TYPE_TSI148 "tsi148"
OBJECT_DECLARE_SIMPLE_TYPE(Tsi148, TSI148)

typedef struct Window {
    Tsi148* bridge;
    MemoryRegion region;
    uint64_t start;
    uint64_t size;
} Window;

struct Tsi148 {
    PCIDevice parent;

    char* library;
    char* memory;
    char* control;
    uint32_t ports;

    const struct crate_calls* calls;
    void* crate;
    QEMUTimer* timer;
    MemoryRegion bar;
    Window windows[CRATE_WINDOWS];
};

static void update_interrupt(Tsi148* bridge) {
    pci_set_irq(&bridge->parent, bridge->calls->interrupting(bridge->crate));
}

static void wake(void* opaque) {
    Tsi148* bridge = opaque;

    bridge->calls->wake(bridge->crate);
    update_interrupt(bridge);
}

static void wake_in(void* opaque, int64_t nanoseconds) {
    Tsi148* bridge = opaque;

    timer_mod_anticipate_ns(bridge->timer, qemu_clock_get_ns(QEMU_CLOCK_REALTIME) + nanoseconds);
}

/* A change to QEMU's memory map is slow, and a window that is only aimed elsewhere needs none. */
static void claim(void* opaque, unsigned number, uint64_t start, uint64_t size) {
    Window* window = &((Tsi148*)opaque)->windows[number];

    if (start == window->start && size == window->size) {
        return;
    }
    window->start = start;
    window->size = size;
    memory_region_transaction_begin();
    memory_region_set_enabled(&window->region, true);
    memory_region_set_size(&window->region, size);
    memory_region_set_address(&window->region, start);
    memory_region_transaction_commit();
}

static uint32_t window_access(Window* window, hwaddr offset, unsigned bytes, bool write,
                              uint32_t data) {
    Tsi148* bridge = window->bridge;

    data = bridge->calls->access_window(bridge->crate, window->start + offset, bytes, write, data);
    update_interrupt(bridge);
    return data;
}

static uint64_t window_read(void* opaque, hwaddr offset, unsigned bytes) {
    return window_access(opaque, offset, bytes, false, 0);
}

static void window_write(void* opaque, hwaddr offset, uint64_t data, unsigned bytes) {
    window_access(opaque, offset, bytes, true, data);
}

/* QEMU must not split or widen an access, so that the boards can refuse one of the wrong width. */
static const MemoryRegionOps window_ops = {
    .read = window_read,
    .write = window_write,
    .endianness = DEVICE_BIG_ENDIAN,
    .valid = {.min_access_size = 1, .max_access_size = 8, .unaligned = true},
    .impl = {.min_access_size = 1, .max_access_size = 8, .unaligned = true},
};

/* Linux reads an interrupt's vector as one byte, which is picked out of the word here. */
static uint64_t bar_read(void* opaque, hwaddr offset, unsigned bytes) {
    Tsi148* bridge = opaque;
    uint32_t word = bridge->calls->read_register(bridge->crate, offset & ~(hwaddr)3);
    unsigned below = 4 - bytes - offset % 4;

    update_interrupt(bridge);
    return extract32(word, 8 * below, 8 * bytes);
}

static void bar_write(void* opaque, hwaddr offset, uint64_t data, unsigned bytes) {
    Tsi148* bridge = opaque;

    bridge->calls->write_register(bridge->crate, offset, data);
    update_interrupt(bridge);
}

static const MemoryRegionOps bar_ops = {
    .read = bar_read,
    .write = bar_write,
    .endianness = DEVICE_BIG_ENDIAN,
    .valid = {.min_access_size = 1, .max_access_size = 4},
};

static void tsi148_realize(PCIDevice* pci, Error** errp) {
    Tsi148* bridge = TSI148(pci);
    struct crate_wiring wiring = {bridge->memory, bridge->control, bridge->ports,
                                  bridge,         wake_in,         claim};
    void* library;

    if (!bridge->library || !bridge->memory || !bridge->control) {
        error_setg(errp, "give library, memory and control");
        return;
    }
    library = dlopen(bridge->library, RTLD_NOW);
    bridge->calls = library ? dlsym(library, CRATE_CALLS_SYMBOL) : NULL;
    if (!bridge->calls) {
        error_setg(errp, "%s", dlerror());
        return;
    }
    bridge->timer = timer_new_ns(QEMU_CLOCK_REALTIME, wake, bridge);
    bridge->crate = bridge->calls->open(&wiring);
    if (!bridge->crate) {
        error_setg(errp, "the crate cannot be opened");
        return;
    }

    pci->config[PCI_INTERRUPT_PIN] = 1;
    memory_region_init_io(&bridge->bar, OBJECT(bridge), &bar_ops, bridge, "tsi148",
                          CRATE_REGISTER_BYTES);
    pci_register_bar(pci, 0, PCI_BASE_ADDRESS_SPACE_MEMORY, &bridge->bar);
    /*
     * Outbound windows are not BARs: the driver puts them anywhere in the PCI space. A range stays
     * claimed after its window is closed, so it must give way to any BAR.
     */
    for (unsigned number = 0; number < CRATE_WINDOWS; number++) {
        Window* window = &bridge->windows[number];

        window->bridge = bridge;
        memory_region_init_io(&window->region, OBJECT(bridge), &window_ops, window, "tsi148-window",
                              1);
        memory_region_set_enabled(&window->region, false);
        memory_region_add_subregion_overlap(pci_address_space(pci), 0, &window->region, 0);
    }
    wake_in(bridge, 0);
}

static Property tsi148_properties[] = {
    DEFINE_PROP_STRING("library", Tsi148, library),
    DEFINE_PROP_STRING("memory", Tsi148, memory),
    DEFINE_PROP_STRING("control", Tsi148, control),
    DEFINE_PROP_UINT32("ports", Tsi148, ports, 0),
    DEFINE_PROP_END_OF_LIST(),
};

/* A snapshot keeps only the PCI configuration, so it must be taken before vme_tsi148 is loaded. */
static const VMStateDescription tsi148_snapshot = {
    .name = TYPE_TSI148,
    .fields = (VMStateField[]){VMSTATE_PCI_DEVICE(parent, Tsi148), VMSTATE_END_OF_LIST()},
};

static void tsi148_class_init(ObjectClass* object_class, void* data) {
    PCIDeviceClass* pci = PCI_DEVICE_CLASS(object_class);
    DeviceClass* device = DEVICE_CLASS(object_class);

    pci->realize = tsi148_realize;
    pci->vendor_id = CRATE_VENDOR;
    pci->device_id = CRATE_DEVICE;
    pci->class_id = PCI_CLASS_BRIDGE_OTHER;
    device->desc = "Tsi148 VME bridge with a CESR crate";
    device->hotpluggable = false;
    device->vmsd = &tsi148_snapshot;
    device_class_set_props(device, tsi148_properties);
}

static const TypeInfo tsi148_types[] = {{
    .name = TYPE_TSI148,
    .parent = TYPE_PCI_DEVICE,
    .instance_size = sizeof(Tsi148),
    .class_init = tsi148_class_init,
    .interfaces = (InterfaceInfo[]){{INTERFACE_CONVENTIONAL_PCI_DEVICE}, {}},
}};

DEFINE_TYPES(tsi148_types)
