#include "wire/table_blocks.h"

#include "wire/latex.h"
#include "wire/table_labels.h"

#include <math.h>

/* In LaTeX, longer text is wrapped. Its box does not shrink with the type as other cells do, so it
 * counts as wider than it is. */
enum { WRAP_POINTS = 130, WRAPPED_WIDTH = 150 };

static double character_count(const char *string) {
    double count = 0;
    for (; *string; string++)
        count += ((unsigned char)*string & 0xC0) != 0x80;
    return count;
}

/* Takes the text in the table's scratch, and raises `width` to hold it. */
static const char *keep_measured(table *t, double *width) {
    const char *kept = markup_keep(&t->scratch, &t->memory);
    if (!format_is_latex(t->options.form)) {
        *width = fmax(*width, character_count(kept));
        return kept;
    }
    *width = fmax(*width, latex_width(kept) > WRAP_POINTS ? WRAPPED_WIDTH : latex_width(kept));
    latex_wrapped(&t->scratch, kept, WRAP_POINTS);
    return markup_keep(&t->scratch, &t->memory);
}

/* In LaTeX a repeated column has two headings. The pivot's value spans a norm and its order;
 * otherwise the column's own heading spans the pivot's values. */
static void print_headings(table *t, size_t index, printed_column *out) {
    const column *c = &t->shown[index], *left = index > 0 ? c - 1 : NULL;
    if (!c->is_repeated || !format_is_latex(t->options.form)) {
        label_full_heading(&t->scratch, t, c, left);
        out->heading = keep_measured(t, &out->width);
        return;
    }
    bool is_paired =
        column_is_order_of(c, left) || (index + 1 < t->shown_count && column_is_order_of(c + 1, c));
    label_heading(&t->scratch, t->options.form, c, left);
    const char *own = keep_measured(t, is_paired ? &out->width : &out->span_width);
    label_pivot_value(&t->scratch, t, c);
    const char *value = keep_measured(t, is_paired ? &out->span_width : &out->width);
    out->heading = is_paired ? own : value;
    out->span = is_paired ? value : own;
}

/* With no `source`, the column numbers the rows. */
static void print_cells(table *t, printed_column *out) {
    size_t rows = json_array_size(t->rows);
    out->cells = arena_alloc(&t->memory, rows + 1, sizeof *out->cells);
    for (size_t i = 0; out->cells && i < rows; i++) {
        json_t *cell = out->source ? cell_of(json_array_get(t->rows, i), out->source) : NULL;
        if (out->source)
            markup_value(&t->scratch, t->options.form, cell, out->source->style);
        else
            text_format(&t->scratch, "%zu", i + 1);
        out->cells[i] = keep_measured(t, &out->width);
        out->is_text = out->is_text || (cell && !json_is_number(cell));
    }
}

size_t span_end(const printed_table *p, size_t first, size_t end) {
    const char *span = p->columns[first].span;
    size_t next = first + 1;
    while (next < end && span && p->columns[next].span && strcmp(span, p->columns[next].span) == 0)
        next++;
    return next;
}

static double width_of(const printed_table *p, size_t first, size_t end, double gap) {
    double total = 0;
    while (first < end) {
        double span = p->columns[first].span_width + gap, sum = 0;
        for (size_t next = span_end(p, first, end); first < next; first++)
            sum += p->columns[first].width + gap;
        total += fmax(span, sum);
    }
    return total;
}

bool blocks_fit(const printed_table *p, block_room room) {
    double left_over = room.width - width_of(p, 0, p->keys, room.gap);
    for (size_t i = p->keys; i < p->count; i++)
        if (width_of(p, i, i + 1, room.gap) > left_over)
            return false;
    return true;
}

bool table_print_cells(table *t, block_room room, printed_table *out) {
    printed_column *numbers = arena_alloc(&t->memory, t->shown_count + 1, sizeof *numbers);
    if (t->memory.failed)
        return false;
    *out = (printed_table){numbers + 1, t->shown_count, json_array_size(t->rows), 0};
    for (size_t i = 0; i < out->count; i++) {
        const column *c = out->columns[i].source = &t->shown[i];
        print_headings(t, i, &out->columns[i]);
        print_cells(t, &out->columns[i]);
        if (out->keys == i && column_is_setting(c) && !c->is_repeated && i + 1 < out->count)
            out->keys++;
    }
    bool needs_keys = width_of(out, 0, out->count, room.gap) > room.width && out->rows > 1;
    if (!blocks_fit(out, room) || (needs_keys && out->keys == 0)) {
        text_add(&t->scratch, "row");
        numbers->heading = keep_measured(t, &numbers->width);
        print_cells(t, numbers);
        *out = (printed_table){numbers, out->count + 1, out->rows, 1};
    }
    return !t->memory.failed;
}

/* How well a block may start at a column: 0 would part an order from its norm, 1 would part the
 * repeats of a column or errors of a kind, and 2 parts nothing. */
static int break_quality(const printed_table *p, size_t index) {
    const column *c = p->columns[index].source, *left = p->columns[index - 1].source;
    if (column_is_order_of(c, left))
        return 0;
    bool is_repeat =
        c->is_repeated && left->is_repeated &&
        (c->serial == left->serial || (left->style == STYLE_ORDER && left->rank == c->rank + 1));
    bool is_next_point =
        !c->is_repeated && c->section == SECTION_POINTS && strcmp(c->kind, left->kind) == 0;
    return is_repeat || is_next_point ? 1 : 2;
}

size_t block_end(const printed_table *p, size_t first, block_room room) {
    double left_over = room.width - width_of(p, 0, p->keys, room.gap);
    size_t best = first + 1;
    for (size_t end = best; end <= p->count && width_of(p, first, end, room.gap) <= left_over;
         end++)
        if (end == p->count || break_quality(p, end) >= break_quality(p, best))
            best = end;
    return best;
}

/* Row 0 has the headings. */
static void write_aligned_line(const printed_table *p, size_t first, size_t end, size_t row,
                               text *out) {
    for (size_t i = p->keys > 0 ? 0 : first; i < end; i = i + 1 == p->keys ? first : i + 1) {
        const printed_column *c = &p->columns[i];
        const char *cell = row == 0 ? c->heading : c->cells[row - 1];
        int padding = (int)(c->width - character_count(cell));
        text_format(out, "  %*s%s%*s", c->is_text ? 0 : padding, "", cell,
                    c->is_text && i + 1 < end ? padding : 0, "");
    }
    text_add(out, "\n");
}

void table_write_aligned(table *t, size_t width, size_t most_rows, text *out) {
    block_room room = {(double)width, 2};
    printed_table p;
    if (!table_print_cells(t, room, &p))
        return;
    for (size_t first = p.keys, end; first < p.count; first = end) {
        end = block_end(&p, first, room);
        text_add(out, "\n");
        for (size_t row = 0; row <= p.rows && row <= most_rows; row++)
            write_aligned_line(&p, first, end, row, out);
        if (p.rows > most_rows)
            text_format(out, "  and %zu more rows\n", p.rows - most_rows);
    }
}
