/* Files built into the binary. CMake writes the tables; each ends with a NULL name. */
#pragma once

#include <stddef.h>

typedef struct asset {
    const char *name;
    const char *bytes; /* with a NUL after them */
    size_t size;
} asset;

extern const asset api_assets[], example_assets[], web_assets[];
