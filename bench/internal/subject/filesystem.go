package subject

import (
	"fmt"
	"os"
	"strings"
)

// FileSystem names the file system of the temporary folder, where the kernel
// workloads keep their files, such as "ext4 (rw,relatime)". It returns "" if
// that cannot be told. The name holds no path, so it can be published.
func FileSystem() string {
	dir, err := os.Open(os.TempDir())
	if err != nil {
		return ""
	}
	defer dir.Close()
	// A path can lead through links and stacked mounts; an open file knows its own mount.
	info, err := os.ReadFile(fmt.Sprint("/proc/self/fdinfo/", dir.Fd()))
	if err != nil {
		return ""
	}
	mounts, err := os.ReadFile("/proc/self/mountinfo")
	if err != nil {
		return ""
	}
	return describeMount(string(info), string(mounts))
}

// describeMount reads the formats of proc_pid_fdinfo(5) and proc_pid_mountinfo(5).
func describeMount(fdinfo, mountinfo string) string {
	const idField, optionsField = 0, 5
	_, id, _ := strings.Cut(fdinfo, "mnt_id:")
	id, _, _ = strings.Cut(id, "\n")
	for line := range strings.Lines(mountinfo) {
		mount, source, _ := strings.Cut(line, " - ")
		fields := strings.Fields(mount)
		if len(fields) > optionsField && fields[idField] == strings.TrimSpace(id) {
			kind, _, _ := strings.Cut(source, " ")
			return fmt.Sprintf("%s (%s)", kind, fields[optionsField])
		}
	}
	return ""
}
