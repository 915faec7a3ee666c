/* CSV text gives the right numbers, or an error that names the row. */
#include "base/text.h"
#include "support/support.h"
#include "wire/csv.h"

#define PICK(first, second) ((const csv_column[]){first, second})
#define NAMED(name)                                                                                \
    { .heading = (name) }
#define NUMBERED(place)                                                                            \
    { .number = (place) }

/* Checks the rows against `expected`, a JSON list of each row's two numbers, bit for bit. */
static void assert_reads(const char *source, const csv_column *columns, const char *expected) {
    arena memory = {0};
    number_list at, values;
    bg_error error;
    require(csv_read((csv_request){.text = source, .columns = columns, .most_rows = 100}, &memory,
                     &at, &values, &error),
            "%s\n%s", source, error.message);
    json_t *numbers = json_loads(expected, JSON_DECODE_INT_AS_REAL, NULL);
    require(2 * at.count == json_array_size(numbers) && values.count == at.count,
            "%s\nhas %zu rows", source, at.count);
    for (size_t i = 0; i < 2 * at.count; i++) {
        double found = (i % 2 ? values : at).values[i / 2],
               wanted = json_number_value(json_array_get(numbers, i));
        require(found == wanted && !signbit(found) == !signbit(wanted), "%s\ngives %.17g for %.17g",
                source, found, wanted);
    }
    json_decref(numbers);
    arena_free(&memory);
}

static bg_error assert_refused(const char *source, const csv_column *columns, const char *part) {
    arena memory = {0};
    number_list at, values;
    bg_error error;
    require(!csv_read((csv_request){.text = source, .columns = columns, .most_rows = 100}, &memory,
                      &at, &values, &error),
            "%s\nis accepted", source);
    assert_contains(error.message, part);
    arena_free(&memory);
    return error;
}

