// Each instruction on values at the edges. The core runs the instruction itself, and the host what it means in C.
#include "console.h"

static const volatile uint32_t edges[] = {0, 1, 31, 0x7fffffff, 0x80000000, 0xffffffff, 0x89ab7d6f, 0x1234f688};
static volatile union { uint32_t word[2]; uint16_t half[4]; uint8_t byte[8]; } cell;

#if __STDC_HOSTED__
#define RUN(text, meaning) r = (meaning)
#else
#define RUN(text, meaning) \
  __asm__ volatile(text : "=&r"(r) : "r"(a), "r"(b), "r"(&cell.byte[4]) : "t0", "memory")
#endif

// `%0` is the result, `%1` and `%2` are `a` and `b`, and `%3` points to a word that holds `a`, after one that holds `b`.
#define TRY(name, text, meaning)                                         \
  {                                                                      \
    uint32_t sum = 0, r;                                                 \
    for (int pair = 0; pair < 64; pair++) {                              \
      const uint32_t a = edges[pair >> 3], b = edges[pair & 7];          \
      cell.word[0] = b, cell.word[1] = a;                                \
      RUN(text, meaning);                                                \
      sum = (sum << 5 | sum >> 27) + r + (cell.word[0] ^ cell.word[1]);  \
    }                                                                    \
    print(name, sum);                                                    \
  }
#define REGISTERS(name, meaning) TRY(name, name " %0, %1, %2", meaning)
#define IMMEDIATE(name, value, meaning) TRY(name, name " %0, %1, " #value, meaning)
#define BRANCH(name, meaning) TRY(name, "li %0, 1; " name " %1, %2, 1f; li %0, 0; 1:", meaning)
#define LOAD(name, offset, meaning) TRY(name, name " %0, " #offset "(%3)", meaning)
#define STORE(name, offset, place) TRY(name, name " %2, " #offset "(%3); li %0, 0", (place = b, 0))
#define S(value) ((int32_t)(value))

int main(void) {
  REGISTERS("add", a + b)
  REGISTERS("sub", a - b)
  REGISTERS("sll", a << (b & 31))
  REGISTERS("slt", S(a) < S(b))
  REGISTERS("sltu", a < b)
  REGISTERS("xor", a ^ b)
  REGISTERS("srl", a >> (b & 31))
  REGISTERS("sra", S(a) >> (b & 31))
  REGISTERS("or", a | b)
  REGISTERS("and", a & b)
  IMMEDIATE("addi", -1000, a - 1000)
  IMMEDIATE("slti", -1, S(a) < -1)
  IMMEDIATE("sltiu", -1, a < 0xffffffff)
  IMMEDIATE("xori", -1366, a ^ -1366)
  IMMEDIATE("ori", 2047, a | 2047)
  IMMEDIATE("andi", -2048, a & -2048)
  IMMEDIATE("slli", 21, a << 21)
  IMMEDIATE("srli", 10, a >> 10)
  IMMEDIATE("srai", 19, S(a) >> 19)
  BRANCH("beq", a == b)
  BRANCH("bne", a != b)
  BRANCH("blt", S(a) < S(b))
  BRANCH("bge", S(a) >= S(b))
  BRANCH("bltu", a < b)
  BRANCH("bgeu", a >= b)
  LOAD("lb", 0, (int8_t)a)
  LOAD("lb", -1, (int8_t)(b >> 24))
  LOAD("lbu", 1, (uint8_t)(a >> 8))
  LOAD("lbu", 2, (uint8_t)(a >> 16))
  LOAD("lh", 0, (int16_t)a)
  LOAD("lh", -2, (int16_t)(b >> 16))
  LOAD("lhu", 2, a >> 16)
  LOAD("lw", -4, b)
  STORE("sb", 1, cell.byte[5])
  STORE("sb", 3, cell.byte[7])
  STORE("sh", 2, cell.half[3])
  STORE("sh", 0, cell.half[2])
  STORE("sw", 0, cell.word[1])
  TRY("lui", "lui %0, 0xfedcb", 0xfedcb000)
  TRY("auipc", "auipc t0, 0; auipc %0, 0x80001; sub %0, %0, t0", 0x80001004)
  TRY("jal", "auipc t0, 0; jal %0, 1f; .skip 2048; 1: sub %0, %0, t0", 8)
  TRY("jalr", "auipc t0, 0; jalr %0, 13(t0); li t0, 0; sub %0, %0, t0", 8)
  TRY("zero", "add zero, %1, %2; add %0, zero, zero; fence; add %0, %0, zero", 0)
  TRY("chain", "lw %0, 0(%3); add %0, %0, %0; sub %0, %2, %0; sw %0, -4(%3)", cell.word[0] = b - 2 * a)
  return 0;
}
