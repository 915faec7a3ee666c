#include "wire/table_latex.h"

#include "wire/latex.h"
#include "wire/table_blocks.h"
#include "wire/table_labels.h"

#include <math.h>

typedef struct type_size {
    const char *command;
    double scale;   /* of widths, against 10 pt */
    int padding;    /* \tabcolsep, on each side of a column, in points */
    double leading; /* the height of a line, in points */
} type_size;

static const type_size sizes[] = {
    {"\\normalsize", 1, 6, 12}, {"\\small", 0.935, 4, 11}, {"\\footnotesize", 0.87, 3, 9.5}};

/* Heights in points: of the text on a page, of a caption's line, and of a block's rules and gaps.
 */
static const double PAGE_HEIGHT = 530, CAPTION_LEADING = 12, BLOCK_MARGINS = 30;

static block_room room_at(const type_size *size) {
    /* The first and the last column have no padding on the outside. */
    return (block_room){(LATEX_LINE_POINTS + 2 * size->padding) / size->scale,
                        2 * size->padding / size->scale};
}

static size_t block_count(const printed_table *p, const type_size *size) {
    size_t count = 0;
    for (size_t first = p->keys; first < p->count; first = block_end(p, first, room_at(size)))
        count++;
    return count;
}

typedef struct latex_writer {
    printed_table p;
    const type_size *size;
    const char *caption;
    size_t first, end; /* the block's columns, besides the keys */
    size_t floats;     /* how many have been opened */
    double height;     /* taken so far in the open one */
    text *out;
} latex_writer;

/* The block's columns are the keys and then its own: start from first_column, and step by this. */
static size_t next_column(const latex_writer *w, size_t index) {
    return index + 1 == w->p.keys ? w->first : index + 1;
}

static size_t first_column(const latex_writer *w) {
    return w->p.keys > 0 ? 0 : w->first;
}

/* The lines that a text takes when it is wrapped. Ragged lines are taken to be two thirds full. */
static double line_count(const char *source, double width) {
    return ceil(1.5 * latex_width(source) / width);
}

static double cell_lines(const char *cell, const printed_column *c) {
    return cell && strstr(cell, "\\parbox") ? line_count(cell, fmax(c->width, c->span_width)) : 1;
}

static double row_height(const latex_writer *w, size_t row) {
    double lines = 1;
    for (size_t i = first_column(w); i < w->end; i = next_column(w, i))
        lines = fmax(lines, cell_lines(w->p.columns[i].cells[row], &w->p.columns[i]));
    return lines * w->size->leading;
}

static double headings_height(const latex_writer *w) {
    double lines = 1, span_lines = 1;
    for (size_t i = first_column(w); i < w->end; i = next_column(w, i)) {
        const printed_column *c = &w->p.columns[i];
        lines = fmax(lines, cell_lines(c->heading, c));
        span_lines = fmax(span_lines, cell_lines(c->span, c));
    }
    return BLOCK_MARGINS + (lines + span_lines) * w->size->leading;
}

static void open_float(latex_writer *w) {
    bool continues = w->floats > 0;
    text_add(w->out, continues ? "\\end{table}\n" : "");
    latex_open_float(w->out, "table", w->floats++);
    const char *caption = continues ? "Continued from the previous table." : w->caption;
    text_format(w->out, "\\caption{%s}\n%s\\setlength{\\tabcolsep}{%dpt}\n", caption,
                w->size->command, w->size->padding);
    w->height = (1 + line_count(caption, LATEX_LINE_POINTS)) * CAPTION_LEADING;
}

static void write_spans(const latex_writer *w) {
    text rules = {0};
    for (size_t i = first_column(w), place = 1; i < w->end;) {
        const char *span = w->p.columns[i].span;
        size_t count = span_end(&w->p, i, w->end) - i;
        text_add(w->out, place > 1 ? " & " : "");
        if (span) {
            text_format(w->out, "\\multicolumn{%zu}{c%s}{%s}", count,
                        i + count == w->end ? "@{}" : "", span);
            text_format(&rules, "\\cmidrule(l){%zu-%zu}", place, place + count - 1);
        }
        place += count;
        i = next_column(w, i + count - 1);
    }
    w->out->failed = w->out->failed || rules.failed;
    text_format(w->out, " \\\\\n%s\n", rules.length > 0 ? rules.data : "");
    text_free(&rules);
}

/* Writes the headings if `row` is NULL. */
static void write_line(const latex_writer *w, const size_t *row) {
    for (size_t i = first_column(w); i < w->end; i = next_column(w, i)) {
        text_add(w->out, i != first_column(w) ? " & " : "");
        text_add(w->out, row ? w->p.columns[i].cells[*row] : w->p.columns[i].heading);
    }
    text_add(w->out, " \\\\\n");
}

static void open_tabular(const latex_writer *w) {
    bool has_spans = false;
    text_add(w->out, "\\par\\medskip\n\\begin{tabular}{@{}");
    for (size_t i = first_column(w); i < w->end; i = next_column(w, i)) {
        text_add(w->out, w->p.columns[i].is_text || i < w->p.keys ? "l" : "r");
        has_spans = has_spans || w->p.columns[i].span;
    }
    text_add(w->out, "@{}}\n\\toprule\n");
    if (has_spans)
        write_spans(w);
    write_line(w, NULL);
    text_add(w->out, "\\midrule\n");
}

/* A block starts a new float unless all of it fits in the open one. */
static void write_block(latex_writer *w) {
    const double headings = headings_height(w);
    double whole = headings;
    for (size_t row = 0; row < w->p.rows; row++)
        whole += row_height(w, row);
    size_t row = 0;
    do {
        if (w->floats == 0 || w->height + whole > PAGE_HEIGHT)
            open_float(w);
        open_tabular(w);
        w->height += headings;
        for (size_t start = row;
             row < w->p.rows && (row == start || w->height + row_height(w, row) <= PAGE_HEIGHT);
             row++) {
            write_line(w, &row);
            w->height += row_height(w, row);
        }
        text_add(w->out, "\\bottomrule\n\\end{tabular}\n");
    } while (row < w->p.rows);
}

void table_write_latex_caution(const table *t, text *out) {
    if (json_object_get(t->known, "warnings") || json_object_get(t->known, "failure"))
        text_add(
            out,
            "% Some of these runs failed or have warnings. The study's JSON has the messages.\n");
}

void table_write_latex(table *t, text *out) {
    const type_size *smallest = &sizes[COUNT_OF(sizes) - 1];
    latex_writer w = {.size = sizes, .out = out};
    label_caption(&t->scratch, t, "Results");
    w.caption = markup_keep(&t->scratch, &t->memory);
    if (!table_print_cells(t, room_at(smallest), &w.p))
        return;
    /* Take the largest type that needs no more blocks than the smallest, and that they fit in. */
    while (w.size < smallest && (block_count(&w.p, w.size) > block_count(&w.p, smallest) ||
                                 !blocks_fit(&w.p, room_at(w.size))))
        w.size++;
    text_add(out, "% Needs \\usepackage{amsmath,booktabs}\n");
    table_write_latex_caution(t, out);
    for (w.first = w.p.keys; w.first < w.p.count; w.first = w.end) {
        w.end = block_end(&w.p, w.first, room_at(w.size));
        write_block(&w);
    }
    text_add(out, "\\end{table}\n");
}
