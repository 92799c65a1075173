package host

import (
	"slices"
	"strings"
)

// virtual reports whether this is a virtual machine. Only x86 has a flag for
// that. Elsewhere the firmware's names give it away, or stolen time does.
func virtual(t tree) bool {
	product := t.text("sys/class/dmi/id/product_name")
	firmware := strings.Join([]string{product, t.text("sys/class/dmi/id/sys_vendor"),
		t.text("sys/firmware/devicetree/base/compatible"), t.text("sys/firmware/devicetree/base/hypervisor/compatible")}, " ")
	named := func(name string) bool { return strings.Contains(firmware, name) }
	switch {
	case slices.Contains(strings.Fields(field(t.text("proc/cpuinfo"), "flags")), "hypervisor"), t.text("sys/hypervisor/type") != "":
		return true
	case strings.Contains(product, ".metal"): // a whole EC2 server has the same vendor as a guest
		return false
	case slices.ContainsFunc(virtualFirmware, named):
		return true
	}
	for _, ticks := range readTicks(t) {
		if ticks.Steal > 0 {
			return true
		}
	}
	return false
}

var virtualFirmware = []string{"KVM", "QEMU", "VMware", "Virtual", "Google Compute", "Amazon EC2", "OpenStack", "Parallels",
	"Cloud Hypervisor", "Xen", "xen,xen", "linux,dummy-virt"}
