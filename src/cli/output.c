#include "cli/output.h"

#include "wire/markup.h"

#include <errno.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

bool choose_format(const char *name, unsigned allowed, format *found, bg_error *error) {
    *found = isatty(STDOUT_FILENO) ? FORMAT_TERMINAL : FORMAT_JSON;
    return !name || format_named(name, allowed, found, error);
}

size_t terminal_width(void) {
    enum { USUAL = 80, LEAST = 40 };
    struct winsize size = {0};
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_col == 0)
        return USUAL;
    return size.ws_col < LEAST ? LEAST : size.ws_col;
}

bool print_text(text *out, bg_error *error) {
    if (out->failed)
        return OUT_OF_MEMORY(error);
    bool written = out->length == 0 || (fwrite(out->data, 1, out->length, stdout) == out->length &&
                                        fflush(stdout) == 0);
    text_clear(out);
    return written || REFUSE(error, "output", "", "cannot write the output: %s", strerror(errno));
}

void add_paragraph(text *out, text *paragraph) {
    markup_paragraph(out, paragraph, terminal_width());
}
