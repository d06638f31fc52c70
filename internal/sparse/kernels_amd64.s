//go:build !purego

#include "textflag.h"

// The quad kernels mirror the portable ones in quad.go, and share registers:
//
//	R8  next shape     R9  shapes left    R10 width      CX  rows below
//	SI  next value     DX  next index     DI  indexed    R11 the quad's part of x
//	Y14 zero           Y8 to Y10 rows of U or Uᵀ         Y11 D

// Four words from byte 32 - 8 w select the first w lanes.
DATA lanes<>+0(SB)/8, $-1
DATA lanes<>+8(SB)/8, $-1
DATA lanes<>+16(SB)/8, $-1
DATA lanes<>+24(SB)/8, $-1
GLOBL lanes<>(SB), RODATA|NOPTR, $64

#define NEXT_SHAPE \
	MOVL (R8), R10; \
	MOVL 4(R8), CX; \
	ADDQ $8, R8

#define LOAD_DIAGONAL \
	VMOVUPD  (SI), Y11;             \
	VBLENDPD $2, 32(SI), Y11, Y11; \
	VBLENDPD $4, 64(SI), Y11, Y11; \
	VBLENDPD $8, 96(SI), Y11, Y11

// LOAD_UPPER loads the block for SOLVE_BLOCK and steps over it.
#define LOAD_UPPER \
	LOAD_DIAGONAL;                  \
	VBLENDPD $14, (SI), Y14, Y8;   \
	VBLENDPD $12, 32(SI), Y14, Y9; \
	VBLENDPD $8, 64(SI), Y14, Y10; \
	ADDQ     $128, SI

// SUBSTITUTE takes row times one lane of Y0 from Y0.
#define SUBSTITUTE(lane, row) \
	VPERMPD      $(0x55*lane), Y0, Y1; \
	VFNMADD231PD row, Y1, Y0

#define SOLVE_BLOCK \
	SUBSTITUTE(0, Y8);  \
	SUBSTITUTE(1, Y9);  \
	SUBSTITUTE(2, Y10); \
	VMULPD Y11, Y0, Y0

// LOAD_OWN needs R12 to point to the middle of lanes.
#define LOAD_OWN \
	MOVQ       R10, AX;         \
	NEGQ       AX;              \
	VMOVUPD    (R12)(AX*8), Y1; \
	VMASKMOVPD (R11), Y1, Y0

// STORE_OWN leaves the upper half of Y0 in X1. It branches, as masked stores are slow on some processors.
#define STORE_OWN \
	VEXTRACTF128 $1, Y0, X1;     \
	VMOVUPD      X0, (R11);      \
	CMPQ         R10, $3;        \
	JB           stored;         \
	VMOVSD       X1, 16(R11);    \
	JE           stored;         \
	VMOVHPD      X1, 24(R11);    \
stored:                          \
	LEAQ         (R11)(R10*8), R11

// SUBTRACT_DOTS takes the products of (X0, X1) with count rows from the places
// that DX lists, two at a time. It advances rows and DX, and spends count.
#define SUBTRACT_DOTS(rows, count) \
	SUBQ        $2, count;          \
	JB          odd;                \
pair:                               \
	MOVL        (DX), AX;           \
	MOVL        4(DX), BX;          \
	VMULPD      (rows), X0, X2;     \
	VMULPD      32(rows), X0, X3;   \
	VFMADD231PD 16(rows), X1, X2;   \
	VFMADD231PD 48(rows), X1, X3;   \
	VMOVSD      (DI)(AX*8), X5;     \
	VMOVHPD     (DI)(BX*8), X5, X5; \
	VUNPCKLPD   X3, X2, X4;         \
	VUNPCKHPD   X3, X2, X2;         \
	VADDPD      X4, X2, X2;         \
	VSUBPD      X2, X5, X5;         \
	VMOVSD      X5, (DI)(AX*8);     \
	VMOVHPD     X5, (DI)(BX*8);     \
	ADDQ        $64, rows;          \
	ADDQ        $8, DX;             \
	SUBQ        $2, count;          \
	JAE         pair;               \
odd:                                \
	TESTQ       $1, count;          \
	JZ          subtracted;         \
	MOVL        (DX), AX;           \
	VMULPD      (rows), X0, X2;     \
	VFMADD231PD 16(rows), X1, X2;   \
	VMOVSD      (DI)(AX*8), X5;     \
	VUNPCKHPD   X2, X2, X4;         \
	VADDSD      X4, X2, X2;         \
	VSUBSD      X2, X5, X5;         \
	VMOVSD      X5, (DI)(AX*8);     \
	ADDQ        $32, rows;          \
	ADDQ        $4, DX;             \
subtracted:

