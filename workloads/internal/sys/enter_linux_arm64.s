#include "go_asm.h"
#include "textflag.h"

// func enter(r *request) int
TEXT ·enter(SB), NOSPLIT|NOFRAME, $0-16
	MOVD r+0(FP), R6
	MOVD request_number(R6), R8
	LDP  request_args+0(R6), (R0, R1)
	LDP  request_args+16(R6), (R2, R3)
	LDP  request_args+32(R6), (R4, R5)
	SVC
	MOVD R0, ret+8(FP)
	RET

TEXT handler<>(SB), NOSPLIT|NOFRAME, $0
	RET

TEXT restorer<>(SB), NOSPLIT|NOFRAME, $0
	MOVD $const_sigreturn, R8
	SVC
	UNDEF

// func emptyHandler() (handler, restorer uintptr)
TEXT ·emptyHandler(SB), NOSPLIT, $0-16
	MOVD $handler<>(SB), R0
	MOVD R0, handler+0(FP)
	MOVD $restorer<>(SB), R0
	MOVD R0, restorer+8(FP)
	RET
