package amd64

import (
	"fmt"
	"slices"
)

// The commonest shapes of operands.
const (
	unary       = "=Vx,Wx"
	unaryImm    = "=Vx,Wx,Ib"
	twoSources  = "=Vx,Hx,Wx"
	twoAndImm   = "=Vx,Hx,Wx,Ib"
	intoMask    = "=Kq,Hx,Wx"
	storeVector = "=Wx,Vx"
)

// vectorForms are the vector instructions on integers and on plain bits.
func vectorForms() []form {
	return slices.Concat(vectorMoveForms(), elementForms(), compareForms(), vectorShiftForms(), shuffleForms(), maskForms())
}

func vectorMoveForms() []form {
	return []form{
		vec("SVE np 0F 10 unaligned", "movups", unary, move),
		vec("SVE np 0F 11 unaligned", "movups", storeVector, move),
		vec("SVE p66 0F 10 unaligned", "movupd", unary, move),
		vec("SVE p66 0F 11 unaligned", "movupd", storeVector, move),
		vec("SVE np 0F 28 aligned", "movaps", unary, move),
		vec("SVE np 0F 29 aligned", "movaps", storeVector, move),
		vec("SVE p66 0F 28 aligned", "movapd", unary, move),
		vec("SVE p66 0F 29 aligned", "movapd", storeVector, move),
		vec("SVE p66 0F 6F aligned", "movdqa", unary, move),
		vec("SVE p66 0F 7F aligned", "movdqa", storeVector, move),
		vec("SVE pF3 0F 6F unaligned", "movdqu", unary, move),
		vec("SVE pF3 0F 7F unaligned", "movdqu", storeVector, move),
		vec("E pF2 0F 6F eb", "movdqu", unary, move),
		vec("E pF2 0F 7F eb", "movdqu", storeVector, move),
		vec("SV pF2 0F F0 mem unaligned", "lddqu", unary, move),
		vec("SVE p66 0F E7 mem aligned", "movntdq", storeVector, move),
		vec("SVE np 0F 2B mem aligned", "movntps", storeVector, move),
		vec("SVE p66 0F 2B mem aligned", "movntpd", storeVector, move),
		vec("SVE p66 0F38 2A mem aligned", "movntdqa", unary, move),
		vec("SVE p66 0F 6E", "movd", "=Vo,Ey", move),
		vec("SVE p66 0F 7E", "movd", "=Ey,Vy", move),
		vec("SVE pF3 0F 7E", "movq", "=Vo,Wq", move),
		vec("SVE p66 0F D6", "movq", "=Wq,Vq", move),
		vec("SV pF3 0F 10 mem", "movss", "=Vo,Wd", move),
		vec("SV pF3 0F 11 mem", "movss", "=Wd,Vd", move),
		vec("SV pF2 0F 10 mem", "movsd", "=Vo,Wq", move),
		vec("SV pF2 0F 11 mem", "movsd", "=Wq,Vq", move),
		vec("SV pF3 0F 10 reg", "movss", "=Vo,Ho,Wd", replaceLow),
		vec("SV pF2 0F 10 reg", "movsd", "=Vo,Ho,Wq", replaceLow),
		vec("SV np 0F 12 mem", "movlps", "=Vo,Ho,Wq", replaceLow),
		vec("SV p66 0F 12 mem", "movlpd", "=Vo,Ho,Wq", replaceLow),
		vec("SV np 0F 13 mem", "movlps", "=Wq,Vq", move),
		vec("SV p66 0F 13 mem", "movlpd", "=Wq,Vq", move),
		vec("SV np 0F 12 reg", "movhlps", "=Vo,Ho,Wo", movhlps),
		vec("SV np 0F 16", "movhps", "=Vo,Ho,Wq", movhps),
		vec("SV p66 0F 16 mem", "movhpd", "=Vo,Ho,Wq", movhps),
		vec("SV np 0F 17 mem", "movhps", "=Wq,Vo", movhlps),
		vec("SV p66 0F 17 mem", "movhpd", "=Wq,Vo", movhlps),
		vec("SVE p66 0F3A 20", "pinsrb", "=Vo,Ho,Ed/b,Ib", insert(1)),
		vec("SVE p66 0F C4", "pinsrw", "=Vo,Ho,Ed/w,Ib", insert(2)),
		vec("SVE p66 0F3A 22 W0", "pinsrd", "=Vo,Ho,Ed,Ib", insert(4)),
		vec("SVE p66 0F3A 22 W1", "pinsrq", "=Vo,Ho,Eq,Ib", insert(8)),
		vec("VE p66 0F3A 18", "vinsertf128", "=Vx,Hx,Wo,Ib", insert(16)),
		vec("VE p66 0F3A 38", "vinserti128", "=Vx,Hx,Wo,Ib", insert(16)),
		vec("E p66 0F3A 1A", "vinsertf64x4", "=Vx,Hx,WY,Ib", insert(32)),
		vec("E p66 0F3A 3A", "vinserti64x4", "=Vx,Hx,WY,Ib", insert(32)),
		vec("SVE p66 0F3A 14", "pextrb", "=Ed/b,Vo,Ib", extract(1)),
		vec("SVE p66 0F3A 15", "pextrw", "=Ed/w,Vo,Ib", extract(2)),
		vec("SVE p66 0F C5 reg", "pextrw", "=Gd,Wo,Ib", extract(2)),
		vec("SVE p66 0F3A 16 W0", "pextrd", "=Ed,Vo,Ib", extract(4)),
		vec("SVE p66 0F3A 16 W1", "pextrq", "=Eq,Vo,Ib", extract(8)),
		vec("SVE p66 0F3A 17", "extractps", "=Ed,Vo,Ib", extract(4)),
		vec("VE p66 0F3A 19", "vextractf128", "=Wo,Vx,Ib", extract(16)),
		vec("VE p66 0F3A 39", "vextracti128", "=Wo,Vx,Ib", extract(16)),
		vec("E p66 0F3A 1B", "vextractf64x4", "=WY,Vx,Ib", extract(32)),
		vec("E p66 0F3A 3B", "vextracti64x4", "=WY,Vx,Ib", extract(32)),
		vec("VE p66 0F38 78 e1", "vpbroadcastb", "=Vx,Wb", broadcast),
		vec("VE p66 0F38 79 e2", "vpbroadcastw", "=Vx,Ww", broadcast),
		vec("VE p66 0F38 58", "vpbroadcastd", "=Vx,Wd", broadcast),
		vec("VE p66 0F38 59", "vpbroadcastq", "=Vx,Wq", broadcast),
		vec("VE p66 0F38 18", "vbroadcastss", "=Vx,Wd", broadcast),
		vec("VE p66 0F38 19", "vbroadcastsd", "=Vx,Wq", broadcast),
		vec("VE p66 0F38 1A mem", "vbroadcastf128", "=Vx,Wo", broadcast),
		vec("VE p66 0F38 5A mem", "vbroadcasti128", "=Vx,Wo", broadcast),
		vec("E p66 0F38 5B mem", "vbroadcasti64x4", "=Vx,WY", broadcast),
		vec("E p66 0F38 7A reg e1", "vpbroadcastb", "=Vx,Ed", broadcastElement),
		vec("E p66 0F38 7B reg e2", "vpbroadcastw", "=Vx,Ed", broadcastElement),
		vec("E p66 0F38 7C reg", "vpbroadcastd", "=Vx,Ey", broadcastElement),
		vec("S pF2 0F 12", "movddup", "=Vo,Wq", broadcast),
		vec("SV p66 0F D7 reg e1", "pmovmskb", "=Gd,Wx", signs),
		vec("SV np 0F 50 reg e4", "movmskps", "=Gd,Wx", signs),
		vec("SV p66 0F 50 reg e8", "movmskpd", "=Gd,Wx", signs),
		op("V np 0F 77", "vzeroupper", "", clearUpper),
	}
}

