#include "base/decimal.h"
#include "support/support.h"

#include <float.h>

static int significant_digits(const char *number) {
    int count = 0, zeros = 0;
    for (; *number && *number != 'e'; number++) {
        if (*number == '0')
            zeros += count > 0;
        if (*number >= '1' && *number <= '9') {
            count += zeros + 1;
            zeros = 0;
        }
    }
    return count;
}

static void check(double value) {
    decimal_text written = decimal(value);
    double back = strtod(written.text, NULL);
    require(back == value && signbit(back) == signbit(value), "%a came back from %s as %a", value,
            written.text, back);
    char candidate[40];
    int digits = significant_digits(written.text);
    snprintf(candidate, sizeof candidate, "%.*e", digits > 1 ? digits - 2 : 0, value);
    require(digits <= 1 || strtod(candidate, NULL) != value, "%s is shorter than %s", candidate,
            written.text);
    snprintf(candidate, sizeof candidate, "%.*e", digits > 0 ? digits - 1 : 0, value);
    require(strtod(candidate, NULL) != value ||
                strtold(candidate, NULL) == strtold(written.text, NULL),
            "%s is nearer than %s", candidate, written.text);
}

TEST(random_bits_round_trip_in_the_fewest_digits) {
    uint64_t seed = 1;
    for (size_t i = 0; i < setting_or("DOUBLES", 200000); i++) {
        uint64_t bits = random_bits(&seed);
        double value;
        memcpy(&value, &bits, sizeof value);
        if (isfinite(value))
            check(value);
        check(round(random_between(&seed, -1e6, 1e6)) / 1000);
    }
}

TEST(every_power_of_two_and_its_neighbours) {
    for (int exponent = -1074; exponent <= 1023; exponent++) {
        double power = ldexp(1, exponent);
        check(power);
        check(nextafter(power, 0));
        check(nextafter(power, DBL_MAX));
    }
    check(DBL_MAX);
}

TEST(forms_are_json) {
    const struct {
        double value;
        const char *text;
    } cases[] = {
        {0, "0"},
        {-0.0, "-0.0"},
        {1, "1"},
        {-1.5, "-1.5"},
        {0.1, "0.1"},
        {100, "100"},
        {1e-4, "0.0001"},
        {1e-5, "1e-5"},
        {1e14, "100000000000000"},
        {1e15, "1e15"},
        {1e23, "1e23"},
        {5e-324, "5e-324"},
        {0.1 + 0.2, "0.30000000000000004"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(decimal(cases[i].value).text, cases[i].text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_bits_round_trip_in_the_fewest_digits),
        cmocka_unit_test(every_power_of_two_and_its_neighbours),
        cmocka_unit_test(forms_are_json),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
