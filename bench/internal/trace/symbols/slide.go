package symbols

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// ownSlide returns how far this process has been moved from where its binary says that it starts.
func ownSlide(entry uint64) (uint64, error) {
	const atEntry = 9
	vector, err := unix.Auxv()
	for _, pair := range vector {
		if pair[0] == atEntry {
			return uint64(pair[1]) - entry, nil
		}
	}
	return 0, fmt.Errorf("finding where this binary is loaded: %w", err)
}
