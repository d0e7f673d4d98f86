// Calls, loads and stores: a quicksort through a pointer to its comparison, then a binary search.
#include "console.h"

#define COUNT 500
static int32_t values[COUNT];

static int rises(int32_t a, int32_t b) { return a < b; }
static int (*volatile order)(int32_t, int32_t) = rises;

static void sort(int low, int high) {
  if (low >= high) return;
  const int32_t pivot = values[(low + high) / 2];
  int i = low, j = high;
  while (i <= j) {
    while (order(values[i], pivot)) i++;
    while (order(pivot, values[j])) j--;
    if (i <= j) {
      const int32_t kept = values[i];
      values[i++] = values[j];
      values[j--] = kept;
    }
  }
  sort(low, j);
  sort(i, high);
}

static int place_of(int32_t value) {
  int low = 0, high = COUNT;
  while (low < high) {
    const int middle = (low + high) / 2;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

int main(void) {
  uint32_t state = 1, places = 0;
  for (int i = 0; i < COUNT; i++) values[i] = xorshift(&state);
  sort(0, COUNT - 1);
  for (int i = 0; i < COUNT; i += 100) print("value", values[i]);
  for (int i = 0; i < 200; i++) places += place_of(xorshift(&state));
  print("places", places);
  return 0;
}
