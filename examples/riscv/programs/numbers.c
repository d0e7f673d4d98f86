// Arithmetic that RV32I does in software: a product of matrices, 64-bit division and floating point.
#include "console.h"

#define N 12
static int32_t left[N][N], right[N][N];

static uint32_t product(void) {
  uint32_t state = 7, sum = 0;
  for (int i = 0; i < N; i++) {
    for (int j = 0; j < N; j++) {
      left[i][j] = (int8_t)xorshift(&state);
      right[i][j] = (int16_t)xorshift(&state);
    }
  }
  for (int i = 0; i < N; i++) {
    for (int j = 0; j < N; j++) {
      int32_t cell = 0;
      for (int k = 0; k < N; k++) cell += left[i][k] * right[k][j];
      sum = sum * 31 + cell;
    }
  }
  return sum;
}

static uint32_t power(uint64_t base, uint32_t exponent, uint32_t modulus) {
  uint64_t result = 1;
  for (; exponent; exponent >>= 1, base = base * base % modulus) {
    if (exponent & 1) result = result * base % modulus;
  }
  return result;
}

static uint32_t root(double square) {
  double guess = square;
  for (int round = 0; round < 12; round++) guess = (guess + square / guess) / 2;
  return guess * 1e8;
}

static volatile uint32_t seed = 2;

int main(void) {
  print("product", product());
  print("power", power(seed, 0xdeadbeef, 1000000005 + seed));
  print("root", root(seed));
  return 0;
}
