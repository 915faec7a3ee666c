#include "wire/csv_dates.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { DAY = 86400, HOUR = 3600, MINUTE = 60, NANOSECONDS = 1000000000 };

typedef enum date_order { DAY_FIRST, MONTH_FIRST, YEAR_FIRST, DATE_ORDERS } date_order;

/* A date and a time, as they were written. */
typedef struct stamp {
    csv_time_parts parts;
    int fields[3];   /* of the date, from left to right */
    unsigned orders; /* a bit for each date_order that its form allows */
    int seconds;     /* since midnight, less the zone's offset */
    int nanoseconds;
} stamp;

/* Removes up to `most` digits, and returns how many there were. */
static int take_integer(csv_cell *rest, int most, int *value) {
    int count = 0;
    for (*value = 0; count < most && !csv_is_empty(*rest) && csv_is_digit(*rest->start); count++)
        *value = 10 * *value + (*rest->start++ - '0');
    return count;
}

static bool take_spaces(csv_cell *rest) {
    const char *start = rest->start;
    while (csv_take_space(rest)) {
    }
    return rest->start > start;
}

/* Removes a month's English name, whole or in three letters. */
static bool take_month(csv_cell *rest, int *month) {
    static const char *const names[12][2] = {{"jan", "uary"}, {"feb", "ruary"}, {"mar", "ch"},
                                             {"apr", "il"},   {"may", ""},      {"jun", "e"},
                                             {"jul", "y"},    {"aug", "ust"},   {"sep", "tember"},
                                             {"oct", "ober"}, {"nov", "ember"}, {"dec", "ember"}};
    for (*month = 1; *month <= 12; ++*month) {
        if (csv_take(rest, names[*month - 1][0])) {
            csv_take(rest, names[*month - 1][1]);
            return true;
        }
    }
    return false;
}

/* Removes what stands between two fields of a date, and returns it, or 0 if nothing does. */
static int take_divider(csv_cell *rest) {
    int divider = csv_take(rest, "-")   ? '-'
                  : csv_take(rest, "/") ? '/'
                  : csv_take(rest, ".") ? '.'
                  : csv_take(rest, ",") ? ','
                                        : 0;
    return take_spaces(rest) && !divider ? ' ' : divider;
}

/* Returns the orders that a date may be in, given the number of digits in each field (0 for a
 * month's name) and the two dividers. */
static unsigned orders_for(const int digits[3], const int dividers[2]) {
    bool named = digits[0] == 0 || digits[1] == 0;
    if (digits[1] > 2 || digits[0] + digits[1] == 0 ||
        (!named && (dividers[0] != dividers[1] || dividers[0] == ' ' || dividers[0] == ',')))
        return 0;
    if (digits[0] == 4)
        return digits[2] <= 2 ? 1U << YEAR_FIRST : 0;
    if (digits[0] > 2 || (digits[2] != 2 && digits[2] != 4))
        return 0;
    if (named || dividers[0] == '.')
        return 1U << (digits[0] == 0 ? MONTH_FIRST : DAY_FIRST);
    bool all_pairs = digits[0] == 2 && digits[1] == 2 && digits[2] == 2;
    return 1U << DAY_FIRST | 1U << MONTH_FIRST | (all_pairs ? 1U << YEAR_FIRST : 0);
}

static bool take_date(csv_cell *cell, stamp *out) {
    csv_cell rest = *cell;
    int digits[3], dividers[2];
    for (int i = 0; i < 3; i++) {
        digits[i] = take_integer(&rest, 5, &out->fields[i]);
        if (digits[i] == 0 && (i == 2 || !take_month(&rest, &out->fields[i])))
            return false;
        if (i == 2)
            break;
        dividers[i] = take_divider(&rest);
        if (!dividers[i])
            return false;
    }
    out->orders = orders_for(digits, dividers);
    if (!out->orders)
        return false;
    out->parts |= CSV_DATE;
    *cell = rest;
    return true;
}