TEST(layouts_give_the_same_rows) {
    static const char *const cases[] = {
        "0,20.5\n0.5,-3\n",
        "0, 20.5\r0.5, -3",
        "\uFEFF0;20,5\r\n0,5;-3\r\n",
        "0\t20,5\n0,5\t\u22123\n\x1A",
        "  0    20.5\n  0.5 \t -3  \n",
        "0 20,5\n0,5 -3",
        "0|20.5\n.5|-3.",
        "sep=;\r\nt;T\r\n0;20,5\r\n0,5;-3",
        "Wall, north side; 2026\n\nt,T\ns,W/m2\n\n0,20.5\n,\n0.5,-3\n,,\n",
        "2026 wall test\n0,20.5\n0.5,-3",
        "2026\nSite;roof\nSerial;1234\nStart;31.01.2026;10:00\nt;2 m above\n0;20,5\n0,5;-3",
        ",t,,T,\n,0,,20.5,\n,0.5,,-3\n",
        "\"t\",\"T,\n\"\"inner\"\"\"\n\"0\",\"20,5\"\n \"0,5\" ,\"-3\"",
        "\"Wall\" test\nt;T\n\u00A00\u00A0;+2,05E+01\n5e\u22121;-3,0D0",
        "# run 3 of 4\n# t T\n-0 20.5\n0.5 -3",
        "0.5,-3\n0,20.5",
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_reads(cases[i], NULL, "[0, 20.5, 0.5, -3]");
}

TEST(the_file_settles_thousands_and_decimals) {
    static const char *const cases[][2] = {
        {"1,1.234\n2,2.345", "[1, 1.234, 2, 2.345]"},
        {"1;1,234\n2;2,5", "[1, 1.234, 2, 2.5]"},
        {"1;1.234\n2;2,5", "[1, 1234, 2, 2.5]"},
        {"0,5;1.234\n2;2.345", "[0.5, 1234, 2, 2345]"},
        {"1\t1.234\n2\t0.345", "[1, 1.234, 2, 0.345]"},
        {"1,\"1,234\"\n2,\"1,234,567.5\"", "[1, 1234, 2, 1234567.5]"},
        {"1;1 234,5\n2;1\u202F234\u202F567\n3;1'000", "[1, 1234.5, 2, 1234567, 3, 1000]"},
        {"1;1,234E+03\n2;5", "[1, 1234, 2, 5]"},
        {"0,5 293,15\n1,5 294,25", "[0.5, 293.15, 1.5, 294.25]"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_reads(cases[i][0], NULL, cases[i][1]);
}

TEST(numbers_have_the_bits_that_json_gives) {
    uint64_t seed = 1;
    for (int i = 0; i < 2000; i++) {
        char number[64], source[80], expected[80];
        snprintf(number, sizeof number, "%zu.%llue%d", random_below(&seed, 1000),
                 (unsigned long long)random_bits(&seed), (int)random_below(&seed, 630) - 330);
        snprintf(expected, sizeof expected, "[0, %s]", number);
        *strchr(number, '.') = i % 2 ? ',' : '.';
        snprintf(source, sizeof source, "0;%s", number);
        assert_reads(source, NULL, expected);
    }
}

TEST(dates_become_seconds_since_the_earliest) {
    static const char *const cases[] = {
        "2024-02-28T23:00,1\n2024-03-01T00:30,2",
        "2024-02-28 23:00:00,1\n2024-03-01 00:30:00,2",
        "2024-02-28T23:00:00.25Z,1\n2024-03-01T02:30:00.250+02:00,2",
        "2024/2/28 18:00 -0500,1\n2024/3/1 0:30 UTC,2",
        "28.02.2024 23:00;1\n1.3.24 00:30;2",
        "28/02/2024 23:00,1\n01/03/2024 00:30,2",
        "2/28/24 11:00 PM,1\n3/1/24 12:30\u202Fam,2",
        "28-Feb-24 23:00,1\n1 March 2024 0:30,2",
        "\"Feb 28, 2024, 11 PM\",1\n\"Mar 1, 2024, 12:30 AM\",2",
        "Date;Time;T\n28.02.2024;23:00;1\n01.03.2024;00:30;2",
        "2/28/2024 11:00 PM 1\n3/1/2024 12:30 AM 2",
        "2024-03-01 00:30,2\n2024-02-28 23:00,1",
        "T,when\n1,2024-02-28 23:00\n2,2024-03-01 00:30",
        "1:00:00,1\n26:30:00,2",
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_reads(cases[i], NULL, "[0, 1, 91800, 2]");
    assert_reads("1899-12-31,1\n1900-03-01,2\n2000-03-01 12:00,3", NULL,
                 "[0, 1, 5184000, 2, 3160987200, 3]");
    assert_reads("01/02/2026 11:00 AM,1\n01/02/2026 12:00 PM,2", NULL, "[0, 1, 3600, 2]");
    assert_reads("08:00:00,9;1\n08:00:01,2;2\n8:01;3", NULL, "[0, 1, 0.3, 2, 59.1, 3]");
}

TEST(columns_are_picked_by_heading_or_number) {
    const char *rows = "[0, 20, 60, 21]";
    const char *notes = "Wall\n\nT,note,t,Flux\nK,,s,1/s\n20,,0,1\n21,\"a,\nb\",60,\n";
    assert_reads(notes, PICK(NAMED("t"), NAMED("T")), rows);
    assert_reads(notes, PICK(NUMBERED(3), NUMBERED(1)), rows);
    assert_reads("lat,lon,height\n52.5,13.4,38\n\nTime,Air\u00A0Temp\n0,20\n60,21",
                 PICK(NAMED("time"), NAMED("air temp")), rows);
    assert_reads("t;0.1;0.2\n0;5;20\n60;6;21", PICK(NUMBERED(1), NAMED("0.2")), rows);
    assert_reads("# t (s)  q  T (K)\n0 5 20\n60 6 21", PICK(NAMED("t (s)"), NAMED("T (K)")), rows);
    assert_reads("0,20,\"\n60,21,\"\n", PICK(NUMBERED(1), NUMBERED(2)), rows);
    const char *split = "Date,Time,q,T\n2026-01-31,23:59,5,20\n2026-02-01,00:00,6,21";
    assert_reads(split, PICK(NAMED("Date"), NAMED("T")), rows);
    assert_reads(split, PICK(NAMED("Time"), NAMED("T")), rows);
}

TEST(doubtful_text_is_refused_with_its_row) {
    static const char *const cases[][2] = {
        {"", "no rows of numbers"},
        {"t,T\n", "no rows of numbers"},
        {"t\n1\n2", "row 2: '1' is not two numbers"},
        {"0,20 C\n1,21 C", "row 1: "},
        {"t,T\n0,1\n\n1,\n2,3", "row 4: column 2 is empty"},
        {"t,T\n0,\n1,2\n2,3", "row 2: column 2 is empty"},
        {",1\n1,2\n2,3", "row 1: column 1 is empty"},
        {"0,n/a\n1,2\n2,3", "row 1: 'n/a' is not a number"},
        {"t,T\nO,1\n1,2\n2,3", "row 2: 'O' is not a number"},
        {"t,T\n0 s,1 K\n1,2\n2,3", "row 2: '0 s' is not a number"},
        {"t,T\n0,\nNaN,NaN\n1,2\n2,3", "row 2: column 2 is empty"},
        {"0,NaN\nNaN,NaN\n1,2", "row 2: 'NaN' is not a number"},
        {"t,T\n0;1\n1,2\n2,3", "row 2: '0;1' is not a row of data"},
        {"0,1\r\n1,2\r\nt,T\r\n2,3", "row 3: 't' is not a number"},
        {"0,1\n1,2\nMean,1.5", "row 3: 'Mean' is not a number"},
        {"0,1\n# 1,2\n2,3", "row 2: '# 1,2' is not a row of data"},
        {"\"a\nb\",c\n0,1\n1,5%", "row 4: '5%' is not a number"},
        {"0,1\n1,1e999", "row 2: '1e999' is too large"},
        {"0,1\n1,2,5\n2,3", "row 2: '1,2,5' has more cells"},
        {"t,a,b\n0,1,2", "row 1 has the headings 't', 'a', 'b'"},
        {"0;1,234\n1;2,345", "row 1: the comma in '1,234' may mark"},
        {"0\t999\n1\t1.234", "row 2: the point in '1.234' may mark"},
        {"0,\"1,234\"\n1,5", "row 1: the comma in '1,234' may mark"},
        {"0;1,5\n1;2.5", "row 2: '2.5' needs a decimal point"},
        {"0,1\n1,2\n1,3", "row 3: '1' repeats row 2"},
        {"0,1\n2,2\n3,3\n-1,3", "row 4: '-1' is out of order"},
        {"23:00,1\n01:00,2", "add dates"},
        {"00:10,1\n45:00,2", "row 2: '45:00' is not a date or a time"},
        {"01/02/2026,1\n02/02/2026,2", "'02/02/2026' is ambiguous"},
        {"26/01/05,1\n26/01/06,2", "day/month/year or year/month/day"},
        {"13/01/2026,1\n01/14/2026,2",
         "row 2: '01/14/2026' has its day, month and year in another"},
        {"2026-02-28,1\n2026-02-29,2", "row 2: '2026-02-29' is not a day"},
        {"2026-01-01T00:00Z,1\n2026-01-01T01:00,2", "only one has a time zone"},
        {"2026-01-01 00:00,1\n01:00,2", "only one has a date"},
        {"2026-01-01,1\n5,2", "row 2: '5' is not a date"},
        {"20260131,1\n20260201,2", "may be a date or a number"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(cases[i][0], NULL, cases[i][1]);
}

TEST(doubtful_columns_are_refused) {
    const csv_column *named = PICK(NAMED("t"), NAMED("T")), *first = PICK(NUMBERED(1), NUMBERED(2));
    assert_string_equal(assert_refused("t,a\n0,1", PICK(NAMED("t"), NAMED("b")), "'b'").pointer,
                        "/columns");
    assert_refused("t,T,T\n0,1,2", named, "columns 2 and 3 both have");
    assert_refused("t,a\n0,1", named, "both are column 1");
    assert_refused("t,T\n0,1", PICK(NUMBERED(0), NUMBERED(1)), "there is no column 0");
    assert_refused("t,T\n0,1", PICK(NUMBERED(1), NUMBERED(3)), "nothing in column 3");
    assert_refused("0,1\nt,T\n1,2", named, "row 1: '0,1' looks like data");
    assert_refused("t,T\n1,0,20\n2,60,21", named, "3 cells, but 2 headings");
    assert_refused("t,T\n0,20,5\n1,21,5", first, "3 cells, but 2 headings");
    assert_refused("t T air speed\n0 1 2\n1 2 3", named, "3 cells, but 4 headings");
    assert_refused("0 1 2\n1 3\n2 3 4", first, "row 2: '1 3' has 2 cells");
    assert_refused("0,1,7\n1,2,5,7", first, "row 2: '1,2,5,7' has 4 cells");
}

TEST(rows_are_limited) {
    text source = {0};
    for (int i = 0; i < 100000; i++)
        text_format(&source, "%d;%d,5\n", i, i);
    arena memory = {0};
    number_list at, values;
    bg_error error;
    assert_true(csv_read((csv_request){.text = source.data, .most_rows = 1e5}, &memory, &at,
                         &values, &error));
    assert_near(values.values[99999], 99999.5, 0);
    assert_string_equal(assert_refused(source.data, NULL, "row 101").code, "limit-exceeded");
    arena_free(&memory);
    text_free(&source);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(layouts_give_the_same_rows),
        cmocka_unit_test(the_file_settles_thousands_and_decimals),
        cmocka_unit_test(numbers_have_the_bits_that_json_gives),
        cmocka_unit_test(dates_become_seconds_since_the_earliest),
        cmocka_unit_test(columns_are_picked_by_heading_or_number),
        cmocka_unit_test(doubtful_text_is_refused_with_its_row),
        cmocka_unit_test(doubtful_columns_are_refused),
        cmocka_unit_test(rows_are_limited),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
