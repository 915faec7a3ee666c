#include "wire/plot.h"

#include "wire/latex.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

bool plot_bounds(const plot *p, plot_point *least, plot_point *greatest) {
    *least = (plot_point){INFINITY, INFINITY};
    *greatest = (plot_point){-INFINITY, -INFINITY};
    for (const curve *c = p->curves; c < p->curves + p->count; c++) {
        for (const plot_point *at = c->points; at < c->points + c->count; at++) {
            if (!isfinite(at->y))
                continue;
            *least = (plot_point){fmin(least->x, at->x), fmin(least->y, at->y)};
            *greatest = (plot_point){fmax(greatest->x, at->x), fmax(greatest->y, at->y)};
        }
    }
    return least->x <= greatest->x;
}

/* TeX computes with about five digits. So if the values on an axis differ by less than a
 * thousandth, it shows them less a round number, which this returns. Otherwise it returns 0. */
static double axis_offset(double least, double greatest) {
    double range = greatest - least, size = fmax(fabs(least), fabs(greatest));
    if (!(range > 0 && range < 1e-3 * size))
        return 0;
    /* The offset has at most 12 digits, so that its label is short and exact. */
    char digits[32];
    int decimals = (int)fmin(floor(log10(size)) - ceil(log10(range)), 11);
    snprintf(digits, sizeof digits, "%.*e", decimals, least);
    return strtod(digits, NULL);
}

static void write_axis_label(text *out, char axis, const char *label, double offset) {
    text_format(out, "  %clabel={%s", axis, label);
    if (offset != 0) {
        text_add(out, offset > 0 ? "${}-{}$" : "${}+{}$");
        markup_number(out, FORMAT_PGFPLOTS, fabs(offset), STYLE_PLAIN);
    }
    text_add(out, "},\n");
}

/* The least x of any point that is above `bound`, or infinity. */
static double next_x(const plot *p, double bound) {
    double next = INFINITY;
    for (const curve *c = p->curves; c < p->curves + p->count; c++)
        for (const plot_point *at = c->points; at < c->points + c->count; at++)
            next = at->x > bound ? fmin(next, at->x) : next;
    return next;
}

/* Puts the ticks of a logarithmic x axis at the points, as far as their labels have room. Steps
 * seldom span enough decades for powers of ten to serve. */
static void write_ticks(const plot *p, double least, double greatest, text *out) {
    enum { MOST_TICKS = 5 };
    double ticks[MOST_TICKS] = {least}, spacing = pow(greatest / least, 0.99 / MOST_TICKS);
    size_t count = 1;
    while (count < MOST_TICKS && isfinite(next_x(p, ticks[count - 1] * spacing))) {
        ticks[count] = next_x(p, ticks[count - 1] * spacing);
        count++;
    }
    for (size_t i = 0; i < count; i++)
        text_format(out, "%s%.8g", i == 0 ? "  xtick={" : ",", ticks[i]);
    for (size_t i = 0; i < count; i++) {
        char digits[32];
        snprintf(digits, sizeof digits, "%.4g", ticks[i]);
        text_add(out, i == 0 ? "},\n  xticklabels={" : ",");
        latex_number(out, digits);
    }
    text_add(out, "}, x tick label style={font=\\small},\n");
}

/* The legend is under the axis, in as many columns as fit. */
enum { LEGEND_POINTS = 270, LEGEND_SAMPLE_POINTS = 32, MOST_LEGEND_COLUMNS = 4 };

static int legend_columns(const plot *p) {
    double widest = 0;
    for (size_t i = 0; i < p->count; i++)
        widest = fmax(widest, p->curves[i].label ? latex_width(p->curves[i].label) : 0);
    return (int)fmax(1, fmin(LEGEND_POINTS / (widest + LEGEND_SAMPLE_POINTS), MOST_LEGEND_COLUMNS));
}

static void write_curve(const plot *p, const curve *c, size_t index, plot_point offset, text *out) {
    /* These are the colours of Okabe and Ito, which the colour-blind can tell apart. There is one
     * mark fewer, so that many curves still differ. */
    static const int colours[][3] = {{0, 114, 178}, {213, 94, 0},   {0, 158, 115}, {204, 121, 167},
                                     {230, 159, 0}, {86, 180, 233}, {90, 90, 90}};
    static const char *const marks[] = {"*", "square*", "triangle*", "diamond*", "o", "x"};
    const int *rgb = colours[index % COUNT_OF(colours)];
    if (c->is_exact)
        text_add(out, "\\addplot[black, thin, dashed");
    else
        text_format(out, "\\addplot[thick, color={rgb,255:red,%d;green,%d;blue,%d}", rgb[0], rgb[1],
                    rgb[2]);
    if (p->is_logarithmic || c->count == 1)
        text_format(out, ", mark=%s", c->is_exact ? "+" : marks[index % COUNT_OF(marks)]);
    text_format(out, "%s] coordinates {", c->label ? "" : ", forget plot");
    for (size_t i = 0; i < c->count; i++) {
        text_format(out, "%s(%.8g,", i % 4 == 0 ? "\n  " : " ", c->points[i].x - offset.x);
        if (isfinite(c->points[i].y))
            text_format(out, "%.8g)", c->points[i].y - offset.y);
        else
            text_add(out, "nan)");
    }
    text_add(out, "};\n");
    if (c->label) {
        text_add(out, "\\addlegendentry{");
        latex_wrapped(out, c->label, LEGEND_POINTS - LEGEND_SAMPLE_POINTS);
        text_add(out, "}\n");
    }
}

static bool has_points(const curve *c) {
    plot_point least, greatest;
    return plot_bounds(&(plot){.curves = (curve *)c, .count = 1}, &least, &greatest);
}

void plot_write_pgfplots(const plot *p, size_t earlier, text *out) {
    plot_point least, greatest, offset = {0, 0};
    bool has_bounds = plot_bounds(p, &least, &greatest);
    if (has_bounds && !p->is_logarithmic)
        offset = (plot_point){axis_offset(least.x, greatest.x), axis_offset(least.y, greatest.y)};
    text_add(out, earlier == 0 ? "% Needs \\usepackage{amsmath,pgfplots}\n" : "");
    latex_open_float(out, "figure", earlier);
    text_add(out, "\\begin{tikzpicture}\n\\pgfplotsset{compat=1.12}\n\\begin{axis}[\n"
                  "  scale only axis, width=0.76\\linewidth, height=0.5\\linewidth, unbounded "
                  "coords=jump,\n");
    text_add(
        out,
        p->is_logarithmic
            ? "  xmode=log, ymode=log, grid=major, grid style={black!12},\n"
            : "  enlarge x limits=false, tick label style={/pgf/number format/precision=5},\n");
    if (has_bounds && p->is_logarithmic)
        write_ticks(p, least.x, greatest.x, out);
    write_axis_label(out, 'x', p->x_label, offset.x);
    write_axis_label(out, 'y', p->y_label, offset.y);
    text_format(
        out,
        "  legend columns=%d, legend cell align=left,\n"
        "  legend style={at={(0.5,0)}, anchor=north, yshift=-36pt, draw=none, font=\\small,\n"
        "    /tikz/every even column/.append style={column sep=6pt}}]\n",
        legend_columns(p));
    /* pgfplots drops an empty curve, and would give its label to the next. */
    for (size_t i = 0; i < p->count; i++)
        if (has_points(&p->curves[i]))
            write_curve(p, &p->curves[i], i, offset, out);
    text_format(out, "\\end{axis}\n\\end{tikzpicture}\n\\caption{%s}\n\\end{figure}\n", p->caption);
}
