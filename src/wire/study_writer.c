#include "wire/study_writer.h"

#include "runtime/json_writer.h"

static const text *make_row(study_writer *w, const finished_member *member) {
    text_clear(&w->row);
    put_study_row(&w->row, member, &w->previous);
    return &w->row;
}

void study_writer_find_columns(study_writer *w, const finished_member *member) {
    table_find_columns(&w->columns, w->form, make_row(w, member));
}

void study_writer_open(study_writer *w, text *out) {
    w->previous.next_position = 0;
    if (w->form != FORMAT_JSON) {
        table_open(&w->columns, w->form, out);
        return;
    }
    put_study_open(out, &w->view);
    json_put_open(out, "rows", '[');
}

void study_writer_add(study_writer *w, const finished_member *member, text *out) {
    if (w->form != FORMAT_JSON) {
        table_add_row(&w->columns, make_row(w, member), out);
        return;
    }
    text_add(out, w->rows++ > 0 ? "," : "");
    const text *row = make_row(w, member);
    out->failed = out->failed || row->failed;
    text_add_bytes(out, row->data, row->length);
}

void study_writer_close(study_writer *w, text *out) {
    if (w->form != FORMAT_JSON) {
        table_close(&w->columns, out);
        return;
    }
    json_put_close(out, ']');
    put_study_close(out, &w->view);
}

void study_writer_free(study_writer *w) {
    text_free(&w->row);
    text_free(&w->previous.summary);
    table_free(&w->columns);
}
