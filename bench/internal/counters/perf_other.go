//go:build !linux

package counters

import "errors"

// A Set is always empty on this system.
type Set []int

// OpenOn fails if there is anything to count.
func OpenOn(columns []Column, _ int) (Set, error) {
	if len(columns) > 0 {
		return nil, errors.New("counters need Linux")
	}
	return nil, nil
}

// Start does nothing.
func (Set) Start() {}

// Stop does nothing.
func (Set) Stop() {}

// Read returns nothing.
func (Set) Read() []Reading { return nil }

// Close does nothing.
func (Set) Close() {}
