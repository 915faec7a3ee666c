#include "wire/table_lines.h"

#include "wire/table_labels.h"

static void start_cell(const table *t, size_t index, text *out) {
    if (t->options.form == FORMAT_CSV)
        text_add(out, index > 0 ? "," : "");
    else
        text_add(out, index > 0 ? " | " : "| ");
}

static void end_line(const table *t, text *out) {
    text_add(out, t->options.form == FORMAT_CSV ? "\n" : " |\n");
}

void table_write_headings(const table *t, text *out) {
    for (size_t i = 0; i < t->shown_count; i++) {
        start_cell(t, i, out);
        label_full_heading(out, t, &t->shown[i], NULL);
    }
    end_line(t, out);
    if (t->options.form == FORMAT_CSV)
        return;
    for (size_t i = 0; i < t->shown_count; i++) {
        start_cell(t, i, out);
        text_add(out, t->shown[i].style == STYLE_PLAIN ? "---" : "--:");
    }
    end_line(t, out);
}

void table_write_row(const table *t, const json_t *cells, text *out) {
    for (size_t i = 0; i < t->shown_count; i++) {
        start_cell(t, i, out);
        markup_value(out, t->options.form, cell_of(cells, &t->shown[i]), t->shown[i].style);
    }
    end_line(t, out);
}
