// Output that is the same on the core and on the host.
#include <stdint.h>

#if __STDC_HOSTED__
#include <stdio.h>
static inline void put(char c) { putchar(c); }
#else
static inline void put(char c) { *(volatile char *)0x10000000 = c; }
#endif

static inline void print(const char *label, uint32_t value) {
  while (*label) put(*label++);
  put(' ');
  for (int shift = 28; shift >= 0; shift -= 4) put("0123456789abcdef"[value >> shift & 15]);
  put('\n');
}

static inline uint32_t xorshift(uint32_t *state) {
  *state ^= *state << 13;
  *state ^= *state >> 17;
  return *state ^= *state << 5;
}
