package arm64

import (
	"math/bits"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
)

func shuffleForms() []form {
	return []form{
		op("0 q 0 01110000 iiiii 0 oooo 1 nnnnn ddddd", "dup, ins or umov", copyElement),
		op("0 1 1 01110000 iiiii 0 jjjj 1 nnnnn ddddd", "ins element", insertElement),
		op("0 1 0 11110000 iiiii 0 0000 1 nnnnn ddddd", "dup scalar", extractElement),
		op("0 q 101110 000 mmmmm 0 iiii 0 nnnnn ddddd", "ext", ext),
		op("0 q 001110 000 mmmmm 0 ll x 00 nnnnn ddddd", "tbl", lookUp),
		op("0 q 001110 zz 0 mmmmm 0 p oo 10 nnnnn ddddd", "zip, uzp or trn", permute),
	}
}

// element reads field i, whose lowest set bit gives a size, and the bits above that an index.
func (f fields) element() (size, index int, ok bool) {
	code := f.int('i')
	size = code & -code
	return size, code >> (bits.TrailingZeros(uint(code)) + 1), size != 0 && size <= 8
}

func copyElement(f fields, _ *Inst) action {
	const dupElement, dupGeneral, insGeneral, smov, umov = 0, 1, 3, 5, 7
	size, index, ok := f.element()
	if !ok {
		return nil
	}
	d, n, from, to, length := f.int('d'), f.int('n'), f.source('n'), f.target('d'), f.length()
	switch f.get('o') {
	case dupElement:
		return func(c *CPU, _ []byte) { c.V[d] = repeated(at(&c.V[n], size, index), size, length) }
	case dupGeneral:
		return func(c *CPU, _ []byte) { c.V[d] = repeated(c.get(from), size, length) }
	case insGeneral:
		return func(c *CPU, _ []byte) { put(&c.V[d], size, index, c.get(from)) }
	case smov:
		w := width(4 * length)
		return func(c *CPU, _ []byte) { c.set(to, w.cut(uint64(alu.Signed(at(&c.V[n], size, index), size)))) }
	case umov:
		return func(c *CPU, _ []byte) { c.set(to, at(&c.V[n], size, index)) }
	}
	return nil
}

func insertElement(f fields, _ *Inst) action {
	size, index, ok := f.element()
	if !ok {
		return nil
	}
	d, n, from := f.int('d'), f.int('n'), f.int('j')/size
	return func(c *CPU, _ []byte) { put(&c.V[d], size, index, at(&c.V[n], size, from)) }
}

func extractElement(f fields, _ *Inst) action {
	size, index, ok := f.element()
	if !ok {
		return nil
	}
	d, n := f.int('d'), f.int('n')
	return func(c *CPU, _ []byte) { c.setScalar(d, size, at(&c.V[n], size, index)) }
}

func ext(f fields, _ *Inst) action {
	d, n, m, start, length := f.int('d'), f.int('n'), f.int('m'), f.int('i'), f.length()
	if start >= length {
		return nil
	}
	return func(c *CPU, _ []byte) {
		var result Vector
		copy(result[:], c.V[n][start:length])
		copy(result[length-start:length], c.V[m][:])
		c.V[d] = result
	}
}

func lookUp(f fields, _ *Inst) action {
	d, n, m, registers, keeps, length := f.int('d'), f.int('n'), f.int('m'), f.int('l')+1, f.is('x'), f.length()
	return func(c *CPU, _ []byte) {
		var result Vector
		for i, index := range c.V[m][:length] {
			if r := int(index / 16); r < registers {
				result[i] = c.V[(n+r)%32][index%16]
			} else if keeps {
				result[i] = c.V[d][i]
			}
		}
		c.V[d] = result
	}
}

func permute(f fields, _ *Inst) action {
	size, length, part := 1<<f.get('z'), f.length(), f.int('p')
	count := length / size
	// Each gives the place in n followed by m from which element i comes.
	from := [...]func(i int) int{
		nil,
		func(i int) int { return 2*i + part }, // UZP
		func(i int) int { return i&1*count + i&^1 + part },        // TRN
		func(i int) int { return i&1*count + i/2 + part*count/2 }, // ZIP
	}[f.get('o')]
	if from == nil || count == 1 {
		return nil
	}
	return lanes(f, size, length, func(_, n, m *Vector, i int) uint64 { return joined(n, m, size, length, from(i)) })
}
