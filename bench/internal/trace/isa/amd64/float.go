package amd64

import (
	"fmt"
	"math"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
	"github.com/scrbench/scrbench/bench/internal/trace/isa/bus"
)

// The shapes of an instruction on the first element alone.
const (
	scalar    = "=Vo,Ho,Ws"
	scalarImm = "=Vo,Ho,Ws,Ib"
)

func floatForms() []form {
	forms := []form{
		op("SV np 0F 2E e4 float", "ucomiss", "Vs,Ws", compareFloats),
		op("SV p66 0F 2E e8 float", "ucomisd", "Vs,Ws", compareFloats),
		op("SV np 0F 2F e4 float", "comiss", "Vs,Ws", compareFloats),
		op("SV p66 0F 2F e8 float", "comisd", "Vs,Ws", compareFloats),
		vec("SV pF3 0F 5A e8 float", "cvtss2sd", "=Vo,Ho,Wd", convertFloat),
		vec("SV pF2 0F 5A e4 float", "cvtsd2ss", "=Vo,Ho,Wq", convertFloat),
		vec("SV p66 0F3A 0A e4 float", "roundss", scalarImm, round),
		vec("SV p66 0F3A 0B e8 float", "roundsd", scalarImm, round),
	}
	for _, kind := range []struct{ code, suffix string }{
		{code: "SV pF3 e4 float 0F ", suffix: "ss"},
		{code: "SV pF2 e8 float 0F ", suffix: "sd"},
	} {
		forms = append(forms,
			vec(kind.code+"2A", "cvtsi2"+kind.suffix, "=Vo,Ho,Ey", fromInteger),
			vec(kind.code+"2C", "cvtt"+kind.suffix+"2si", "=Gy,Ws", toInteger(math.Trunc)),
			vec(kind.code+"2D", "cvt"+kind.suffix+"2si", "=Gy,Ws", toInteger(math.RoundToEven)),
			vec(kind.code+"51", "sqrt"+kind.suffix, scalar, first(root)),
			vec(kind.code+"C2", "cmp"+kind.suffix, scalarImm, compareScalars))
	}
	for _, o := range []struct {
		opcode, name string
		f            elementwise
	}{
		{opcode: "58", name: "add", f: arithmetic(func(a, b float64) float64 { return a + b })},
		{opcode: "59", name: "mul", f: arithmetic(func(a, b float64) float64 { return a * b })},
		{opcode: "5C", name: "sub", f: arithmetic(func(a, b float64) float64 { return a - b })},
		{opcode: "5E", name: "div", f: arithmetic(func(a, b float64) float64 { return a / b })},
		{opcode: "5D", name: "min", f: firstIf(func(a, b float64) bool { return a < b })},
		{opcode: "5F", name: "max", f: firstIf(func(a, b float64) bool { return a > b })},
	} {
		forms = append(forms,
			vec("SVE np e4 float 0F "+o.opcode, o.name+"ps", twoSources, each(o.f)),
			vec("SVE p66 e8 float 0F "+o.opcode, o.name+"pd", twoSources, each(o.f)),
			vec("SV pF3 e4 float 0F "+o.opcode, o.name+"ss", scalar, first(o.f)),
			vec("SV pF2 e8 float 0F "+o.opcode, o.name+"sd", scalar, first(o.f)))
	}
	for i, order := range []string{"132", "213", "231"} {
		for j, name := range []string{"vfmadd", "vfmsub", "vfnmadd", "vfnmsub"} {
			opcode := 0x98 + 16*i + 2*j
			f := fusion{order: order, negatesProduct: j&2 != 0, negatesAddend: j&1 != 0}
			forms = append(forms,
				vec(fmt.Sprintf("VE p66 float 0F38 %02X", opcode), name+order+"p", twoSources, f.run),
				vec(fmt.Sprintf("V p66 float 0F38 %02X", opcode+1), name+order+"s", scalar, f.run))
		}
	}
	return forms
}

// runFloat leaves an instruction to the hardware unless it would round as Go does, and trap on nothing.
func runFloat(m *Machine, c *CPU, in *Inst, execute bool) bus.Outcome {
	const exceptionsSeen, usual = 0x3f, 0x1f80
	refuse(m, c, in, execute)
	if !execute || c.MXCSR&^exceptionsSeen != usual {
		return bus.Hardware
	}
	return m.runAt(c, in, in.address(c))
}

// first computes the first element, and copies the others from a.
func first(f elementwise) packed {
	return func(_ *CPU, in *Inst, d, a, b *Vector) {
		*d.lane(0) = *a.lane(0)
		d.put(in.element, 0, f(a.at(in.element, 0), b.at(in.element, 0), in.element))
	}
}