static bool take_zone(csv_cell *rest, stamp *out) {
    take_spaces(rest);
    if (csv_take(rest, "z") || csv_take(rest, "utc") || csv_take(rest, "gmt"))
        out->parts |= CSV_ZONE;
    int sign = csv_take(rest, "+") ? 1 : csv_take(rest, "-") || csv_take(rest, "\u2212") ? -1 : 0;
    if (!sign)
        return true;
    int hours, minutes;
    if (!take_integer(rest, 2, &hours))
        return false;
    csv_take(rest, ":");
    out->parts |= CSV_ZONE;
    if (take_integer(rest, 2, &minutes) == 1 || hours > 14 || minutes > 59)
        return false;
    out->seconds -= sign * (hours * HOUR + minutes * MINUTE);
    return true;
}

static bool take_fraction(csv_cell *rest, int *nanoseconds) {
    if (!csv_take(rest, ".") && !csv_take(rest, ","))
        return true;
    int digits = take_integer(rest, 9, nanoseconds);
    for (int i = digits; i < 9; i++)
        *nanoseconds *= 10;
    return digits > 0;
}

/* Reads a time that fills the rest of the cell. One with seconds and no date may be a duration, so
 * its hours may pass 24. Without seconds, it would more likely be minutes and seconds. */
static bool read_clock(csv_cell rest, stamp *out) {
    int hours, minutes = 0, seconds = 0;
    if (!take_integer(&rest, 5, &hours))
        return false;
    bool has_minutes = csv_take(&rest, ":");
    if (has_minutes && take_integer(&rest, 2, &minutes) != 2)
        return false;
    bool has_seconds = has_minutes && csv_take(&rest, ":");
    if (has_seconds &&
        (take_integer(&rest, 2, &seconds) != 2 || !take_fraction(&rest, &out->nanoseconds)))
        return false;
    take_spaces(&rest);
    bool morning = csv_take(&rest, "am") || csv_take(&rest, "a.m."),
         afternoon = !morning && (csv_take(&rest, "pm") || csv_take(&rest, "p.m."));
    if (morning || afternoon ? hours > 12 : !has_minutes)
        return false;
    if (morning || afternoon)
        hours = hours % 12 + (afternoon ? 12 : 0);
    out->seconds = hours * HOUR + minutes * MINUTE + seconds;
    out->parts |= CSV_CLOCK;
    bool may_be_duration = has_seconds && !(out->parts & CSV_DATE);
    return minutes < 60 && seconds < 60 && (out->seconds <= DAY || may_be_duration) &&
           take_zone(&rest, out) && csv_is_empty(rest);
}

static bool read_stamp(csv_cell rest, stamp *out) {
    *out = (stamp){0};
    if (!take_date(&rest, out))
        return read_clock(rest, out);
    if (csv_is_empty(rest))
        return true;
    bool divided = csv_take(&rest, "t") || csv_take(&rest, ",");
    return (take_spaces(&rest) || divided) && read_clock(rest, out);
}

csv_time_parts csv_time_parts_of(csv_cell cell) {
    stamp written;
    return read_stamp(cell, &written) ? written.parts : 0;
}

bool csv_is_compact_date(csv_cell cell) {
    int year, month, day, time;
    take_integer(&cell, 4, &year);
    take_integer(&cell, 2, &month);
    return take_integer(&cell, 2, &day) == 2 && take_integer(&cell, 6, &time) % 2 == 0 &&
           csv_is_empty(cell) && year >= 1900 && year <= 2100 && month >= 1 && month <= 12 &&
           day >= 1 && day <= 31;
}

/* Counts the days of the Gregorian calendar up to the date. Returns false if there is no such date
 * in this order. */
static bool count_days(const stamp *written, date_order order, int64_t *days) {
    static const int places[DATE_ORDERS][3] = {{2, 1, 0}, {2, 0, 1}, {0, 1, 2}};
    static const int before[13] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    int year = written->fields[places[order][0]], month = written->fields[places[order][1]],
        day = written->fields[places[order][2]];
    if (!(written->orders & 1U << order) || month < 1 || month > 12)
        return false;
    if (year < 100) /* as POSIX reads a year of two digits */
        year += year < 69 ? 2000 : 1900;
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    int past = year - 1;
    *days = 365 * past + past / 4 - past / 100 + past / 400 + before[month - 1] +
            (leap && month > 2) + day;
    return day >= 1 && day <= before[month] - before[month - 1] + (leap && month == 2);
}

