package process

import (
	"encoding/binary"
	"fmt"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/scrbench/scrbench/bench/internal/trace/isa"
	"github.com/scrbench/scrbench/bench/internal/trace/symbols"
)

// maxCachedPages bounds the copy of the process's memory, between slices.
const maxCachedPages = 8192

// memory is a write-back cache of the process's pages. It is coherent because
// no thread of the process runs, even in the kernel, while it holds any that can change.
type memory struct {
	pid      int
	constant symbols.Range
	fixed    map[uint64]*isa.Page // of the constant range, which are kept for good
	pages    map[uint64]*cachedPage
	dirty    []uint64
	spare    []*cachedPage
	// writable holds the pages that have been found so since the mappings last changed.
	writable map[uint64]bool
	loads    int
}

type cachedPage struct {
	data  *isa.Page
	dirty bool
}

func newMemory(pid int, constant symbols.Range) *memory {
	return &memory{pid: pid, constant: constant, fixed: map[uint64]*isa.Page{}, pages: map[uint64]*cachedPage{}, writable: map[uint64]bool{}}
}

// Page implements [isa.Memory].
func (m *memory) Page(address uint64, write bool) *isa.Page {
	if m.constant.Holds(address) {
		return m.fixedPage(address, write)
	}
	page := m.pages[address]
	if page == nil {
		page = m.newPage()
		if !m.load(address, page.data) {
			m.spare = append(m.spare, page)
			return nil
		}
		m.pages[address] = page
	}
	if write && !page.dirty {
		// Only the kernel knows the page's protection, so write a byte back as it is.
		if !m.writable[address] && m.store([]uint64{address}, 1) != nil {
			return nil
		}
		m.writable[address] = true
		page.dirty = true
		m.dirty = append(m.dirty, address)
	}
	return page.data
}

func (m *memory) fixedPage(address uint64, write bool) *isa.Page {
	if write {
		return nil
	}
	if m.fixed[address] == nil {
		page := new(isa.Page)
		if !m.load(address, page) {
			return nil
		}
		m.fixed[address] = page
	}
	return m.fixed[address]
}

func (m *memory) newPage() *cachedPage {
	if len(m.spare) == 0 {
		return &cachedPage{data: new(isa.Page)}
	}
	page := m.spare[len(m.spare)-1]
	m.spare = m.spare[:len(m.spare)-1]
	return page
}

func (m *memory) load(address uint64, page *isa.Page) bool {
	m.loads++
	local := unix.Iovec{Base: &page[0]}
	local.SetLen(isa.PageSize)
	n, _ := unix.ProcessVMReadv(m.pid, []unix.Iovec{local}, []unix.RemoteIovec{{Base: uintptr(address), Len: isa.PageSize}}, 0)
	return n == isa.PageSize
}

// store writes the first bytes of each of some cached pages.
func (m *memory) store(addresses []uint64, size int) error {
	const maxVectors = 1024
	for batch := range slices.Chunk(addresses, maxVectors) {
		local := make([]unix.Iovec, len(batch))
		remote := make([]unix.RemoteIovec, len(batch))
		for i, address := range batch {
			local[i].Base = &m.pages[address].data[0]
			local[i].SetLen(size)
			remote[i] = unix.RemoteIovec{Base: uintptr(address), Len: size}
		}
		n, err := unix.ProcessVMWritev(m.pid, local, remote, 0)
		if err != nil {
			return err
		}
		if n != size*len(batch) {
			return fmt.Errorf("the page at %#x cannot be written", batch[n/size])
		}
	}
	return nil
}

// writeBack brings the process up to date, and forgets every page that it could change.
func (m *memory) writeBack() error {
	err := m.store(m.dirty, isa.PageSize)
	m.dirty = m.dirty[:0]
	for _, page := range m.pages {
		page.dirty = false
		m.spare = append(m.spare, page)
	}
	// Emptying a map takes as long as it has ever been large.
	if len(m.pages) > 64 {
		m.pages = map[uint64]*cachedPage{}
	}
	clear(m.pages)
	if len(m.writable) > 8*maxCachedPages {
		m.remapped()
	}
	return gone(err)
}

func (m *memory) remapped() { m.writable = map[uint64]bool{} }

// bytes returns the bytes from an address to the end of its page, or nil.
func (m *memory) bytes(address uint64, write bool) []byte {
	page := m.Page(address&^(isa.PageSize-1), write)
	if page == nil {
		return nil
	}
	return page[address%isa.PageSize:]
}

func (m *memory) word(address uint64) uint64 {
	if bytes := m.bytes(address, false); len(bytes) >= 8 {
		return binary.NativeEndian.Uint64(bytes)
	}
	return 0
}

func (m *memory) setWord(address, value uint64) bool {
	bytes := m.bytes(address, true)
	if len(bytes) < 8 {
		return false
	}
	binary.NativeEndian.PutUint64(bytes, value)
	return true
}

// Word returns the aligned word at an address, or 0 if there is none.
func (p *Process) Word(address uint64) uint64 { return p.memory.word(address) }

// PagesLoaded counts the pages that have been copied from the process.
func (p *Process) PagesLoaded() int { return p.memory.loads }

// Trim empties the copy of the process's memory if it has grown large.
func (p *Process) Trim() error {
	if len(p.memory.pages) < maxCachedPages {
		return nil
	}
	return p.writeBack()
}

func (p *Process) writeBack() error {
	p.Machine.Flush()
	return p.memory.writeBack()
}

// Alive returns [ErrExited] if the process has been killed.
func (p *Process) Alive() error {
	if !p.memory.load(p.memory.constant.Low&^(isa.PageSize-1), new(isa.Page)) {
		return ErrExited
	}
	return nil
}
