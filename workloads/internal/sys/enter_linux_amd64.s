#include "go_asm.h"
#include "textflag.h"

// func enter(r *request) int
TEXT ·enter(SB), NOSPLIT|NOFRAME, $0-16
	MOVQ r+0(FP), CX
	MOVQ request_number(CX), AX
	MOVQ request_args+0(CX), DI
	MOVQ request_args+8(CX), SI
	MOVQ request_args+16(CX), DX
	MOVQ request_args+24(CX), R10
	MOVQ request_args+32(CX), R8
	MOVQ request_args+40(CX), R9
	SYSCALL
	MOVQ AX, ret+8(FP)
	RET

TEXT handler<>(SB), NOSPLIT|NOFRAME, $0
	RET

TEXT restorer<>(SB), NOSPLIT|NOFRAME, $0
	MOVQ $const_sigreturn, AX
	SYSCALL
	INT  $3

// func emptyHandler() (handler, restorer uintptr)
TEXT ·emptyHandler(SB), NOSPLIT, $0-16
	LEAQ handler<>(SB), AX
	MOVQ AX, handler+0(FP)
	LEAQ restorer<>(SB), AX
	MOVQ AX, restorer+8(FP)
	RET
