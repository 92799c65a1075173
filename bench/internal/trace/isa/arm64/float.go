package arm64

import (
	"math"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
	"github.com/scrbench/scrbench/bench/internal/trace/isa/bus"
)

// Field z is 0 for single precision and 1 for double. Half precision is left to the hardware.
func floatForms() []form {
	return []form{
		op("w 00 11110 0z 1 00 11o 000000 nnnnn ddddd", "fmov general", moveGeneral),
		op("1 00 11110 10 1 01 11o 000000 nnnnn ddddd", "fmov high", moveHigh),
		op("0 00 11110 0z 1 iiiiiiii 100 00000 ddddd", "fmov constant", moveConstant),
		op("0 00 11110 0z 1 mmmmm cccc 11 nnnnn ddddd", "fcsel", selectFloat),
		op("w 00 11110 0z 1 00 01u 000000 nnnnn ddddd", "scvtf", rounds(fromInteger)),
		op("w 00 11110 0z 1 rr a0u 000000 nnnnn ddddd", "fcvtzs", rounds(toInteger)),
		op("0 00 11110 0z 1 0000oo 10000 nnnnn ddddd", "fabs or fsqrt", rounds(oneFloat)),
		op("0 00 11110 0z 1 00010t 10000 nnnnn ddddd", "fcvt", rounds(convert)),
		op("0 00 11110 0z 1 001rrr 10000 nnnnn ddddd", "frint", rounds(roundFloat)),
		op("0 00 11110 0z 1 mmmmm 001000 nnnnn e k 000", "fcmp", rounds(compareFloats)),
		op("0 00 11110 0z 1 mmmmm cccc 01 nnnnn e ffff", "fccmp", rounds(compareFloatsIf)),
		op("0 00 11110 0z 1 mmmmm oooo 10 nnnnn ddddd", "fadd", rounds(twoFloats)),
		op("0 00 11111 0z o mmmmm p aaaaa nnnnn ddddd", "fmadd", rounds(fused)),
	}
}

// rounds leaves an instruction to the hardware unless it would round as Go does, and trap on nothing.
func rounds(build builder) builder {
	return func(f fields, in *Inst) action {
		run := build(f, in)
		if run == nil {
			return nil
		}
		in.special = func(_ *Machine, c *CPU, in *Inst, execute bool) bus.Outcome {
			if !execute || c.FPCR != 0 {
				return bus.Hardware
			}
			c.PC = in.End()
			run(c, nil)
			return bus.Plain
		}
		return run
	}
}

func (f fields) format() alu.Format { return 4 << f.get('z') }

func (c *CPU) float(format alu.Format, v int) uint64 { return at(&c.V[v], int(format), 0) }

// setScalar sets the first element of a register, and clears the rest.
func (c *CPU) setScalar(v, size int, x uint64) {
	c.V[v] = Vector{}
	put(&c.V[v], size, 0, x)
}

func moveGeneral(f fields, _ *Inst) action {
	format, d, n, from, to := f.format(), f.int('d'), f.int('n'), f.source('n'), f.target('d')
	switch {
	case f.get('w') != f.get('z'):
		return nil
	case f.is('o'):
		return func(c *CPU, _ []byte) { c.setScalar(d, int(format), c.get(from)) }
	}
	return func(c *CPU, _ []byte) { c.set(to, c.float(format, n)) }
}

func moveHigh(f fields, _ *Inst) action {
	d, n, from, to := f.int('d'), f.int('n'), f.source('n'), f.target('d')
	if f.is('o') {
		return func(c *CPU, _ []byte) { put(&c.V[d], 8, 1, c.get(from)) }
	}
	return func(c *CPU, _ []byte) { c.set(to, at(&c.V[n], 8, 1)) }
}

// smallFloat decodes eight bits: a sign, three of exponent and four of fraction.
func smallFloat(format alu.Format, code uint64) uint64 {
	exponent := int(code>>4&7^4) - 3
	return format.Bits(math.Ldexp(float64(16+code&15)/16, exponent)) | code>>7*format.Sign()
}

func moveConstant(f fields, _ *Inst) action {
	format, d := f.format(), f.int('d')
	x := smallFloat(format, f.get('i'))
	return func(c *CPU, _ []byte) { c.setScalar(d, int(format), x) }
}

func selectFloat(f fields, _ *Inst) action {
	format, d, n, m, when := f.format(), f.int('d'), f.int('n'), f.int('m'), newCondition(f.get('c'))
	return func(c *CPU, _ []byte) {
		from := m
		if c.holds(when) {
			from = n
		}
		c.setScalar(d, int(format), c.float(format, from))
	}
}

func fromInteger(f fields, _ *Inst) action {
	format, w, d, n := f.format(), f.width(), f.int('d'), f.source('n')
	if f.is('u') {
		return func(c *CPU, _ []byte) { c.setScalar(d, int(format), format.FromUint(w.cut(c.get(n)))) }
	}
	return func(c *CPU, _ []byte) { c.setScalar(d, int(format), format.FromInt(w.signed(c.get(n)))) }
}

// roundings are numbered as FRINT numbers them. The last two use the mode in FPCR.
var roundings = [8]func(float64) float64{math.RoundToEven, math.Ceil, math.Floor, math.Trunc, math.Round, nil, math.RoundToEven, math.RoundToEven}