// func scaleAVX2(x, by *float64, blocks int)
TEXT ·scaleAVX2(SB), NOSPLIT, $0-24
	MOVQ x+0(FP), DI
	MOVQ by+8(FP), SI
	MOVQ blocks+16(FP), CX

block:
	VMOVUPD (DI), Y0
	VMULPD  (SI), Y0, Y0
	VMOVUPD Y0, (DI)
	ADDQ    $32, DI
	ADDQ    $32, SI
	DECQ    CX
	JNZ     block
	VZEROUPPER
	RET

// func updateQuadsAVX2(shapes []shape, values *float64, targets []int32, l *float64)
TEXT ·updateQuadsAVX2(SB), NOSPLIT, $0-64
	MOVQ   shapes_base+0(FP), R8
	MOVQ   shapes_len+8(FP), R9
	MOVQ   values+24(FP), SI
	MOVQ   targets_base+32(FP), DX
	MOVQ   l+56(FP), DI
	VXORPD Y14, Y14, Y14

quad:
	NEXT_SHAPE
	LOAD_UPPER
	TESTQ CX, CX
	JZ    next
	MOVQ  SI, R11 // the first row below
	MOVQ  CX, R12

solve:
	VMOVUPD (SI), Y0
	SOLVE_BLOCK
	VMOVUPD Y0, (SI)
	ADDQ    $32, SI
	DECQ    R12
	JNZ     solve
	MOVQ    R11, SI

update:
	VMOVUPD (SI), X0
	VMOVUPD 16(SI), X1
	ADDQ    $32, SI
	INCQ    R12
	MOVQ    R12, R13
	MOVQ    R11, R10
	SUBTRACT_DOTS(R10, R13)
	CMPQ    R12, CX
	JB      update

next:
	DECQ R9
	JNZ  quad
	VZEROUPPER
	RET

// func forwardQuadsAVX2(shapes []shape, values *float64, rows []int32, x, own *float64)
TEXT ·forwardQuadsAVX2(SB), NOSPLIT, $0-72
	MOVQ   shapes_base+0(FP), R8
	MOVQ   shapes_len+8(FP), R9
	MOVQ   values+24(FP), SI
	MOVQ   rows_base+32(FP), DX
	MOVQ   x+56(FP), DI
	MOVQ   own+64(FP), R11
	LEAQ   lanes<>+32(SB), R12
	VXORPD Y14, Y14, Y14

quad:
	NEXT_SHAPE
	LOAD_OWN
	LOAD_UPPER
	SOLVE_BLOCK
	STORE_OWN
	SUBTRACT_DOTS(SI, CX)
	DECQ R9
	JNZ  quad
	VZEROUPPER
	RET

// func backwardQuadsAVX2(shapes []shape, values *float64, rows []int32, x, own *float64)
TEXT ·backwardQuadsAVX2(SB), NOSPLIT, $0-72
	MOVQ   shapes_base+0(FP), R8
	MOVQ   shapes_len+8(FP), R9
	MOVQ   values+24(FP), SI
	MOVQ   rows_base+32(FP), DX
	MOVQ   x+56(FP), DI
	MOVQ   own+64(FP), R11
	LEAQ   lanes<>+32(SB), R12
	VXORPD Y14, Y14, Y14

quad:
	NEXT_SHAPE
	LOAD_OWN
	LOAD_DIAGONAL
	VBLENDPD $1, 32(SI), Y14, Y8
	VBLENDPD $3, 64(SI), Y14, Y9
	VBLENDPD $7, 96(SI), Y14, Y10
	ADDQ     $128, SI
	VXORPD   Y4, Y4, Y4
	SUBQ     $2, CX
	JB       odd

pair:
	MOVL         (DX), AX
	MOVL         4(DX), BX
	VBROADCASTSD (DI)(AX*8), Y2
	VBROADCASTSD (DI)(BX*8), Y3
	VFNMADD231PD (SI), Y2, Y0
	VFNMADD231PD 32(SI), Y3, Y4
	ADDQ         $64, SI
	ADDQ         $8, DX
	SUBQ         $2, CX
	JAE          pair

odd:
	TESTQ        $1, CX
	JZ           solve
	MOVL         (DX), AX
	VBROADCASTSD (DI)(AX*8), Y2
	VFNMADD231PD (SI), Y2, Y0
	ADDQ         $32, SI
	ADDQ         $4, DX

solve:
	VADDPD Y4, Y0, Y0
	VMULPD Y11, Y0, Y0
	SUBSTITUTE(3, Y10)
	SUBSTITUTE(2, Y9)
	SUBSTITUTE(1, Y8)
	STORE_OWN
	DECQ   R9
	JNZ    quad
	VZEROUPPER
	RET
