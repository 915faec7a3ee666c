/* Checks of the counts and lists of numbers that several fields of a spec hold. */
#include "base/decimal.h"
#include "base/numeric.h"
#include "problem/resolve/resolver.h"

#include <stdio.h>
#include <string.h>

bool read_count(resolver *r, double value, const char *pointer, double least, double most,
                double *count) {
    const char *field = strrchr(pointer, '/') + 1;
    *count = round(value);
    if (!(nearly_whole(value) && *count >= least))
        return REFUSE(r->error, "invalid-value", pointer,
                      "%s is %s; give a whole number, %g or more", field, decimal(value).text,
                      least);
    if (*count > most)
        return REFUSE(r->error, "limit-exceeded", pointer,
                      "%s is %s, over the limit of %s; ask for fewer", field, decimal(value).text,
                      decimal(most).text);
    return true;
}

bool check_rising(resolver *r, number_list list, const char *pointer, const double range[2]) {
    if (list.count == 0)
        return REFUSE(r->error, "invalid-value", pointer,
                      "the list is empty; give at least one number");
    double slack = range ? 1e-9 * (range[1] - range[0]) : 0;
    for (size_t i = 0; i < list.count; i++) {
        double value = list.values[i];
        bool inside = !range || (value >= range[0] - slack && value <= range[1] + slack);
        if (isfinite(value) && inside && (i == 0 || value > list.values[i - 1]))
            continue;
        char item[64];
        snprintf(item, sizeof item, "%s/%zu", pointer, i);
        if (!inside)
            return REFUSE(r->error, "invalid-value", item,
                          "%s is out of range; keep within [%s, %s]", decimal(value).text,
                          decimal(range[0]).text, decimal(range[1]).text);
        return REFUSE(r->error, "invalid-value", item,
                      "%s is out of order; list finite numbers from least to greatest, each once",
                      decimal(value).text);
    }
    return true;
}
