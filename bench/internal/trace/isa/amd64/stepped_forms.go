package amd64

import (
	"fmt"
	"strings"
)

// steppedForms are the instructions whose accesses are known, but that are too rare in Go to be worth interpreting.
func steppedForms() []form {
	forms := []form{
		stepped("0F A2", "cpuid", ""),
		stepped("np 0F 01 =D0", "xgetbv", ""),
		stepped("0F C7 /6 reg", "rdrand", "=Ev"),
		stepped("0F C7 /7 reg", "rdseed", "=Ev"),
		stepped("pF3 0F C7 /7 reg", "rdpid", "=Eq"),
		stepped("9E", "sahf", ""),
		stepped("9F", "lahf", ""),
		stepped("p66 0F A4", "shld", "+Ev,Gv,Ib"),
		stepped("p66 0F A5", "shld", "+Ev,Gv"),
		stepped("p66 0F AC", "shrd", "+Ev,Gv,Ib"),
		stepped("p66 0F AD", "shrd", "+Ev,Gv"),
		stepped("SV np 0F AE /2 mem", "ldmxcsr", "Ed"),
		stepped("SV np 0F AE /3 mem", "stmxcsr", "=Ed"),
		stepped("SV p66 0F3A 60 unaligned", "pcmpestrm", "Vo,Wo,Ib"),
		stepped("SV p66 0F3A 62 unaligned", "pcmpistrm", "Vo,Wo,Ib"),
		stepped("SV p66 0F3A 63 unaligned", "pcmpistri", "Vo,Wo,Ib"),
		stepped("SV p66 0F3A 21", "insertps", "=Vo,Ho,Wd,Ib"),
		stepped("SV pF3 0F 52", "rsqrtss", "=Vo,Ho,Wd"),
		stepped("SV pF3 0F 53", "rcpss", "=Vo,Ho,Wd"),
		stepped("SVE np 0F 5A", "cvtps2pd", "=Vx,Wh"),
		stepped("SV pF3 0F E6", "cvtdq2pd", "=Vx,Wh"),
		stepped("VE p66 0F38 13", "vcvtph2ps", "=Vx,Wh"),
		stepped("VE p66 0F3A 1D", "vcvtps2ph", "=Wh,Vx,Ib"),
	}
	// All of these read one whole vector. Each is its opcode and its name.
	for _, group := range []struct{ code, operands, members string }{
		{code: "SVE p66 0F", operands: twoSources, members: `63:packsswb 67:packuswb 6B:packssdw E0:pavgb E3:pavgw E4:pmulhuw
			E5:pmulhw E8:psubsb E9:psubsw EA:pminsw EC:paddsb ED:paddsw EE:pmaxsw F5:pmaddwd F6:psadbw`},
		{code: "SVE p66 0F38", operands: twoSources, members: `04:pmaddubsw 0B:pmulhrsw 28:pmuldq 2B:packusdw 38:pminsb 39:pminsd
			3B:pminud 3C:pmaxsb 3D:pmaxsd 3F:pmaxud CF:gf2p8mulb`},
		{code: "SV p66 0F38", operands: twoSources, members: `01:phaddw 02:phaddd 03:phaddsw 05:phsubw 06:phsubd 07:phsubsw`},
		{code: "S p66 0F38", operands: twoSources, members: `10:pblendvb 14:blendvps 15:blendvpd`},
		{code: "VE p66 0F38", operands: twoSources, members: `0C:vpermilps 0D:vpermilpd 50:vpdpbusd 51:vpdpbusds 52:vpdpwssd
			53:vpdpwssds B4:vpmadd52luq B5:vpmadd52huq 96:vfmaddsub132p 97:vfmsubadd132p A6:vfmaddsub213p A7:vfmsubadd213p
			B6:vfmaddsub231p B7:vfmsubadd231p`},
		{code: "E p66 0F38", operands: twoSources, members: `10:vpsrlvw 11:vpsravw 12:vpsllvw 14:vprorvd 15:vprolvd 64:vpblendmd
			65:vblendmps 66:vpblendmb 77:vpermi2ps 7D:vpermt2b 7E:vpermt2d 7F:vpermt2ps 83:vpmultishiftqb`},
		{code: "SV p66 0F", operands: twoSources, members: `7C:haddpd 7D:hsubpd D0:addsubpd`},
		{code: "SV pF2 0F", operands: twoSources, members: `7C:haddps 7D:hsubps D0:addsubps`},
		{code: "SVE np 0F", operands: unary, members: `51:sqrtps 5B:cvtdq2ps`},
		{code: "SV np 0F", operands: unary, members: `52:rsqrtps 53:rcpps`},
		{code: "SVE p66 0F", operands: unary, members: `51:sqrtpd 5A:cvtpd2ps 5B:cvtps2dq E6:cvttpd2dq`},
		{code: "SVE pF3 0F", operands: unary, members: `12:movsldup 16:movshdup 5B:cvttps2dq`},
		{code: "SVE p66 0F38", operands: unary, members: `1C:pabsb 1D:pabsw 1E:pabsd`},
		{code: "E p66 0F38", operands: unary, members: `1F:vpabsq 44:vplzcntd C4:vpconflictd`},
		{code: "SVE np 0F", operands: twoAndImm, members: `C2:cmpps`},
		{code: "SVE p66 0F", operands: twoAndImm, members: `C2:cmppd`},
		{code: "SVE p66 0F3A", operands: twoAndImm, members: `42:mpsadbw CF:gf2p8affineinvqb`},
		{code: "SV p66 0F3A", operands: twoAndImm, members: `40:dpps 41:dppd`},
		{code: "V p66 0F3A", operands: twoAndImm, members: `4A:vblendvps 4B:vblendvpd 4C:vpblendvb`},
		{code: "E p66 0F3A", operands: twoAndImm, members: `23:vshuff32x4 43:vshufi32x4 71:vpshldd 73:vpshrdd`},
		{code: "SVE p66 0F3A", operands: unaryImm, members: `08:roundps 09:roundpd`},
		{code: "VE p66 0F3A", operands: unaryImm, members: `04:vpermilps 05:vpermilpd`},
	} {
		for member := range strings.FieldsSeq(group.members) {
			opcode, name, _ := strings.Cut(member, ":")
			forms = append(forms, stepped(fmt.Sprintf("%s %s", group.code, opcode), name, group.operands))
		}
	}
	return forms
}
