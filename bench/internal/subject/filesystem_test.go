package subject

import (
	"path/filepath"
	"testing"
)

func TestTheFileSystemIsThatOfTheOpenFolder(t *testing.T) {
	const mounts = `2 1 254:0 / / rw,relatime shared:1 - ext4 /dev/vda rw
25 2 0:22 / /tmp rw,nosuid - xfs /dev/vdb rw
251 25 0:40 / /tmp rw,noatime master:3 shared:9 - overlay overlay rw,lowerdir=/home/someone
`
	for fdinfo, want := range map[string]string{
		"pos:\t0\nmnt_id:\t2\nino:\t7\n": "ext4 (rw,relatime)",
		"pos:\t0\nmnt_id:\t251\n":        "overlay (rw,noatime)",
		"pos:\t0\nmnt_id:\t9\n":          "",
		"pos:\t0\n":                      "",
	} {
		if got := describeMount(fdinfo, mounts); got != want {
			t.Errorf("%q: got %q, want %q", fdinfo, got, want)
		}
	}
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent"))
	if got := FileSystem(); got != "" {
		t.Errorf("a folder that does not exist is on %q", got)
	}
}
