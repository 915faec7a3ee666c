#include "wire/text_plot.h"

#include <math.h>
#include <stdio.h>

enum { ROWS = 15, LEAST_COLUMNS = 20, MOST_COLUMNS = 86, MARGIN = 14 };

static const char MARKS[] = "*o+x#@%&=~^:abcdefghijkm";

typedef struct canvas {
    char cells[ROWS][MOST_COLUMNS];
    int columns;
    bool is_logarithmic;
    plot_point least, greatest;
} canvas;

/* How far a value is from `least` to `greatest`, from 0 to 1. */
static double share_of(const canvas *c, double value, double least, double greatest) {
    if (c->is_logarithmic)
        return least < greatest ? (log(value) - log(least)) / (log(greatest) - log(least)) : 0.5;
    /* Halving keeps the differences finite. */
    return least / 2 < greatest / 2 ? (value / 2 - least / 2) / (greatest / 2 - least / 2) : 0.5;
}

static plot_point cell_at(const canvas *c, plot_point at) {
    return (plot_point){(c->columns - 1) * share_of(c, at.x, c->least.x, c->greatest.x),
                        (ROWS - 1) * (1 - share_of(c, at.y, c->least.y, c->greatest.y))};
}

/* On a logarithmic plot, the mark is only at the points, and dots join them. */
static void draw_curve(canvas *c, const curve *drawn, char mark) {
    for (size_t i = 0; i < drawn->count; i++) {
        if (!isfinite(drawn->points[i].y))
            continue;
        plot_point to = cell_at(c, drawn->points[i]);
        plot_point from =
            i > 0 && isfinite(drawn->points[i - 1].y) ? cell_at(c, drawn->points[i - 1]) : to;
        int steps = (int)ceil(fmax(fabs(to.x - from.x), fabs(to.y - from.y)));
        for (int step = 1; step < steps; step++) {
            char *cell = &c->cells[lround(from.y + (to.y - from.y) * step / steps)]
                                  [lround(from.x + (to.x - from.x) * step / steps)];
            if (!c->is_logarithmic || *cell == ' ')
                *cell = (char)(c->is_logarithmic ? '.' : mark);
        }
        c->cells[lround(to.y)][lround(to.x)] = mark;
    }
}

typedef struct end_labels {
    char least[32], greatest[32];
} end_labels;

/* Labels the ends of an axis, with more digits if four do not tell them apart. */
static end_labels label_ends(double least, double greatest) {
    end_labels out;
    for (int digits = 4; digits <= 7; digits += 3) {
        snprintf(out.least, sizeof out.least, "%.*g", digits, least);
        snprintf(out.greatest, sizeof out.greatest, "%.*g", digits, greatest);
        if (strcmp(out.least, out.greatest) != 0)
            break;
    }
    return out;
}

static void write_axes(const canvas *c, const plot *p, text *out) {
    end_labels x = label_ends(c->least.x, c->greatest.x), y = label_ends(c->least.y, c->greatest.y);
    text_format(out, "\n  %s against %s%s\n", p->y_label, p->x_label,
                p->is_logarithmic ? ", on logarithmic axes" : "");
    for (int row = 0; row < ROWS; row++) {
        int length = c->columns;
        while (length > 0 && c->cells[row][length - 1] == ' ')
            length--;
        text_format(out, "%*s |%.*s\n", MARGIN - 2,
                    row == 0          ? y.greatest
                    : row == ROWS - 1 ? y.least
                                      : "",
                    length, c->cells[row]);
    }
    text_format(out, "%*s", MARGIN, "+");
    for (int i = 0; i < c->columns; i++)
        text_add(out, "-");
    text_format(out, "\n%*s%s %*s\n", MARGIN, "", x.least, c->columns - 1 - (int)strlen(x.least),
                x.greatest);
}

void text_plot_write(const plot *p, size_t width, text *out) {
    canvas c = {.columns = (int)fmax(LEAST_COLUMNS, fmin((double)width - MARGIN - 1, MOST_COLUMNS)),
                .is_logarithmic = p->is_logarithmic};
    if (!plot_bounds(p, &c.least, &c.greatest))
        return;
    memset(c.cells, ' ', sizeof c.cells);
    size_t count = 0;
    while (count < p->count && count < strlen(MARKS) && !p->curves[count].is_exact)
        count++;
    for (size_t i = 0; i < count; i++)
        draw_curve(&c, &p->curves[i], MARKS[i]);
    write_axes(&c, p, out);
    size_t used = 0;
    for (size_t i = 0; i < count && p->curves[i].label; i++) {
        size_t length = strlen(p->curves[i].label) + 5;
        if (used > 0 && used + length > width) {
            text_add(out, "\n");
            used = 0;
        }
        text_format(out, "   %c %s", MARKS[i], p->curves[i].label);
        used += length;
    }
    text_add(out, used > 0 ? "\n" : "");
}
