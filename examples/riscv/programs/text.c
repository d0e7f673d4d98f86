// Bytes and short loops: a sieve, an edit distance and a CRC.
#include "console.h"

static uint8_t is_composite[4000];
static int16_t row[64];

static uint32_t primes(void) {
  uint32_t found = 0;
  for (uint32_t n = 2; n < sizeof is_composite; n++) {
    if (is_composite[n]) continue;
    found++;
    for (uint32_t multiple = 2 * n; multiple < sizeof is_composite; multiple += n) is_composite[multiple] = 1;
  }
  return found;
}

static int least(int a, int b) { return a < b ? a : b; }

static int distance(const char *from, const char *to) {
  int length = 0;
  for (; to[length]; length++) row[length + 1] = length + 1;
  for (int i = 0; from[i]; i++) {
    int corner = row[0]++;
    for (int j = 0; j < length; j++) {
      const int best = least(corner + (from[i] != to[j]), least(row[j], row[j + 1]) + 1);
      corner = row[j + 1];
      row[j + 1] = best;
    }
  }
  return row[length];
}

static uint32_t crc32(const uint8_t *bytes, int count) {
  uint32_t crc = ~0u;
  while (count--) {
    crc ^= *bytes++;
    for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc;
}

int main(void) {
  print("primes", primes());
  print("distance", distance("a specification says what the hardware does", "a derivation says why the Verilog does it too"));
  print("crc", crc32(is_composite, 1000));
  return 0;
}
