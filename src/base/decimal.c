/* R. Giulietti's Schubfach algorithm.
 *
 * A double c 2^q stands for the interval of reals that round to it. Let 10^k be the largest
 * power of ten not above that interval's width. The interval then holds at least one multiple of
 * 10^k and at most one of 10^(k+1). If it holds a multiple of 10^(k+1), that is the shortest
 * decimal; otherwise the nearest multiple of 10^k is. */
#include "base/decimal.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

__extension__ typedef unsigned __int128 uint128;

/* 10^n for n = -292 ... 324: its leading 128 bits, rounded up, high word first. */
enum { LEAST_POWER = -292 };
static const uint64_t powers_of_ten[][2] = {
#include "powers_of_ten.inc"
};

typedef struct scientific {
    uint64_t digits;
    int exponent;
} scientific;

/* power * factor / 2^128, with the lowest bit set if that is not whole. */
static uint64_t scale_to_odd(const uint64_t power[2], uint64_t factor) {
    uint128 product = (uint128)power[0] * factor + (((uint128)power[1] * factor) >> 64);
    return (uint64_t)(product >> 64) | ((uint64_t)product > 1);
}

static scientific shortest(uint64_t fraction, int biased_exponent) {
    uint64_t c = biased_exponent ? fraction | UINT64_C(1) << 52 : fraction;
    int q = (biased_exponent ? biased_exponent : 1) - 1075;
    bool lopsided = fraction == 0 && biased_exponent > 1; /* the next double down is nearer */

    /* Fixed-point log10(2), log10(4/3) and log2(10). */
    int k = (q * 1262611 - (lopsided ? 524031 : 0)) >> 22;
    int shift = q + ((-k * 1741647) >> 19) + 1;
    const uint64_t *power = powers_of_ten[-k - LEAST_POWER];

    /* The value and the ends of its interval, in units of 10^k / 4. The ends belong to the
     * interval when c is even. */
    uint64_t value = scale_to_odd(power, (4 * c) << shift);
    uint64_t low = scale_to_odd(power, (4 * c - 2 + lopsided) << shift) + (c & 1);
    uint64_t high = scale_to_odd(power, (4 * c + 2) << shift) - (c & 1);

    uint64_t units = value / 4, tens = units / 10;
    bool down = low <= 40 * tens, up = 40 * tens + 40 <= high;
    if (tens > 0 && down != up)
        return (scientific){tens + up, k + 1};
    down = low <= 4 * units;
    up = 4 * units + 4 <= high;
    if (down == up)
        up = value > 4 * units + 2 || (value == 4 * units + 2 && (units & 1));
    return (scientific){units + up, k};
}

/* Writes eight digits, computed side by side in one 64-bit word: the number is split into two
 * groups of four digits, then into pairs, then into single digits. Each multiplication and shift
 * divides every group by 100 or by 10. */
static void write_eight(uint64_t number, char *out) {
    uint64_t fours = number / 10000 | number % 10000 << 32;
    uint64_t high = (fours * 10486 >> 20) & UINT64_C(0x7f0000007f);
    uint64_t pairs = high | (fours - 100 * high) << 16;
    high = (pairs * 103 >> 10) & UINT64_C(0x000f000f000f000f);
    uint64_t digits = (high | (pairs - 10 * high) << 8) + UINT64_C(0x3030303030303030);
    for (int i = 0; i < 8; i++)
        out[i] = (char)(digits >> 8 * i);
}

/* Writes the digits so that they stop just before `end`, and gives their start. */
static char *write_backwards(uint64_t number, char *end) {
    for (; number >= 100000000; number /= 100000000)
        write_eight(number % 100000000, end -= 8);
    for (; number >= 100; number /= 100) {
        unsigned pair = (unsigned)(number % 100);
        *--end = (char)('0' + pair % 10);
        *--end = (char)('0' + pair / 10);
    }
    *--end = (char)('0' + number % 10);
    if (number >= 10)
        *--end = (char)('0' + number / 10);
    return end;
}

static char *append(char *out, const char *bytes, int count) {
    memcpy(out, bytes, (size_t)count);
    return out + count;
}

static char *lay_out(scientific number, char *out) {
    static const char zeros[] = "0000000000000000";
    for (; number.digits % 10 == 0; number.digits /= 10)
        number.exponent++;
    char buffer[20];
    char *end = buffer + sizeof buffer;
    const char *digits = write_backwards(number.digits, end);
    int count = (int)(end - digits), point = count + number.exponent;

    if (point >= count && point <= 15)
        return append(append(out, digits, count), zeros, point - count);
    if (point > 0 && point <= 15)
        return append(append(append(out, digits, point), ".", 1), digits + point, count - point);
    if (point <= 0 && point > -4)
        return append(append(append(out, "0.", 2), zeros, -point), digits, count);

    *out++ = digits[0];
    if (count > 1)
        out = append(append(out, ".", 1), digits + 1, count - 1);
    out = append(out, "e-", point > 0 ? 1 : 2);
    digits = write_backwards((uint64_t)(point > 0 ? point - 1 : 1 - point), end);
    return append(out, digits, (int)(end - digits));
}

size_t decimal_write(double value, char out[DECIMAL_SIZE]) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    char *end = out;
    if (bits >> 63)
        *end++ = '-';
    if (value == 0) /* Readers take "-0" for the integer 0 and lose the sign. */
        end = append(end, "0.0", bits ? 3 : 1);
    else
        end = lay_out(shortest(bits & ((UINT64_C(1) << 52) - 1), (int)(bits >> 52 & 0x7ff)), end);
    *end = '\0';
    return (size_t)(end - out);
}

decimal_text decimal(double value) {
    if (!isfinite(value))
        return isnan(value) ? (decimal_text){"NaN"} : (decimal_text){"infinity"};
    decimal_text result;
    decimal_write(value, result.text);
    return result;
}