func elementForms() []form {
	forms := []form{
		vec("SVE p66 0F DB", "pand", twoSources, bitwise(bitAnd)),
		vec("SVE p66 0F DF", "pandn", twoSources, bitwise(bitAndNot)),
		vec("SVE p66 0F EB", "por", twoSources, bitwise(bitOr)),
		vec("SVE p66 0F EF", "pxor", twoSources, bitwise(bitXor)),
		vec("E p66 0F3A 25", "vpternlog", twoAndImm, ternary),
		vec("SVE p66 0F FC e1", "paddb", twoSources, each(plus)),
		vec("SVE p66 0F FD e2", "paddw", twoSources, each(plus)),
		vec("SVE p66 0F FE e4", "paddd", twoSources, each(plus)),
		vec("SVE p66 0F D4 e8", "paddq", twoSources, each(plus)),
		vec("SVE p66 0F F8 e1", "psubb", twoSources, each(minus)),
		vec("SVE p66 0F F9 e2", "psubw", twoSources, each(minus)),
		vec("SVE p66 0F FA e4", "psubd", twoSources, each(minus)),
		vec("SVE p66 0F FB e8", "psubq", twoSources, each(minus)),
		vec("SVE p66 0F DC e1", "paddusb", twoSources, each(plusSaturated)),
		vec("SVE p66 0F DD e2", "paddusw", twoSources, each(plusSaturated)),
		vec("SVE p66 0F D8 e1", "psubusb", twoSources, each(minusSaturated)),
		vec("SVE p66 0F D9 e2", "psubusw", twoSources, each(minusSaturated)),
		vec("SVE p66 0F D5 e2", "pmullw", twoSources, each(times)),
		vec("SV p66 0F38 40 e4", "pmulld", twoSources, each(times)),
		vec("E p66 0F38 40", "pmulld", twoSources, each(times)),
		vec("SVE p66 0F F4 e8", "pmuludq", twoSources, each(timesLow)),
		vec("SVE p66 0F DA e1", "pminub", twoSources, each(least)),
		vec("SVE p66 0F38 3A e2", "pminuw", twoSources, each(least)),
		vec("SVE p66 0F DE e1", "pmaxub", twoSources, each(greatest)),
		vec("SVE p66 0F38 3E e2", "pmaxuw", twoSources, each(greatest)),
		vec("SV p66 0F38 08 e1", "psignb", twoSources, each(withSign)),
		vec("SV p66 0F38 09 e2", "psignw", twoSources, each(withSign)),
		vec("SV p66 0F38 0A e4", "psignd", twoSources, each(withSign)),
		vec("E p66 0F38 54 eb", "vpopcntb", unary, each(ones)),
		vec("E p66 0F38 55", "vpopcntd", unary, each(ones)),
	}
	names := []string{"and", "andn", "or", "xor"}
	for i, f := range []func(a, b uint64) uint64{bitAnd, bitAndNot, bitOr, bitXor} {
		forms = append(forms,
			vec(fmt.Sprintf("SVE np 0F %02X", 0x54+i), names[i]+"ps", twoSources, bitwise(f)),
			vec(fmt.Sprintf("SVE p66 0F %02X", 0x54+i), names[i]+"pd", twoSources, bitwise(f)))
	}
	for i, shape := range []string{"e2 h", "e4 f", "e8 e", "e4 h", "e8 f", "e8 h"} {
		element, operands := shape[:2], "=Vx,W"+shape[3:]
		forms = append(forms,
			vec(fmt.Sprintf("SVE p66 0F38 %02X %s", 0x20+i, element), "pmovsx", operands, widen(true)),
			vec(fmt.Sprintf("SVE p66 0F38 %02X %s", 0x30+i, element), "pmovzx", operands, widen(false)))
	}
	return forms
}