// encode returns a result. If it is a NaN, it is the first NaN among the operands, or else the negative one.
func encode(format alu.Format, result float64, operands ...uint64) uint64 {
	if !math.IsNaN(result) {
		return format.Bits(result)
	}
	for _, x := range operands {
		if format.IsNaN(x) {
			return x | format.Quiet()
		}
	}
	return format.Sign() | format.NaN()
}

func arithmetic(f func(a, b float64) float64) elementwise {
	return func(a, b uint64, size int) uint64 {
		format := alu.Format(size)
		return encode(format, f(format.Value(a), format.Value(b)), a, b)
	}
}

func firstIf(f func(a, b float64) bool) elementwise {
	return func(a, b uint64, size int) uint64 {
		if f(alu.Format(size).Value(a), alu.Format(size).Value(b)) {
			return a
		}
		return b
	}
}

func root(_, x uint64, size int) uint64 {
	format := alu.Format(size)
	return encode(format, math.Sqrt(format.Value(x)), x)
}

func round(_ *CPU, in *Inst, d, a, b *Vector) {
	format, x := alu.Format(in.element), b.at(in.element, 0)
	way := math.RoundToEven
	if in.immediate&4 == 0 {
		way = [...]func(float64) float64{math.RoundToEven, math.Floor, math.Ceil, math.Trunc}[in.immediate&3]
	}
	*d.lane(0) = *a.lane(0)
	d.put(in.element, 0, encode(format, way(format.Value(x)), x))
}

// A fusion is a fused multiply and add. Its order names the operands that are multiplied, then the one added.
type fusion struct {
	order                         string
	negatesProduct, negatesAddend bool
}

func (f fusion) run(c *CPU, in *Inst, d, a, b *Vector) {
	size, format := in.element, alu.Format(in.element)
	operands := [...]*Vector{&c.V[in.dst.n], a, b}
	count := in.elements()
	if isScalar := in.opcode&1 != 0; isScalar {
		count = 1
		*d.lane(0) = *operands[0].lane(0)
	}
	for i := range count {
		x := operands[f.order[0]-'1'].at(size, i)
		y := operands[f.order[1]-'1'].at(size, i)
		z := operands[f.order[2]-'1'].at(size, i)
		factor := format.Value(x ^ format.Sign()*alu.Bit(f.negatesProduct))
		addend := format.Value(z ^ format.Sign()*alu.Bit(f.negatesAddend))
		d.put(size, i, encode(format, format.FMA(factor, format.Value(y), addend), x, y, z))
	}
}

func compareFloats(c *CPU, in *Inst, mem []byte) {
	format := alu.Format(in.element)
	a := format.Value(c.V[in.dst.n].at(in.element, 0))
	b := format.Value(c.source(in, &in.a, mem, &c.first).at(in.element, 0))
	switch {
	case a > b:
		c.setStatus(0)
	case a < b:
		c.setStatus(CF)
	case a == b:
		c.setStatus(ZF)
	default:
		c.setStatus(ZF | PF | CF)
	}
}

func compareScalars(_ *CPU, in *Inst, d, a, b *Vector) {
	format := alu.Format(in.element)
	x, y := format.Value(a.at(in.element, 0)), format.Value(b.at(in.element, 0))
	unordered := math.IsNaN(x) || math.IsNaN(y)
	holds := [...]bool{x == y, x < y, x <= y, unordered}[in.immediate&3] != (in.immediate&4 != 0)
	if unordered && !in.legacy && in.immediate&8 != 0 {
		holds = !holds
	}
	*d.lane(0) = *a.lane(0)
	d.put(in.element, 0, alu.All(holds))
}

func convertFloat(_ *CPU, in *Inst, d, a, b *Vector) {
	*d.lane(0) = *a.lane(0)
	d.put(in.element, 0, alu.Format(in.element).Bits(alu.Format(in.b.size).Value(b.word(0))))
}

func fromInteger(_ *CPU, in *Inst, d, a, b *Vector) {
	*d.lane(0) = *a.lane(0)
	d.put(in.element, 0, alu.Format(in.element).FromInt(alu.Signed(b.word(0), in.b.bytes())))
}

// toInteger gives the most negative integer for whatever does not fit.
func toInteger(round func(float64) float64) packed {
	return func(_ *CPU, in *Inst, d, a, _ *Vector) {
		x := round(alu.Format(in.element).Value(a.word(0)))
		result := uint64(1) << (in.dst.bits() - 1)
		if math.Abs(x) < float64(result) {
			result = uint64(int64(x))
		}
		d.putWord(0, result)
	}
}
