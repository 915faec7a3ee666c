/* Reads the files named on the command line, up to a size limit. */
#include "cli/commands.h"

#include <errno.h>
#include <string.h>

bool read_file(const char *path, double most_bytes, text *out, bg_error *error) {
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "rbe");
    char buffer[4096];
    for (size_t count; file && (double)out->length <= most_bytes &&
                       (count = fread(buffer, 1, sizeof buffer, file)) > 0 && !out->failed;)
        text_add_bytes(out, buffer, count);
    bool ok = (file && !ferror(file)) ||
              REFUSE(error, "usage", "", "cannot read %s: %s", path, strerror(errno));
    if (file && file != stdin)
        fclose(file);
    if ((double)out->length > most_bytes)
        return REFUSE(error, "usage", "", "%s is over the limit of %.0f bytes; make it smaller",
                      path, most_bytes);
    return ok && (!out->failed || OUT_OF_MEMORY(error));
}