func compareForms() []form {
	forms := []form{
		vec("SV p66 0F 74", "pcmpeqb", twoSources, bitwise(equalBytes)),
		op("SV p66 0F38 17", "ptest", "Vx,Wx", ptest),
		op("SV p66 0F3A 61 unaligned", "pcmpestri", "Vo,Wo,Ib", pcmpestri),
		vec("E p66 0F3A 3E eb", "vpcmpub", intoMask+",Ib", compareBy(false)),
		vec("E p66 0F3A 3F eb", "vpcmpb", intoMask+",Ib", compareBy(true)),
		vec("E p66 0F3A 1E", "vpcmpud", intoMask+",Ib", compareBy(false)),
		vec("E p66 0F3A 1F", "vpcmpd", intoMask+",Ib", compareBy(true)),
		vec("E p66 0F38 26 eb", "vptestmb", intoMask, eachToMask(overlap)),
		vec("E p66 0F38 27", "vptestmd", intoMask, eachToMask(overlap)),
	}
	equals := []string{"0F 74 e1", "0F 75 e2", "0F 76 e4", "0F38 29 e8"}
	greaters := []string{"0F 64 e1", "0F 65 e2", "0F 66 e4", "0F38 37 e8"}
	for i, size := range []string{"b", "w", "d", "q"} {
		forms = append(forms,
			vec("SV p66 "+equals[i], "pcmpeq"+size, twoSources, each(equal)),
			vec("E p66 "+equals[i], "pcmpeq"+size, intoMask, eachToMask(equal)),
			vec("SV p66 "+greaters[i], "pcmpgt"+size, twoSources, each(greater)),
			vec("E p66 "+greaters[i], "pcmpgt"+size, intoMask, eachToMask(greater)))
	}
	return forms
}