static bool read_record(const csv_record *record, stamp *out) {
    return read_stamp(record->at, out) &&
           (csv_is_empty(record->clock) ||
            (out->parts == CSV_DATE && read_clock(record->clock, out)));
}

static csv_excerpt show_record(const csv_record *record) {
    return csv_show((csv_cell){record->at.start,
                               csv_is_empty(record->clock) ? record->at.end : record->clock.end});
}

/* Checks every record, and sets a bit of `orders` for each order in which all the dates exist. */
static bool find_orders(const csv_record *records, size_t count, unsigned *orders,
                        bg_error *error) {
    stamp first, written;
    read_record(records, &first);
    *orders = (1U << DATE_ORDERS) - 1;
    for (const csv_record *record = records; record < records + count; record++) {
        if (!read_record(record, &written))
            return CSV_REFUSE(error, record->line,
                              "'%s' is not a date or a time; write one such as 2026-01-31 "
                              "14:30:00, or delete the row",
                              show_record(record).text);
        csv_time_parts differing = (written.parts ^ first.parts) & (CSV_DATE | CSV_ZONE);
        if (differing)
            return CSV_REFUSE(error, record->line,
                              "of '%s' and '%s' in row %zu, only one has a %s; give one in every "
                              "row",
                              show_record(record).text, show_record(records).text, records->line,
                              differing & CSV_DATE ? "date" : "time zone");
        if (!(written.parts & CSV_DATE))
            continue;
        unsigned possible = 0;
        for (date_order order = 0; order < DATE_ORDERS; order++)
            possible |= count_days(&written, order, &(int64_t){0}) ? 1U << order : 0;
        *orders &= possible;
        if (!*orders)
            return CSV_REFUSE(error, record->line,
                              "'%s' %s; write every date as year-month-day, such as 2026-01-31",
                              show_record(record).text,
                              possible ? "has its day, month and year in another order than the "
                                         "rows above"
                                       : "is not a day of the calendar");
    }
    return true;
}

typedef struct instant {
    int64_t seconds;
    int nanoseconds;
} instant;

/* The record must have passed find_orders. */
static instant instant_of(const csv_record *record, date_order order) {
    stamp written;
    int64_t days = 0;
    if (read_record(record, &written) && (written.parts & CSV_DATE))
        count_days(&written, order, &days);
    return (instant){days * DAY + written.seconds, written.nanoseconds};
}

/* A fraction goes through its decimal digits, so that it is rounded once, as it is in JSON. */
static double seconds_between(instant from, instant to) {
    int64_t whole = to.seconds - from.seconds;
    int fraction = to.nanoseconds - from.nanoseconds;
    if (fraction == 0)
        return (double)whole;
    if (whole < 0 || (whole == 0 && fraction < 0))
        return -seconds_between(to, from);
    char digits[48];
    snprintf(digits, sizeof digits, "%lld%09de-9", (long long)(whole - (fraction < 0)),
             fraction < 0 ? fraction + NANOSECONDS : fraction);
    return strtod(digits, NULL);
}

bool csv_read_times(const csv_record *records, size_t count, double *seconds, bg_error *error) {
    static const char *const names[DATE_ORDERS] = {"day/month/year", "month/day/year",
                                                   "year/month/day"};
    unsigned orders;
    if (!find_orders(records, count, &orders, error))
        return false;
    const char *chosen = NULL;
    for (date_order order = 0; order < DATE_ORDERS; order++) {
        if (!(orders & 1U << order))
            continue;
        instant first = instant_of(records, order), last = instant_of(records + count - 1, order);
        instant origin = seconds_between(first, last) < 0 ? last : first;
        for (size_t i = 0; i < count; i++) {
            double elapsed = seconds_between(origin, instant_of(&records[i], order));
            if (chosen && elapsed != seconds[i])
                return CSV_REFUSE(error, records[i].line,
                                  "'%s' is ambiguous: it may be %s or %s, and no other row settles "
                                  "which; write the dates with the whole year first, such as "
                                  "2026-01-31",
                                  show_record(&records[i]).text, chosen, names[order]);
            seconds[i] = elapsed;
        }
        chosen = names[order];
    }
    return true;
}
