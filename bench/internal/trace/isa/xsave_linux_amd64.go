package isa

import (
	"encoding/binary"
	"sync"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/amd64"
)

// Offsets in an XSAVE area, as ptrace gives it.
const (
	mxcsrOffset   = 24
	xmmOffset     = 160
	enabledOffset = 464 // the kernel puts here a bit for each component that the area has
	inUseOffset   = 512 // a bit for each component that is not all zero
)

// The components of an XSAVE area.
const (
	xmmComponent     = 1
	ymmComponent     = 2
	maskComponent    = 5
	zmmComponent     = 6
	highZMMComponent = 7
)

// componentOffset asks the processor where it keeps a component. Intel and AMD differ.
func componentOffset(component uint32) uint32

var componentOffsets = sync.OnceValue(func() (offsets [8]uint32) {
	for component := uint32(ymmComponent); component <= highZMMComponent; component++ {
		offsets[component] = componentOffset(component)
	}
	offsets[xmmComponent] = xmmOffset
	return offsets
})

// exchangeVectors calls move for each piece of the vector and mask registers
// that the area holds, and returns a bit for each of their components.
func exchangeVectors(c *amd64.CPU, area []byte, move func(register, saved []byte)) uint64 {
	present := uint64(1 << xmmComponent)
	if len(area) > inUseOffset {
		const ours = 1<<xmmComponent | 1<<ymmComponent | 1<<maskComponent | 1<<zmmComponent | 1<<highZMMComponent
		present = binary.LittleEndian.Uint64(area[enabledOffset:]) & ours
	}
	offsets := componentOffsets()
	for _, part := range [...]struct{ component, first, from, to int }{
		{component: xmmComponent, to: 16},
		{component: ymmComponent, from: 16, to: 32},
		{component: zmmComponent, from: 32, to: 64},
		{component: highZMMComponent, first: 16, to: 64},
	} {
		if present>>part.component&1 == 0 {
			continue
		}
		saved, size := area[offsets[part.component]:], part.to-part.from
		for i := range 16 {
			move(c.V[part.first+i][part.from:part.to], saved[i*size:(i+1)*size])
		}
	}
	if present>>maskComponent&1 != 0 {
		masks := bytesOf((*[8]uint64)(c.R[amd64.K0:]))
		move(masks, area[offsets[maskComponent]:][:len(masks)])
	}
	return present
}

func restoreVectors(c *amd64.CPU, area []byte) {
	c.MXCSR = binary.LittleEndian.Uint32(area[mxcsrOffset:])
	exchangeVectors(c, area, func(register, saved []byte) { copy(register, saved) })
}

func saveVectors(c *amd64.CPU, area []byte) {
	present := exchangeVectors(c, area, func(register, saved []byte) { copy(saved, register) })
	if len(area) > inUseOffset {
		area[inUseOffset] |= byte(present)
	}
}
