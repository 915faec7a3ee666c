#include "store/sqlite_space.h"

#include <errno.h>
#include <fcntl.h>

/* The margin is for the pages that indexes need while runs are cancelled and removed. Files are
 * allocated in steps, to spare system calls. */
enum { MARGIN = 256 << 10, STEP = 64 << 10, LEAST_LOG = 512 << 10, MOST_LOG = 128 << 20 };

static off_t whole_steps(off_t bytes) {
    return (bytes + STEP - 1) / STEP * STEP;
}

/* Deleting a run rewrites up to a page for each of its chunks, which is 1/32 of its size. */
off_t disk_space_for_log(off_t database_bytes) {
    off_t bytes = whole_steps(LEAST_LOG + database_bytes / 24);
    return bytes < MOST_LOG ? bytes : MOST_LOG;
}

/* A file system that cannot allocate ahead is taken to have the room. */
static bool allocate(int file, off_t *allocated, off_t wanted) {
    if (wanted <= *allocated)
        return true;
    if (fallocate(file, FALLOC_FL_KEEP_SIZE, *allocated, wanted - *allocated) != 0 &&
        (errno == ENOSPC || errno == EDQUOT || errno == EFBIG))
        return false;
    *allocated = wanted;
    return true;
}

bool disk_space_allocate(disk_space *space, off_t bytes, bool frees_space) {
    bool ample = allocate(space->log, &space->log_bytes, disk_space_for_log(bytes)) &&
                 allocate(space->database, &space->database_bytes, whole_steps(bytes + MARGIN));
    return ample || (frees_space && allocate(space->database, &space->database_bytes, bytes));
}
