#include "textflag.h"

// The callee moves a few registers, as a compiled one would, so that it slows
// as they do when another thread shares the core.
TEXT empty<>(SB), NOSPLIT|NOFRAME, $0-0
	PCALIGN $64
	LEAQ 1(CX), AX
	LEAQ 2(CX), BX
	LEAQ 3(CX), SI
	LEAQ 4(CX), DI
	LEAQ 5(CX), R8
	LEAQ 6(CX), R9
	LEAQ 7(CX), R10
	LEAQ 8(CX), R11
	RET

// func emptyCalls(n int)
TEXT ·emptyCalls(SB), NOSPLIT, $8-8
	MOVQ n+0(FP), CX
	PCALIGN $64

again:
	CALL empty<>(SB)
	DECQ CX
	JGT  again
	RET