func vectorShiftForms() []form {
	const byConstant, byLowWord = "=Hx,Wx,Ib", "=Vx,Hx,Wo"
	return []form{
		vec("SVE p66 0F 71 /2 e2", "psrlw", byConstant, shiftByConstant(right)),
		vec("SVE p66 0F 71 /4 e2", "psraw", byConstant, shiftByConstant(rightSigned)),
		vec("SVE p66 0F 71 /6 e2", "psllw", byConstant, shiftByConstant(left)),
		vec("E p66 0F 72 /0", "vprord", byConstant, shiftByConstant(turnRight)),
		vec("E p66 0F 72 /1", "vprold", byConstant, shiftByConstant(turnLeft)),
		vec("SVE p66 0F 72 /2 e4", "psrld", byConstant, shiftByConstant(right)),
		vec("SV p66 0F 72 /4 e4", "psrad", byConstant, shiftByConstant(rightSigned)),
		vec("E p66 0F 72 /4", "psrad", byConstant, shiftByConstant(rightSigned)),
		vec("SVE p66 0F 72 /6 e4", "pslld", byConstant, shiftByConstant(left)),
		vec("SVE p66 0F 73 /2 e8", "psrlq", byConstant, shiftByConstant(right)),
		vec("SVE p66 0F 73 /6 e8", "psllq", byConstant, shiftByConstant(left)),
		vec("SVE p66 0F 73 /3", "psrldq", byConstant, psrldq),
		vec("SVE p66 0F 73 /7", "pslldq", byConstant, pslldq),
		vec("SVE p66 0F D1 e2", "psrlw", byLowWord, shiftByWord(right)),
		vec("SVE p66 0F D2 e4", "psrld", byLowWord, shiftByWord(right)),
		vec("SVE p66 0F D3 e8", "psrlq", byLowWord, shiftByWord(right)),
		vec("SVE p66 0F E1 e2", "psraw", byLowWord, shiftByWord(rightSigned)),
		vec("SV p66 0F E2 e4", "psrad", byLowWord, shiftByWord(rightSigned)),
		vec("SVE p66 0F F1 e2", "psllw", byLowWord, shiftByWord(left)),
		vec("SVE p66 0F F2 e4", "pslld", byLowWord, shiftByWord(left)),
		vec("SVE p66 0F F3 e8", "psllq", byLowWord, shiftByWord(left)),
		vec("VE p66 0F38 45", "vpsrlv", twoSources, each(right)),
		vec("VE p66 0F38 46", "vpsrav", twoSources, each(rightSigned)),
		vec("VE p66 0F38 47", "vpsllv", twoSources, each(left)),
	}
}