// toInteger gives the nearest integer that fits, and zero for a NaN.
func toInteger(f fields, _ *Inst) action {
	if f.is('a') && f.is('r') {
		return nil
	}
	format, w, d, n, round := f.format(), f.width(), f.target('d'), f.int('n'), roundings[f.get('a')<<2|f.get('r')]
	lowest, highest := int64(-1)<<(w-1), alu.Ones(w.bytes())>>1
	if f.is('u') {
		lowest, highest = 0, alu.Ones(w.bytes())
	}
	return func(c *CPU, _ []byte) {
		switch x := round(format.Value(c.float(format, n))); {
		case math.IsNaN(x):
			c.set(d, 0)
		case x >= float64(highest):
			c.set(d, highest)
		case x >= 0:
			c.set(d, uint64(x))
		default:
			c.set(d, w.cut(uint64(int64(max(x, float64(lowest))))))
		}
	}
}

// encode returns a result. If it is a NaN, it is the first signalling NaN
// among the operands, or else the first quiet one, or else the default.
func encode(format alu.Format, result float64, operands ...uint64) uint64 {
	if !math.IsNaN(result) {
		return format.Bits(result)
	}
	for _, quiet := range [...]uint64{0, format.Quiet()} {
		for _, x := range operands {
			if format.IsNaN(x) && x&format.Quiet() == quiet {
				return x | format.Quiet()
			}
		}
	}
	return format.NaN()
}

// onFloats is an instruction that computes register d from n and m.
func onFloats(f fields, compute func(a, b uint64) uint64) action {
	format, d, n, m := f.format(), f.int('d'), f.int('n'), f.int('m')
	return func(c *CPU, _ []byte) { c.setScalar(d, int(format), compute(c.float(format, n), c.float(format, m))) }
}

func oneFloat(f fields, _ *Inst) action {
	format := f.format()
	return onFloats(f, [...]func(x, _ uint64) uint64{
		func(x, _ uint64) uint64 { return x },
		func(x, _ uint64) uint64 { return x &^ format.Sign() },
		func(x, _ uint64) uint64 { return x ^ format.Sign() },
		func(x, _ uint64) uint64 { return encode(format, math.Sqrt(format.Value(x)), x) },
	}[f.get('o')])
}

func convert(f fields, _ *Inst) action {
	from, to, d, n := f.format(), alu.Format(4<<f.get('t')), f.int('d'), f.int('n')
	if from == to {
		return nil
	}
	return func(c *CPU, _ []byte) { c.setScalar(d, int(to), to.Bits(from.Value(c.float(from, n)))) }
}

func roundFloat(f fields, _ *Inst) action {
	format, round := f.format(), roundings[f.get('r')]
	if round == nil {
		return nil
	}
	return onFloats(f, func(x, _ uint64) uint64 { return encode(format, round(format.Value(x)), x) })
}

func compareFloats(f fields, _ *Inst) action {
	format, n, m, withZero := f.format(), f.int('n'), f.int('m'), f.is('k')
	return func(c *CPU, _ []byte) {
		a, b := format.Value(c.float(format, n)), format.Value(c.float(format, m))
		if withZero {
			b = 0
		}
		switch {
		case a == b:
			c.NZCV = flagZ | flagC
		case a < b:
			c.NZCV = flagN
		case a > b:
			c.NZCV = flagC
		default:
			c.NZCV = flagC | flagV
		}
	}
}

func compareFloatsIf(f fields, in *Inst) action {
	compare, when, otherwise := compareFloats(f, in), newCondition(f.get('c')), uint8(f.get('f'))
	return func(c *CPU, _ []byte) {
		if c.holds(when) {
			compare(c, nil)
		} else {
			c.NZCV = otherwise
		}
	}
}

func twoFloats(f fields, _ *Inst) action {
	const negatedProduct = 8
	multiply := func(a, b float64) float64 { return a * b }
	compute := [16]func(a, b float64) float64{
		multiply,
		func(a, b float64) float64 { return a / b },
		func(a, b float64) float64 { return a + b },
		func(a, b float64) float64 { return a - b },
		func(a, b float64) float64 { return max(a, b) },
		func(a, b float64) float64 { return min(a, b) },
		negatedProduct: multiply,
	}[f.get('o')]
	if compute == nil {
		return nil
	}
	format := f.format()
	flip := alu.Bit(f.get('o') == negatedProduct) * format.Sign()
	return onFloats(f, func(a, b uint64) uint64 {
		return encode(format, compute(format.Value(a), format.Value(b)), a, b) ^ flip
	})
}

func fused(f fields, _ *Inst) action {
	format, d, n, m, a := f.format(), f.int('d'), f.int('n'), f.int('m'), f.int('a')
	flipAddend, flipProduct := f.get('o')*format.Sign(), (f.get('o')^f.get('p'))*format.Sign()
	return func(c *CPU, _ []byte) {
		x, y, addend := c.float(format, n)^flipProduct, c.float(format, m), c.float(format, a)^flipAddend
		zeroTimesInfinity := math.IsNaN(format.Value(x)*format.Value(y)) && !format.IsNaN(x) && !format.IsNaN(y)
		if zeroTimesInfinity && addend&format.Quiet() != 0 {
			addend = 0 // even a quiet NaN gives way to the default one
		}
		sum := format.FMA(format.Value(x), format.Value(y), format.Value(addend))
		c.setScalar(d, int(format), encode(format, sum, addend, x, y))
	}
}
