//go:build !linux

package counters

import "errors"

// A Set is always empty on this system.
type Set struct{}

// Open fails if there is anything to count.
func Open(events []Event) (Set, error) {
	if len(events) > 0 {
		return Set{}, errors.New("counters need Linux")
	}
	return Set{}, nil
}

// Start does nothing.
func (Set) Start() {}

// Stop does nothing.
func (Set) Stop() {}

// Read returns nothing.
func (Set) Read() []Reading { return nil }

// Close does nothing.
func (Set) Close() {}
