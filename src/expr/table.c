/* The cubic has a continuous slope, and never overshoots the rows. Its slopes are those of MATLAB's
 * and SciPy's pchip (Fritsch and Butland, 1984). */
#include "expr/table.h"

#include "base/numeric.h"

/* From the widths h and secants d of the two nearest intervals, the nearer first. */
static double end_slope(double h0, double h1, double d0, double d1) {
    double slope = ((2 * h0 + h1) * d0 - h0 * d1) / (h0 + h1);
    return d0 >= 0 ? clamp(slope, 0, 3 * d0) : clamp(slope, 3 * d0, 0);
}

/* A weighted harmonic mean of the secants, or 0 at a peak. */
static double inner_slope(double h0, double h1, double d0, double d1) {
    if (!((d0 > 0 && d1 > 0) || (d0 < 0 && d1 < 0)))
        return 0;
    return 3 * (h0 + h1) / ((h0 + 2 * h1) / d0 + (2 * h0 + h1) / d1);
}

static void find_slopes(const double *x, const double *u, size_t count, double *slopes) {
    slopes[0] = slopes[1] = (u[1] - u[0]) / (x[1] - x[0]);
    for (size_t i = 1; i + 1 < count; i++) {
        double h0 = x[i] - x[i - 1], h1 = x[i + 1] - x[i];
        double d0 = (u[i] - u[i - 1]) / h0, d1 = (u[i + 1] - u[i]) / h1;
        slopes[i] = inner_slope(h0, h1, d0, d1);
        if (i == 1)
            slopes[0] = end_slope(h0, h1, d0, d1);
        if (i + 2 == count)
            slopes[i + 1] = end_slope(h1, h0, d1, d0);
    }
}

bool table_init(expr_table *table, const double *at, const double *values, size_t count,
                bg_interpolation interpolation, arena *memory) {
    double *slopes = interpolation == BG_CUBIC ? arena_doubles(memory, count) : NULL;
    *table = (expr_table){at, values, slopes, count, interpolation};
    if (slopes)
        find_slopes(at, values, count, slopes);
    return !memory->failed;
}

/* With s from 0 to 1 across interval i, the polynomial is
 *
 *   values[i] + s (rise + (1 - s) ((1 - s) a - s b)),
 *
 * where a and b are by how much the slopes in s at its two ends exceed the rise. */
static double within_interval(const expr_table *table, size_t i, int order, double x) {
    double h = table->at[i + 1] - table->at[i], s = (x - table->at[i]) / h,
           rise = table->values[i + 1] - table->values[i];
    double a = table->slopes ? h * table->slopes[i] - rise : 0,
           b = table->slopes ? h * table->slopes[i + 1] - rise : 0;
    switch (order) {
    case 0:
        if (x == table->at[i + 1])
            return table->values[i + 1];
        return table->interpolation == BG_PREVIOUS
                   ? table->values[i]
                   : table->values[i] + s * (rise + (1 - s) * ((1 - s) * a - s * b));
    case 1:
        return (rise + a * (1 - s) * (1 - 3 * s) + b * s * (3 * s - 2)) / h;
    case 2:
        return (a * (6 * s - 4) + b * (6 * s - 2)) / h / h;
    default:
        return 6 * (a + b) / h / h / h;
    }
}

void table_evaluate(const expr_table *table, int order, const double *at, size_t count,
                    double *out) {
    const double *rows = table->at;
    size_t interval = 0;
    for (size_t i = 0; i < count; i++) {
        double x = clamp(at[i], rows[0], rows[table->count - 1]);
        /* Successive points are often in the same interval. */
        if (!(x >= rows[interval] && x < rows[interval + 1]))
            interval = find_interval(rows, table->count, x);
        out[i] = isnan(x) ? NAN
                 : order > table_degree(table) || (order && x != at[i])
                     ? 0
                     : within_interval(table, interval, order, x);
    }
}

double table_bend(const expr_table *table, size_t row) {
    const double *x = table->at + row - 1, *y = table->values + row - 1;
    double share = table->interpolation == BG_PREVIOUS ? 0 : (x[1] - x[0]) / (x[2] - x[0]),
           bend = fabs(y[1] - y[0] - share * (y[2] - y[0]));
    /* A cubic may curve on either side of a row that lies on the chord. */
    for (size_t i = 0; table->slopes && i < 3; i += 2)
        bend += fabs(table->slopes[row - 1 + i] * (x[i] - x[1]) - (y[i] - y[1]));
    return bend;
}