func shuffleForms() []form {
	return []form{
		vec("SVE p66 0F38 00 e1", "pshufb", twoSources, pshufb),
		vec("SVE p66 0F 70 e4", "pshufd", unaryImm, shuffleFour),
		vec("SVE np 0F C6 e4", "shufps", twoAndImm, shuffleFour),
		vec("SVE p66 0F C6 e8", "shufpd", twoAndImm, shufpd),
		vec("SVE pF2 0F 70 e2", "pshuflw", unaryImm, shuffleHalf(0)),
		vec("SVE pF3 0F 70 e2", "pshufhw", unaryImm, shuffleHalf(4)),
		vec("VE p66 0F3A 00 W1", "vpermq", unaryImm, shuffleFour),
		vec("VE p66 0F3A 01 W1", "vpermpd", unaryImm, shuffleFour),
		vec("SVE p66 0F3A 0f e1", "palignr", twoAndImm, palignr),
		vec("E p66 0F3A 03", "valignd", twoAndImm, valign),
		vec("SVE p66 0F 60 e1", "punpcklbw", twoSources, interleave(0)),
		vec("SVE p66 0F 61 e2", "punpcklwd", twoSources, interleave(0)),
		vec("SVE p66 0F 62 e4", "punpckldq", twoSources, interleave(0)),
		vec("SVE p66 0F 6C e8", "punpcklqdq", twoSources, interleave(0)),
		vec("SVE np 0F 14 e4", "unpcklps", twoSources, interleave(0)),
		vec("SVE p66 0F 14 e8", "unpcklpd", twoSources, interleave(0)),
		vec("SVE p66 0F 68 e1", "punpckhbw", twoSources, interleave(8)),
		vec("SVE p66 0F 69 e2", "punpckhwd", twoSources, interleave(8)),
		vec("SVE p66 0F 6A e4", "punpckhdq", twoSources, interleave(8)),
		vec("SVE p66 0F 6D e8", "punpckhqdq", twoSources, interleave(8)),
		vec("SVE np 0F 15 e4", "unpckhps", twoSources, interleave(8)),
		vec("SVE p66 0F 15 e8", "unpckhpd", twoSources, interleave(8)),
		vec("SV p66 0F3A 0E e2", "pblendw", twoAndImm, blend),
		vec("SV p66 0F3A 0C e4", "blendps", twoAndImm, blend),
		vec("SV p66 0F3A 0D e8", "blendpd", twoAndImm, blend),
		vec("V p66 0F3A 02 e4", "vpblendd", twoAndImm, blend),
		vec("V p66 0F3A 06", "vperm2f128", twoAndImm, permuteLanes),
		vec("V p66 0F3A 46", "vperm2i128", twoAndImm, permuteLanes),
		vec("VE p66 0F38 36", "vpermd", twoSources, permute),
		vec("VE p66 0F38 16", "vpermps", twoSources, permute),
		vec("E p66 0F38 8D eb", "vpermb", twoSources, permute),
		vec("E p66 0F38 75 eb", "vpermi2b", twoSources, permuteTwo),
		vec("E p66 0F38 76", "vpermi2d", twoSources, permuteTwo),
		op("E p66 0F38 8B reg", "vpcompressd", storeVector, compress),
	}
}

func maskForms() []form {
	var forms []form
	selectors := []string{"p66 W0", "np W0", "p66 W1", "np W1"}
	withGeneral := []string{"p66 W0", "np W0", "pF2 W0", "pF2 W1"}
	for i, size := range []string{"b", "w", "d", "q"} {
		code := "V " + selectors[i] + " 0F "
		k, q, n := "K"+size, "Q"+size, "N"+size
		three := "=" + k + "," + n + "," + q
		forms = append(forms,
			op(code+"90", "kmov", "="+k+","+q, mov),
			op(code+"91 mem", "kmov", "="+q+","+k, mov),
			op("V "+withGeneral[i]+" 0F 92 reg", "kmov", "="+k+",Eq", mov),
			op("V "+withGeneral[i]+" 0F 93 reg", "kmov", "=Gq,"+q, mov),
			op(code+"98 reg", "kortest", k+","+q, kortest),
			vec(code+"41 reg", "kand", three, bitwise(bitAnd)),
			vec(code+"42 reg", "kandn", three, bitwise(bitAndNot)),
			vec(code+"45 reg", "kor", three, bitwise(bitOr)),
			vec(code+"47 reg", "kxor", three, bitwise(bitXor)))
	}
	return forms
}
