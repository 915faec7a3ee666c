/* A build step: writes the table of decimal.c to the file named by its argument. */
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>

/* Numbers are fixed-point, in little-endian 32-bit limbs, and limb ONE holds the units. So 10^n
 * is stored as 2^1280 10^n, which keeps over 128 bits at n = -292 and still fits at n = 324. */
enum { LIMBS = 80, ONE = 40 };

static void times_ten(uint32_t number[LIMBS]) {
    uint64_t carry = 0;
    for (int i = 0; i < LIMBS; i++) {
        carry += (uint64_t)number[i] * 10;
        number[i] = (uint32_t)carry;
        carry >>= 32;
    }
}

static void over_ten(uint32_t number[LIMBS]) {
    uint64_t rest = 0;
    for (int i = LIMBS - 1; i >= 0; i--) {
        rest = rest << 32 | number[i];
        number[i] = (uint32_t)(rest / 10);
        rest %= 10;
    }
}

static unsigned bit(const uint32_t number[LIMBS], int index) {
    return number[index / 32] >> (index % 32) & 1;
}

static void write_power(FILE *out, int n) {
    uint32_t number[LIMBS] = {[ONE] = 1};
    for (int i = 0; i < n; i++)
        times_ten(number);
    for (int i = 0; i > n; i--)
        over_ten(number);

    int index = 32 * LIMBS - 1;
    while (!bit(number, index))
        index--;
    uint64_t words[2] = {0, 0};
    for (int i = 0; i < 128; i++)
        words[i / 64] = words[i / 64] << 1 | bit(number, index--);
    bool inexact = n < 0;
    for (; index >= 0; index--)
        inexact = inexact || bit(number, index);
    if (inexact && ++words[1] == 0)
        words[0]++;
    fprintf(out, "{0x%016" PRIx64 "U, 0x%016" PRIx64 "U},\n", words[0], words[1]);
}

int main(int argc, char **argv) {
    FILE *out = argc == 2 ? fopen(argv[1], "w") : NULL;
    if (!out)
        return 1;
    for (int n = -292; n <= 324; n++)
        write_power(out, n);
    return fclose(out) != 0;
}
