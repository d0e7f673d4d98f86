// The exported core between a RAM and a console. `run` builds it, and gives it its arguments.
#include "Vrv32i.h"

#include <cerrno>
#include <cinttypes>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>

static const uint32_t RAM_BYTES = 64 * 1024;
static const uint32_t CONSOLE = 0x10000000;
// The variants of `Trap`, in isa.ref.
static const char *const TRAPS[] = {"", "an ecall", "an ebreak", "an illegal instruction", "a misaligned address"};
static const int EBREAK = 2;

static uint8_t ram[RAM_BYTES];

static uint32_t read_word(uint32_t address) {
  uint32_t word = 0;
  for (uint32_t k = 0; k < 4 && address < RAM_BYTES; k++) word |= uint32_t{ram[(address & ~3u) + k]} << 8 * k;
  return word;
}

static void write_word(uint32_t address, uint32_t lanes, uint32_t word) {
  if (address == CONSOLE) putchar(word & 0xff);
  for (uint32_t k = 0; k < 4 && address < RAM_BYTES; k++) {
    if (lanes >> k & 1) ram[(address & ~3u) + k] = word >> 8 * k;
  }
}

// Gives what went wrong, if anything did.
static const char *load(const char *path) {
  FILE *file = fopen(path, "rb");
  if (!file) return strerror(errno);
  const bool is_too_long = fread(ram, 1, RAM_BYTES, file) == RAM_BYTES && fgetc(file) != EOF;
  const char *fault = ferror(file) ? strerror(errno) : is_too_long ? "it does not fit in 64 KiB" : nullptr;
  fclose(file);
  return fault;
}

int main(int argc, char **argv) {
  if (argc != 5) return 2;
  if (const char *fault = load(argv[1])) {
    fprintf(stderr, "cannot load %s: %s\n", argv[1], fault);
    return 2;
  }
  const uint32_t stall = atoi(argv[2]);
  const uint64_t limit = strtoull(argv[3], nullptr, 10);
  std::minstd_rand random;

  Vrv32i core;
  for (const int level : {0, 1}) {
    core.rst = 1;
    core.clk = level;
    core.eval();
  }
  core.rst = 0;

  uint64_t cycles = 0, instructions = 0;
  for (; !core.halt && (limit == 0 || cycles < limit); cycles++) {
    core.clk = 0;
    core.fetch_ready = random() % 100 >= stall;
    core.data_ready = random() % 100 >= stall;
    core.eval();
    instructions += core.retire;
    const uint32_t fetched = core.fetch_ready ? read_word(core.fetch_addr) : random();
    const uint32_t loaded = core.data_ready ? read_word(core.data_addr) : random();
    if (core.data_valid && core.data_ready && core.data_write) write_word(core.data_addr, core.data_lanes, core.data_wdata);
    core.clk = 1;
    core.eval();
    core.fetch_rdata = fetched;
    core.data_rdata = loaded;
  }

  fflush(stdout);
  fprintf(stderr, "%" PRIu64 " cycles\n", cycles);
  if (atoi(argv[4])) fprintf(stderr, "%" PRIu64 " instructions\n", instructions);
  if (!core.halt) fprintf(stderr, "the program had not ended\n");
  if (core.halt && core.halt != EBREAK) fprintf(stderr, "the core stopped at %s: the word is %08x\n", TRAPS[core.halt], core.insn);
  return core.halt != EBREAK;
}
