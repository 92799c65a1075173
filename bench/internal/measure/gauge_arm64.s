#include "textflag.h"

// The callee moves a few registers, as a compiled one would, so that it slows
// as they do when another thread shares the core.
TEXT empty<>(SB), NOSPLIT|NOFRAME, $0-0
	PCALIGN $64
	ADD $1, R0, R1
	ADD $2, R0, R2
	ADD $3, R0, R3
	ADD $4, R0, R4
	ADD $5, R0, R5
	ADD $6, R0, R6
	ADD $7, R0, R7
	ADD $8, R0, R8
	RET

// func emptyCalls(n int)
TEXT ·emptyCalls(SB), NOSPLIT, $16-8
	MOVD n+0(FP), R0
	PCALIGN $64

again:
	CALL empty<>(SB)
	SUBS $1, R0, R0
	BGT  again
	RET
